import json
import math
import re
from typing import get_args

import numpy as np
import pytest

from app.schemas.pricing import BatchResult, Measure, PriceResult
from tests.in_process import refusal

JSON = {"Content-Type": "application/json"}
ACME = "/market/credit/ACME"


def changed(request, at, value):
    *parents, last = (int(step) if step.isdigit() else step for step in at.split("/")[1:])
    holder = request
    for step in parents:
        holder = holder[step]
    holder[last] = value
    return request


def test_the_example_is_priced_to_the_cent(client, example):
    result = PriceResult.model_validate(client.post("/v1/price", json=example).json())
    assert (result.pv, result.details.cash_settlement) == pytest.approx((-72327.08, -72364.30), abs=0.005)
    assert (result.model, result.method, result.currency, result.warnings) == (
        "isda_standard",
        "closed_form",
        "USD",
        [],
    )
    assert result.risk.cs01_buckets.tenors == example["market"]["credit"]["ACME"]["tenors"]


def test_tenors_work_in_any_order_and_letter_case(api, example):
    expected = api.post("/v1/price", {**example, "store": False})
    for curve, values in (
        (example["market"]["credit"]["ACME"], "quotes"),
        (example["market"]["discount"]["USD"], "rates"),
    ):
        pairs = sorted(zip(curve["tenors"], curve[values], strict=True))
        curve["tenors"], curve[values] = [tenor.lower() for tenor, _ in pairs], [value for _, value in pairs]
    assert api.post("/v1/price", {**example, "store": False}) == expected


@pytest.mark.parametrize(
    ("at", "value", "words"),
    [
        (f"{ACME}/recovery", 40, "at least 0 and below 1; got 40. It is a decimal"),
        (f"{ACME}/recovery", 1, "below 1; got 1"),
        (f"{ACME}/quotes/0", 22, "basis points"),
        (f"{ACME}/quotes/3", float("nan"), "finite number, at least 0 and at most 10; got NaN"),
        (
            f"{ACME}/quotes/3",
            0.001,
            "3Y quote of 0.001 for ACME needs a negative hazard rate after the 2Y quote of 0.0041",
        ),
        (f"{ACME}/quotes", [0.01], "has 1 entries, but `tenors` has 8"),
        (f"{ACME}/tenors/4", "36M", "same node as 3Y"),
        (f"{ACME}/tenors/0", "5M", "multiple of 3 months"),
        (f"{ACME}/type", "par_spread", "Did you mean `par_spreads`?"),
        ("/market/discount/USD/tenors/4", "12M", "as another one does"),
        ("/market/discount/USD/rates/0", 3.71, "got 3.71. It is a decimal"),
        ("/market/valuation_date", "2026-02-30", "not a date"),
        ("/market/valuation_date", 20261015, "ISO date"),
        ("/instrument/reference", "ACNE", "Did you mean ACME?"),
        ("/instrument/notionel", 1, "Did you mean `notional`?"),
        ("/instrument/notional", True, "valid number; got true"),
        ("/instrument/notional", "1e7", 'valid number; got "1e7"'),
        ("/instrument/notional", -5, "above 0"),
        ("/instrument/coupon", 100, "basis points"),
        ("/instrument/currency", "EUR", "curve of ACME is in USD"),
        ("/instrument/maturity", "12/20/2031", "neither an ISO date"),
        ("/instrument/side", "long", "'buy' or 'sell'"),
        ("/instrument/reference", "\ud800", "\\ud800"),
        ("/measures/0", "dv01", "'cs01'"),
        ("/market_id", "both", "not both"),
    ],
)
def test_bad_input_is_located_and_explained(client, example, at, value, words):
    pointer, detail = refusal(client.post("/v1/price", content=json.dumps(changed(example, at, value)), headers=JSON))
    assert pointer == at
    assert words in detail


@pytest.mark.parametrize(
    ("body", "headers", "status"),
    [
        (b"{", JSON, 400),
        (b"", JSON, 400),
        (b"\xff\xfe\xfd", JSON, 400),
        (b"[]", JSON, 422),
        (b'{"a":1,"a":2}', JSON, 422),
        (b"{}", {}, 415),
    ],
)
def test_a_body_that_is_no_request_is_a_problem(client, body, headers, status):
    reply = client.post("/v1/price", content=body, headers=headers)
    assert (reply.status_code, reply.json()["status"]) == (status, status)


@pytest.mark.parametrize(
    ("at", "value"),
    [(f"{ACME}/quotes", [2.0] * 8), ("/instrument/coupon", 5), ("/market/discount/USD/rates", [0.75] * 12)],
)
def test_possible_but_unlikely_units_get_a_warning(api, example, at, value):
    example["measures"] = []
    assert [one["code"] for one in api.post("/v1/price", changed(example, at, value))["warnings"]] == [
        "suspicious_units"
    ]


@pytest.mark.parametrize("extra", ['"store": true', '"store" : true, "trade_id": "\\u003a"'])
def test_a_repeated_key_is_refused_and_not_dropped(client, example, extra):
    body = json.dumps({**example, "store": False}).replace("{", "{" + extra + ",", 1)
    assert client.post("/v1/price", content=body, headers=JSON).json()["code"] == "duplicate_key"


def test_a_pair_that_cannot_be_priced_lists_the_models_that_can(client, example):
    option = {
        "type": "cds_option",
        "reference": "ACME",
        "option_type": "payer",
        "expiry": "3M",
        "maturity": "5Y",
        "strike": 0.01,
    }
    at, detail = refusal(client.post("/v1/price", json={**example, "instrument": option}))
    assert at == "/model/type"
    assert "These can: black" in detail


@pytest.mark.parametrize(
    ("currency", "kind", "conventions"),
    [
        ("CHF", "ois", {"day_count": "ACT/360", "spot_days": 2}),
        ("GBP", "ois", {"day_count": "ACT/ACT", "spot_days": 0}),
        ("AUD", "ois", {"day_count": "ACT/ACT", "spot_days": 1}),
        ("JPY", "ois", {"day_count": "ACT/ACT", "spot_days": 2}),
        ("EUR", "deposits_swaps", {"fixed_months": 12}),
        ("USD", "deposits_swaps", {"fixed_months": 6}),
    ],
)
def test_conventions_default_from_the_currency(client, example, currency, kind, conventions):
    def curves(code, **stated):
        curve = {**example["market"]["discount"]["USD"], "type": kind, **stated}
        return client.post("/v1/curves", json={"market": {"valuation_date": "2026-10-15", "discount": {code: curve}}})

    assert curves(currency).json()["discount_factors"] == curves("SEK", **conventions).json()["discount_factors"]
    assert refusal(curves("SEK"))[0] == f"/market/discount/SEK/{next(iter(conventions))}"


def test_a_batch_keeps_its_order_and_fails_items_alone(api, example):
    market, cds = example["market"], example["instrument"]
    market["discount"]["EUR"] = {"type": "flat", "rate": 0.02}
    acme = market["credit"]["ACME"]
    market["credit"] |= {"EURO": {**acme, "currency": "EUR"}, "a/b": {**acme, "quotes": acme["quotes"][::-1]}}
    changes = [
        {},
        {"reference": "a/b"},
        {"reference": "EURO"},
        {"reference": "NONE"},
        {"maturity": "2020-06-20"},
        {"notional": 5e6},
    ]
    items = [{"instrument": {**cds, **change}, "key": f"k{k}"} for k, change in enumerate(changes)]
    reply = BatchResult.model_validate(
        api.post("/v1/price/batch", {"market": market, "items": items, "measures": ["cs01"]})
    )
    assert [item.key for item in reply.items] == [item["key"] for item in items]
    assert reply.items[1].error.errors[0].pointer.startswith("/market/credit/a~1b/quotes/")
    assert reply.items[3].error.errors[0].pointer == "/items/3/instrument/reference"
    assert (reply.items[4].result.pv, reply.items[4].result.warnings[0].code) == (0, "expired")
    assert reply.totals["USD"].pv == pytest.approx(1.5 * -72327.08, abs=0.01)
    assert reply.totals["USD"].cs01 == pytest.approx(1.5 * reply.items[0].result.risk.cs01)
    assert (reply.totals["EUR"].pv, reply.complete) == (reply.items[2].result.pv, False)


def test_the_batch_route_and_the_general_route_give_the_same_reply_within_the_schema(api, example):
    measures = [measure for measure in get_args(Measure) if measure not in ("cashflows", "parameter_sensitivities")]
    terms = [example["instrument"], {**example["instrument"], "recovery": 0.4}]
    body = {"market": example["market"], "items": [{"instrument": one} for one in terms], "measures": measures}
    reply = api.post("/v1/price/batch", body)
    assert BatchResult.model_validate(reply).model_dump(mode="json", exclude_none=True) == reply
    booked, general = (item["result"] for item in reply["items"])
    for result in (booked, general):
        del result["id"], result["risk"]["recovery01"]
    assert booked == general


def test_a_long_batch_is_whole_and_reports_unsettled_fees_as_single_trades_do(api, example):
    with_fee = {**example["instrument"], "side": "sell", "upfront_fee": -72364.30, "fee_date": "2026-10-20"}
    results = api.prices(
        [with_fee, *({**example["instrument"], "notional": k} for k in range(1, 10_500))], None, example["market"]
    )
    assert [result["pv"] for result in results[1:]] == pytest.approx([k * -72327.08127e-7 for k in range(1, 10_500)])
    alone = api.price(with_fee, None, example["market"], ["cashflows"])
    assert (results[0]["details"], results[0]["unsettled_fee"]) == (alone["details"], alone["unsettled_fee"])
    assert results[0]["unsettled_fee"] == pytest.approx(-results[0]["pv"], abs=0.01)


def test_a_fee_is_owed_after_an_expiry_or_a_default_and_counts_in_the_totals(client):
    market = {
        "valuation_date": "2026-10-15",
        "discount": {"USD": {"type": "flat", "rate": 0.0365}},
        "credit": {
            "LIVE": {"type": "hazard", "recovery": 0.4, "dates": ["5Y"], "hazards": [0.02]},
            "GONE": {"type": "defaulted", "recovery": 0.2},
        },
    }
    cds = {"type": "cds", "coupon": 0.01, "maturity": "5Y", "upfront_fee": 1e6, "fee_date": "2026-10-25"}
    own_rates = {"type": "duffie_lando", "asset_value": 150, "barrier": 100, "volatility": 0.2, "drift": 0, "rate": 0}
    items = [
        {"instrument": cds | {"reference": "LIVE"}},
        {"instrument": cds | {"reference": "GONE"}},
        {"instrument": cds | {"reference": "LIVE", "maturity": "2026-10-15", "side": "sell"}},
        {"instrument": cds | {"reference": "LIVE"}, "model": own_rates},
    ]
    reply = client.post("/v1/price/batch", json={"market": market, "items": items}).json()
    owed = 1e6 * math.exp(-0.001)
    assert [item["result"]["unsettled_fee"] for item in reply["items"]] == pytest.approx([-owed, -owed, owed, -1e6])
    assert reply["totals"]["USD"]["unsettled_fee"] == pytest.approx(-owed - 1e6)


def test_a_cached_curve_gives_the_same_bits(client, example):
    client.backend.warm.wait()
    request = {**changed(example, f"{ACME}/recovery", 0.37), "store": False, "measures": []}
    assert client.post("/v1/price", json=request).content == client.post("/v1/price", json=request).content


def test_a_measure_that_does_not_apply_is_named(api, example):
    result = api.price({"type": "zero_bond", "maturity": "1Y"}, None, example["market"], ["ir01", "cs01", "cashflows"])
    assert list(result["risk"]) == ["ir01"]
    assert "no cs01 or cashflows" in result["warnings"][0]["message"]


def test_the_converter_locates_an_unreachable_upfront(client, example):
    items = [{"maturity": "5Y", "coupon": 0.01, "clean_upfront": upfront} for upfront in (0.1, 0.7)]
    at, detail = refusal(client.post("/v1/cds/convert", json={"market": example["market"], "items": items}))
    assert at == "/items/1/clean_upfront"
    assert re.search(r"between -0.04\d+ and 0.60\d+", detail)


def test_bootstrapped_curves_and_implied_volatilities_can_be_used_as_they_come(api, example):
    market = example["market"]
    option = {
        "type": "cds_option",
        "reference": "ACME",
        "option_type": "payer",
        "expiry": "3M",
        "maturity": "5Y",
        "strike": 0.009,
    }
    implied = api.calibrate({"type": "implied_volatility", "market": market, "instrument": option, "premium": 0.004})
    fitted = {
        "valuation_date": market["valuation_date"],
        "discount": {"USD": api.calibrate({"type": "discount_bootstrap", "market": market})["fitted"]},
        "credit": {
            "ACME": api.calibrate({"type": "hazard_bootstrap", "market": market, "reference": "ACME"})["fitted"]
        },
    }
    assert api.price(example["instrument"], None, fitted)["pv"] == pytest.approx(-72327.08, abs=0.005)
    assert api.price(option, implied["fitted"], fitted)["pv"] == pytest.approx(0.004, abs=1e-14)


def test_the_docs_need_no_internet(client):
    links = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)
    assert len(links) >= 2
    assert all(link.startswith("/") and client.get(link).status_code == 200 for link in links)


@pytest.mark.parametrize(
    ("default", "cds_value", "bond_value"),
    [
        # The last coupon has paid for the 10 days after the default, and they come back.
        ({"default_date": "2026-09-10"}, 1e7 * (0.7 + 0.01 * 10 / 360), 3e6),
        ({"default_date": "2026-09-20"}, 7e6, 3e6),
        ({"default_date": "2026-09-21"}, 0, 0),
        ({"default_date": "2026-09-10", "settled": True}, 0, 0),
    ],
)
def test_a_default_before_the_maturity_is_owed_after_it(api, example, default, cds_value, bond_value):
    example["market"]["credit"]["ACME"] = {"type": "defaulted", "recovery": 0.3, **default}
    cds = {**example["instrument"], "maturity": "2026-09-20"}
    assert api.pvs([cds, {**cds, "type": "bond"}], None, example["market"]) == pytest.approx([cds_value, bond_value])


def test_a_market_that_was_seen_before_excuses_no_other(client, example):
    def post(body):
        return client.post("/v1/price", content=body, headers=JSON)

    client.backend.warm.wait()
    body = json.dumps({**example, "store": False, "measures": []})
    for same in (body, body.replace('"currency": "USD"', '"currency": null')) * 3:
        assert post(same).json()["pv"] == pytest.approx(-72327.08, abs=0.005)
    assert refusal(post(body.replace('"currency": "USD"', '"currency": NaN')))[0] == f"{ACME}/currency"
    assert refusal(post(body.replace('"coupon": 0.01', '"coupon": 100')))[0] == "/instrument/coupon"
    assert refusal(client.post("/v1/calibrations", json={"market": example["market"]}))[0] == "/type"
    for quote in np.repeat(np.linspace(0.01, 0.02, 40), 2).tolist() * 2:
        curve = {"type": "par_spreads", "recovery": 0.4, "tenors": ["5Y"], "quotes": [quote]}
        result = post(json.dumps(changed(json.loads(body), ACME, curve))).json()
        assert result["details"]["par_spread"] == pytest.approx(quote)
