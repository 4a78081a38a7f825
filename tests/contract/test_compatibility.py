import json
from copy import deepcopy

import pytest

from scripts.sdk import SETTINGS
from tests.contract.compatibility import breaking_changes

GONE = object()
CDS = "components schemas Cds"
RESULT = "components schemas PriceResult"
LIST_TRADES = "paths /v1/trades get"


def test_nothing_breaks_a_client_of_the_released_document(document):
    changes = breaking_changes(json.loads((SETTINGS / "baseline.json").read_bytes()), document)
    assert not changes, "\n".join(changes)


def edited(document, where, value):
    """A copy with one value set, removed or passed through a function."""
    step, _, rest = where.partition(" ")
    key, copy = int(step) if isinstance(document, list) else step, document.copy()
    if rest:
        copy[key] = edited(copy[key], rest, value)
    elif value is GONE:
        del copy[key]
    else:
        copy[key] = value(deepcopy(copy[key])) if callable(value) else value
    return copy


def without(name):
    return lambda names: [each for each in names if each != name]


@pytest.mark.parametrize(
    ("where", "value", "complaint"),
    [
        ("paths /v1/price", GONE, "the route POST /v1/price is gone"),
        ("paths /v1/price post operationId", "value", "the operation id or tag changed"),
        ("paths /v1/price post requestBody content application/json", GONE, "the media type application/json is gone"),
        ("paths /v1/trades post responses 201", GONE, "the status 201 is gone"),
        ("paths /v1/trades post responses 201 headers ETag", GONE, "the header ETag is gone"),
        ("paths /v1/models get requestBody", {"required": True}, "a body is now required"),
        (f"{LIST_TRADES} parameters 0", GONE, "the field query:limit is gone"),
        (f"{LIST_TRADES} parameters 0 required", True, "the field query:limit is now required"),
        (f"{LIST_TRADES} parameters 0 schema maximum", 10, "query:limit: the maximum is narrower"),
        (f"{CDS} properties fee_date", GONE, "Cds: the field fee_date is gone"),
        (f"{CDS} properties side enum", ["buy"], "Cds/side: the value sell is gone"),
        (f"{CDS} properties side default", "sell", "Cds/side: the default changed"),
        (f"{CDS} properties side default", GONE, "Cds/side: the default changed"),
        (f"{CDS} properties coupon type", "string", "Cds/coupon: the type changed"),
        (f"{CDS} properties coupon maximum", 0.05, "Cds/coupon: the maximum is narrower"),
        (f"{CDS} properties coupon exclusiveMinimum", 0, "Cds/coupon: the minimum is narrower"),
        (f"{CDS} properties reference maxLength", 10, "Cds/reference: the maxLength is narrower"),
        (f"{CDS} properties reference enum", ["ACME"], "Cds/reference: only listed values are now allowed"),
        (f"{CDS} properties maturity pattern", "^[0-9]", "Cds/maturity: the pattern is new or changed"),
        (f"{CDS} required", lambda names: [*names, "currency"], "Cds: the field currency is now required"),
        ("components schemas Instrument discriminator mapping bond", GONE, "Instrument: the variant bond is gone"),
        ("components schemas OisCurve properties rates items maximum", 0.1, "rates/items: the maximum is narrower"),
        ("components schemas Market properties credit propertyNames maxLength", 8, "the maxLength is narrower"),
        (f"{RESULT} required", without("pv"), "PriceResult: the field pv may now be absent"),
        (f"{RESULT} properties risk", GONE, "PriceResult: the field risk is gone"),
        (f"{RESULT} properties pv", lambda pv: {"anyOf": [pv, {"type": "null"}]}, "pv: null is now possible"),
    ],
)
def test_each_kind_of_break_is_found(document, where, value, complaint):
    (change,) = breaking_changes(document, edited(document, where, value))
    assert change.endswith(complaint)


@pytest.mark.parametrize(
    ("where", "value"),
    [
        ("paths /v1/new", {"get": {"operationId": "new", "responses": {}}}),
        (f"{CDS} properties seniority", {"type": "string"}),
        (f"{CDS} properties coupon maximum", GONE),
        (f"{CDS} properties coupon description", "Other words."),
        (f"{CDS} properties side enum", ["buy", "sell", "both"]),
        ("components schemas NewTrade required", without("book")),
        (f"{RESULT} required", lambda names: [*names, "details"]),
        (f"{RESULT} properties id", {"type": "string"}),
    ],
)
def test_an_addition_or_a_widening_is_no_break(document, where, value):
    assert breaking_changes(document, edited(document, where, value)) == []
