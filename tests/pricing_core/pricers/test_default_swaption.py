import math

import pytest

from tests.intensity_models import CURVES, SWAP_TERMS, SWAPTION

OPTION = {**SWAPTION, "reference": "ACME"}


@pytest.mark.parametrize("option_type", ["payer", "receiver"])
def test_the_implied_volatility_inverts_black(api, option_type):
    result = api.price({**OPTION, "option_type": option_type}, {"type": "black", "volatility": 0.45}, CURVES)
    assert result["details"]["black_volatility"] == pytest.approx(0.45)


@pytest.mark.parametrize("terms", SWAP_TERMS, ids=str)
def test_without_knock_out_a_payer_gains_an_earlier_loss_at_expiry(api, terms):
    to_expiry, onwards, defaulted = math.exp(-0.03), math.exp(-0.03 - 3 * 0.045), -math.expm1(-0.01)
    bond = {"zero": 0, "par": 0.4, "treasury": 0.4 * onwards}
    face = onwards if terms.get("protection") == "equivalent_bond" else 1
    # Each default cuts a bond with recovery of market value, before the expiry and after it.
    cut = (math.exp(-0.6 * 0.01) - math.exp(-0.01)) / defaulted
    bond["market_value"] = cut * onwards * math.exp(-0.6 * (2 * 0.025 + 2 * 0.04))
    items = [{**OPTION, **terms, "knock_out": knock_out} for knock_out in (True, False)]
    void, covered, receiver = api.prices([*items, {**items[1], "option_type": "receiver"}], market=CURVES)
    expected = to_expiry * defaulted * (face - bond[terms.get("recovery_type", "par")])
    assert covered["pv"] - void["pv"] == pytest.approx(expected, abs=1e-13)
    assert receiver["details"]["front_end_price"] == 0


@pytest.mark.parametrize("times", [{"expiry": "2025-12-01"}, {"expiry": "0D", "maturity": "2025-12-01"}])
def test_an_option_that_has_ended_is_worth_nothing(api, times):
    result = api.price({**OPTION, **times}, market=CURVES)
    assert (result["pv"], result["warnings"][0]["code"]) == (0, "expired")


def test_a_quoted_premium_gives_back_its_volatility(api):
    option = {**OPTION, "knock_out": False, "side": "sell", "notional": 1e7}
    quote = {"instrument": option, "value": api.price(option, {"type": "black", "volatility": 0.45}, CURVES)["pv"]}
    fit = {"model": {"type": "black", "volatility": 1}, "free": [{"pointers": ["/volatility"], "lower": 0, "upper": 3}]}
    reply = api.calibrate({"type": "least_squares", **fit, "quotes": [quote], "market": CURVES})
    assert reply["fitted"]["volatility"] == pytest.approx(0.45)


@pytest.mark.parametrize("terms", [{}, {"option_type": "receiver"}, {"knock_out": False}, {"side": "sell"}], ids=str)
def test_the_implied_volatility_calibration_takes_a_default_swaption(api, terms):
    option = {**OPTION, "notional": 1e7, **terms}
    premium = abs(api.price(option, {"type": "black", "volatility": 0.45}, CURVES)["pv"])
    reply = api.calibrate({"type": "implied_volatility", "instrument": option, "premium": premium, "market": CURVES})
    assert reply["fitted"] == {"type": "black", "volatility": pytest.approx(0.45)}
