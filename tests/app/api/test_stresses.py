import copy

import pytest

from tests.in_process import refusal


def shifted(market, spread=0.0, rate=0.0, recovery=0.0):
    market = copy.deepcopy(market)
    curve, rates = market["credit"]["ACME"], market["discount"]["USD"]
    curve["quotes"], curve["recovery"] = [quote + spread for quote in curve["quotes"]], curve["recovery"] + recovery
    rates["rates"] = [quote + rate for quote in rates["rates"]]
    return market


def stressed(api, market, instruments, *stresses, measures=()):
    named = [{"name": str(k), **stress} for k, stress in enumerate(stresses)]
    items = [{"instrument": instrument} for instrument in instruments]
    return api.post(
        "/v1/price/batch", {"market": market, "items": items, "stresses": named, "measures": list(measures)}
    )


def test_a_stress_is_the_price_on_the_shifted_market(api, example):
    market, cds = example["market"], example["instrument"]
    instruments = [cds, {"type": "bond", "reference": "ACME", "notional": 1e6, "coupon": 0.05, "maturity": "7Y"}]
    reply = stressed(api, market, instruments, {"spread_shift": 0.02, "rate_shift": -0.01, "recovery_shift": -0.15})
    before, after = (api.pvs(instruments, None, on) for on in (market, shifted(market, 0.02, -0.01, -0.15)))
    profits = [item["result"]["stresses"]["0"] for item in reply["items"]]
    assert profits == pytest.approx([new - old for new, old in zip(after, before, strict=True)], abs=1e-6)
    assert reply["totals"]["USD"]["stresses"] == {"0": sum(profits)}
    assert api.post(f"/v1/results/{reply['items'][0]['result']['id']}/replay", None)["matches"]


def test_a_named_default_is_the_jump_to_default_also_inside_an_index(api, example):
    market, cds = example["market"], example["instrument"]
    market["credit"] |= {"OTHER": market["credit"]["ACME"], "INDEX": market["credit"]["ACME"]}
    names = [{"reference": "ACME"}, {"reference": "OTHER", "weight": 3}]
    index = {**cds, "type": "cds_index", "reference": "INDEX", "side": "sell", "constituents": names}
    stresses = (
        {"defaults": ["ACME"]},
        {"defaults": ["ACME"], "default_recovery": 0.1},
        {"spread_shift": 0.01, "references": ["OTHER"]},
    )
    reply = stressed(api, market, [cds, {**cds, "reference": "OTHER"}, index], *stresses, measures=["jump_to_default"])
    own, other, pooled = (item["result"] for item in reply["items"])
    jump = own["risk"]["jump_to_default"]
    assert list(own["stresses"].values()) == pytest.approx([jump, jump + 3e6, 0])
    assert other["stresses"]["0"] == 0 < other["stresses"]["2"]
    assert pooled["stresses"]["0"] == pytest.approx(-jump / 4)


def test_a_stress_that_no_curve_fits_fails_its_trades_by_name(api, example):
    reply = stressed(api, example["market"], [example["instrument"]], {"spread_shift": -0.01})
    assert reply["items"][0]["error"]["detail"].startswith("Under the stress 0: The 6M quote of -0.0078")


@pytest.mark.parametrize(
    ("stresses", "at"),
    [
        ([{"name": "a", "defaults": ["ACNE"]}], "/stresses/0/defaults/0"),
        ([{"name": "a", "spread_shift": 100}], "/stresses/0/spread_shift"),
        ([{"name": "a"}, {"name": "a"}], "/stresses/1/name"),
    ],
)
def test_a_mistyped_stress_is_refused(client, example, stresses, at):
    assert refusal(client.post("/v1/price", json={**example, "stresses": stresses}))[0] == at


@pytest.mark.parametrize(
    "curve",
    [{"type": "nelson_siegel", "level": 0.01}, {"type": "forward_spreads", "dates": ["5Y"], "spreads": [0.01]}],
    ids=lambda curve: curve["type"],
)
def test_a_shift_cannot_make_a_forward_spread_negative(client, example, curve):
    example["market"]["credit"]["ACME"] = {**curve, "recovery": 0.4}
    reply = client.post("/v1/price", json={**example, "stresses": [{"name": "tighter", "spread_shift": -0.03}]})
    assert "below 0, to -0.02" in refusal(reply)[1]


def test_hazards_that_fall_to_zero_between_standard_tenors_can_be_stressed(api, example):
    market = example["market"]
    market["credit"]["ACME"] = {"type": "hazard", "recovery": 0.4, "dates": ["1.5Y", "5Y"], "hazards": [0.02, 0.0]}
    shifts = {"rate_shift": 1e-4}, {"spread_shift": -0.01, "references": []}
    result = stressed(api, market, [example["instrument"]], *shifts, measures=["ir01"])["items"][0]["result"]
    assert list(result["stresses"].values()) == pytest.approx([result["risk"]["ir01"], 0], abs=1e-6)
    assert "error" in stressed(api, market, [example["instrument"]], {"spread_shift": -0.01})["items"][0]
