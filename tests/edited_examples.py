"""Example requests with some of their values replaced."""

import json
from pathlib import Path

EXAMPLES = Path(__file__).parent.parent / "examples" / "requests"


def request(title, **changes):
    """The example in the file of this name. A key of `changes` is a path joined by double underscores."""
    (file,) = EXAMPLES.glob(f"*/*/{title}.json")
    body = json.loads(file.read_text())
    for path, value in changes.items():
        *parents, last = (int(step) if step.isdigit() else step for step in path.split("__"))
        holder = body
        for step in parents:
            holder = holder[step]
        holder[last] = value
    return body


def codes(reply):
    return {warning["code"] for warning in reply["warnings"]}


def refusal(client, route, body):
    """The pointer and the message of the one error."""
    reply = client.post(route, json=body)
    assert reply.status_code == 422, reply.text
    (error,) = reply.json()["errors"]
    return error["pointer"], error["detail"]
