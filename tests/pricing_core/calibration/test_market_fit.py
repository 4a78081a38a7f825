import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.reference.client import Refused, flat, hazard_curve, market_of

THREE_MODELS = Path(__file__).parents[3] / "examples/requests/quadratic/price/batch/One_CDS_under_three_models.json"
RATE = {"type": "cir", "initial_value": 0.03, "mean_reversion": 0.4, "long_term_mean": 0.04, "volatility": 0.1}
SHOTS = {"type": "shot_noise", "jump_rate": 0.05, "jump_mean": 0.03, "decay": 0.8}
BOND = {"type": "zero_bond", "reference": "ACME", "maturity": "5Y"}
FLAT = market_of(flat(0.03), {"ACME": hazard_curve([10], [0.02], 0.4)})


def fitted(*blocks, **fields):
    return {"type": "quadratic", "blocks": list(blocks), "fit_to_market": True, **fields}


def dependent(loading):
    return fitted({**RATE, "rate_loading": 1, "intensity_loading": loading}, SHOTS)


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


def par_spreads(api, example, model):
    trades = [{**example["instrument"], "maturity": tenor} for tenor in example["market"]["credit"]["ACME"]["tenors"]]
    return [result["details"]["par_spread"] for result in api.prices(trades, model, example["market"])]


def test_one_batch_values_the_example_under_three_models_with_the_same_par_spread_at_every_pillar(api, example):
    request, curve = json.loads(THREE_MODELS.read_text()), example["market"]["credit"]["ACME"]
    assert request["market"] == example["market"]
    assert [item["instrument"] for item in request["items"]] == [example["instrument"]] * 3
    pillars = [
        {**item, "instrument": {**item["instrument"], "maturity": tenor}}
        for item in request["items"]
        for tenor in curve["tenors"]
    ]
    reply = api.post("/v1/price/batch", {**request, "items": request["items"] + pillars, "store": False})
    results = [item["result"] for item in reply["items"]]
    assert [result["model"] for result in results[:3]] == ["isda_standard", "quadratic", "jarrow_turnbull"]
    assert [result["details"]["par_spread"] for result in results[3:]] == pytest.approx(curve["quotes"] * 3, abs=1e-11)
    assert [result["pv"] for result in results[1:3]] == pytest.approx([results[0]["pv"]] * 2, rel=1e-3)


@pytest.mark.parametrize("loading", [-2.0, 0.0, 0.02, 5.0])
@pytest.mark.parametrize("scale", [1, 20])
def test_quotes_are_repriced_however_rates_and_default_depend_on_each_other(api, example, loading, scale):
    curve = example["market"]["credit"]["ACME"]
    curve["quotes"] = [0.01 * (scale - 1) + quote for quote in curve["quotes"]]
    assert par_spreads(api, example, dependent(loading)) == pytest.approx(curve["quotes"], abs=1e-11)


def test_the_discount_curve_is_the_markets_with_or_without_a_name(api, example):
    times = [0.0, 0.3, 4.0, 25.0]
    expected = api.curves(times, None, example["market"])["discount_factors"]
    for reference in (None, "ACME"):
        found = api.curves(times, dependent(0.5), example["market"], reference)
        assert found["discount_factors"] == pytest.approx(expected, rel=1e-13)


@given(st.floats(-0.02, 0.1), st.floats(0, 0.5), st.sampled_from(["zero", "treasury", "par", "market_value"]))
def test_a_fitted_model_without_randomness_is_the_standard_one(api, rate, intensity, rule):
    bond = {**BOND, "recovery_type": rule}
    forward = {"type": "default_swap", "reference": "ACME", "start": "1Y", "maturity": "4Y"}
    instruments = [bond, {**forward, "protection": "equivalent_bond", "recovery_type": rule}]
    model = fitted({**RATE, "volatility": 0, "rate_loading": 1, "intensity_loading": 1}, rate=rate, intensity=intensity)
    assert api.pvs(instruments, model, FLAT) == pytest.approx(api.pvs(instruments, None, FLAT), abs=1e-12)


def test_spread_risk_is_that_of_the_standard_model_for_a_quoted_maturity(api, example):
    standard, under_model = (
        api.price(example["instrument"], model, example["market"], ["cs01"])["risk"]["cs01"]
        for model in (None, dependent(0.02))
    )
    assert under_model == pytest.approx(standard, rel=1e-4)


def test_a_shift_below_the_intensitys_floor_gets_a_warning(api):
    assert codes(api.price(BOND, dependent(0.02), FLAT)) == []
    assert codes(api.price(BOND, dependent(1.0), FLAT)) == ["negative_intensity"]


def test_a_shift_can_cure_the_models_own_negative_intensity(api):
    assert codes(api.price(BOND, fitted(SHOTS, intensity=-0.01), FLAT)) == []


def test_the_curves_recovery_replaces_the_models_with_a_warning(api):
    result = api.price({**BOND, "recovery_type": "treasury"}, fitted(SHOTS, recovery=0.1), FLAT)
    assert result["pv"] == pytest.approx(np.exp(-0.15) * (0.4 + 0.6 * np.exp(-0.1)))
    assert codes(result) == ["recovery_replaced"]


def test_a_model_that_has_surely_defaulted_cannot_be_shifted(api):
    with pytest.raises(Refused, match="own survival probability") as caught:
        api.price(BOND, fitted(intensity=900), FLAT)
    assert caught.value.problem["errors"][0]["pointer"] == "/model/fit_to_market"


def test_fitted_paths_start_from_the_market_and_are_martingales(api):
    request = {"model": dependent(0.1), "market": FLAT, "reference": "ACME", "times": [1e-6, 2], "paths": 4_000}
    found = api.post("/v1/scenarios", {**request, "quantities": ["short_rate", "intensity", "survival"]})
    rate, intensity, survival = found["series"]
    assert found["martingale"]["passed"]
    assert (rate["means"][0], intensity["means"][0]) == pytest.approx((0.03, 0.02), abs=2e-6)
    assert survival["means"][1] == pytest.approx(np.exp(-0.04), abs=4 * survival["standard_errors"][1])
