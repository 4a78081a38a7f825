"""Passes every example through the generated Python client. It runs in the generators' environment.

Reads [{path, body, reply}], and prints [{sent, received, reread}]: the request as the client writes it, the service's
answer as the client understands it, and the same for the given reply.
"""

import importlib
import json
import sys
from pathlib import Path
from typing import get_args, get_type_hints

from obligor_client import Client, models

OPERATIONS = {
    "/v1/price": "pricing.price",
    "/v1/price/batch": "pricing.price_batch",
    "/v1/curves": "analytics.curves",
    "/v1/cds/convert": "analytics.convert_quotes",
    "/v1/calibrations": "analytics.calibrate",
    "/v1/transitions": "ratings.transitions",
    "/v1/portfolio-risk": "portfolio_risk.measure_portfolio_risk",
    "/v1/scenarios": "scenarios.simulate_scenarios",
}


def typed(annotation, body):
    """The body as the class that the operation takes, or as the variant that its `type` names."""
    for variant in get_args(annotation):
        if body["type"] in get_args(get_type_hints(variant, localns=vars(models))["type_"]):
            return variant.from_dict(body)
    return annotation.from_dict(body)


def round_trip(client, example):
    operation = importlib.import_module(f"obligor_client.api.{OPERATIONS[example['path']]}")
    request = typed(get_type_hints(operation.sync)["body"], example["body"])
    answer = operation.sync(client=client, body=request)
    reread = type(answer).from_dict(example["reply"])
    return {"sent": request.to_dict(), "received": answer.to_dict(), "reread": reread.to_dict()}


if __name__ == "__main__":
    service = Client(sys.argv[1])
    print(json.dumps([round_trip(service, example) for example in json.loads(Path(sys.argv[2]).read_bytes())]))
