import json
import re

import pytest

from app.api.openapi.examples import RECORDING
from scripts.route_examples import record

_IDS_AND_TIMES = re.compile(r"(?<![.\d])[0-9a-f]{12,}|\d{4}-\d\d-\d\dT[0-9:.]+Z")
_DECIMAL = re.compile(r"\d+\.\d+")


def leaves(value, at=""):
    if isinstance(value, dict | list):
        for key, entry in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(entry, f"{at}/{key}")
    elif isinstance(value, str):
        text = _IDS_AND_TIMES.sub("", value)
        # The last digits of a figure in a table may differ between machines.
        yield at, _DECIMAL.sub(lambda number: f"{float(number[0]):.6g}", text)
    else:
        yield at, value


@pytest.fixture(scope="module")
def exchanges():
    return record()


def test_the_examples_in_the_document_are_what_the_service_answers(exchanges):
    shown = json.loads(RECORDING.read_bytes())
    for old, new in zip(shown, exchanges, strict=True):
        # Counters and the progress of a new job depend on timing.
        if old["operation"] not in ("metrics", "submit_job"):
            expected = {
                at: pytest.approx(leaf, rel=1e-6, abs=1e-9) if isinstance(leaf, float) else leaf
                for at, leaf in leaves(new)
            }
            assert dict(leaves(old)) == expected, "Run `make openapi`."


def test_the_documented_headers_are_those_that_are_sent(document, exchanges):
    replies = {each["operationId"]: each["responses"] for path in document["paths"].values() for each in path.values()}
    for exchange in exchanges:
        documented = replies[exchange["operation"]][str(exchange["status"])].get("headers", {})
        assert sorted(name.lower() for name in documented) == exchange["headers"], exchange["operation"]
