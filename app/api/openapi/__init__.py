"""The OpenAPI document: what FastAPI derives, and what it cannot know."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

from app.api.openapi.examples import add_examples
from app.api.openapi.replies import describe_replies
from app.api.openapi.schemas import tidy_component, tidy_parameter

DESCRIPTION = """\
Obligor prices credit instruments and measures credit risk.

Rates, spreads, coupons, recoveries and probabilities are decimals: 0.01 is 100 bp. `pv` is the dirty value at the
valuation date, in currency, signed for the holder. A doubtful result carries `warnings`; an impossible one is an
RFC 9457 problem whose `errors` point into the request.

A request with an unknown field is refused. Replies may gain fields, so ignore those that you do not know. Every reply
has the header X-Request-ID, which repeats yours if you send one."""


def document(app: FastAPI) -> dict[str, Any]:
    described = get_openapi(
        title=app.title,
        version=app.version,
        description=DESCRIPTION,
        routes=app.routes,
        separate_input_output_schemas=False,
    )
    components = described["components"]
    bearer = {"type": "http", "scheme": "bearer", "description": "An API key. None is needed until one is created."}
    components["securitySchemes"] = {"key": bearer}
    for name, schema in components["schemas"].items():
        tidy_component(name, schema)
    for path, operations in described["paths"].items():
        for operation in operations.values():
            operation["summary"] = operation["summary"].capitalize()
            if path.startswith("/v1/"):
                operation["security"] = [{"key": []}, {}]
            for parameter in operation.get("parameters", []):
                tidy_parameter(parameter)
            describe_replies(operation)
    add_examples(described)
    return described
