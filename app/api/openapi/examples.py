"""An example of every route, from the exchanges that scripts/route_examples.py records."""

import json
from pathlib import Path
from typing import Any

from app.api.openapi.replies import PROBLEM_JSON

RECORDING = Path(__file__).with_name("examples.json")


def add_examples(described: dict[str, Any]) -> None:
    recording = json.loads(RECORDING.read_bytes())
    operations = {each["operationId"]: each for path in described["paths"].values() for each in path.values()}
    for exchange in recording:
        operation = operations[exchange["operation"]]
        replies = operation["responses"][str(exchange["status"])]["content"]
        replies[exchange["reply_type"]]["example"] = exchange["reply"]
        if exchange["reply_type"] == PROBLEM_JSON:
            continue
        if "request" in exchange:
            operation["requestBody"]["content"][exchange["request_type"]]["example"] = exchange["request"]
        for parameter in operation.get("parameters", []):
            if parameter["name"] in exchange["parameters"]:
                parameter["example"] = exchange["parameters"][parameter["name"]]
