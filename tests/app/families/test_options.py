"""The instruments' own logic, on a model whose rates and spreads can be switched off."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.reference.client import Refused, flat, hazard_curve, market_of

RATE, HAZARD, RECOVERY = 0.04, 0.05, 0.4
MARKET = market_of(flat(RATE), {"ACME": hazard_curve([10], [HAZARD], RECOVERY)})
NIG = {"type": "nig", "steepness": 2, "asymmetry": 0.4}
CERTAIN = {"type": "levy_hjm", "factors": [], "recovery_type": "treasury"}
SPREADS = {**CERTAIN, "factors": [{"driver": NIG, "spread_volatility": 0.01, "spread_mean_reversion": 0.3}]}
BOTH = {**CERTAIN, "factors": [{**SPREADS["factors"][0], "rate_volatility": -0.008}]}
TIMES = {"reference": "ACME", "expiry": "2Y", "maturity": "5Y"}
PUT = {"type": "bond_option", "option_type": "put", "strike": 0.8, "recovery_type": "zero", **TIMES}
SPREAD = {"type": "spread_option", "option_type": "forward", "strike": 0.02, **TIMES}
CAPLET = {"type": "cap", "reference": "ACME", "start": "2Y", "payment_times": ["3Y"], "strike": 0.03}


def bond(years, hazard=0.0):
    return math.exp(-(RATE + hazard) * years)


def test_a_put_that_survives_default_then_pays_its_strike(api):
    knocked_out, plain, sold = api.pvs(
        [PUT, {**PUT, "knock_out": False}, {**PUT, "side": "sell", "notional": 100}], CERTAIN, MARKET
    )
    assert knocked_out == pytest.approx(0.8 * bond(2, HAZARD) - bond(5, HAZARD))
    assert plain == pytest.approx(0.8 * bond(2) - bond(5, HAZARD))
    assert sold == pytest.approx(-100 * knocked_out)


@settings(max_examples=10)
@given(st.floats(-0.01, 0.5), st.booleans())
def test_spread_options_make_the_forward_and_that_is_two_bonds(api, strike, knock_out):
    terms = [
        {**SPREAD, "option_type": side, "strike": strike, "knock_out": knock_out}
        for side in ("tightening", "widening", "forward")
    ]
    tightening, widening, forward = api.pvs(terms, BOTH, MARKET)
    assert min(tightening, widening) >= 0
    assert tightening - widening == pytest.approx(forward, abs=1e-13)
    if not knock_out:
        risky = RECOVERY * bond(5) + (1 - RECOVERY) * bond(5, HAZARD)
        assert forward == pytest.approx(risky - math.exp(-3 * strike) * bond(5), abs=1e-13)


@pytest.mark.parametrize("recovery_type", ["zero", "treasury", "market_value"])
def test_the_forward_spread_makes_the_forward_worthless(api, recovery_type):
    terms = {**SPREAD, "recovery_type": recovery_type}
    strike = api.price(terms, BOTH, MARKET)["details"]["forward_spread"]
    assert api.price({**terms, "strike": strike}, BOTH, MARKET)["pv"] == pytest.approx(0, abs=1e-14)


def test_caps_on_the_spread_and_on_the_hazard_rate_are_widening_options(api):
    growth, face = 1 / bond(1), 1 + 0.03
    widening = {
        **SPREAD,
        "option_type": "widening",
        "recovery_type": "zero",
        "maturity": "3Y",
        "strike": math.log(face),
    }
    hazard_cap, option = api.pvs([{**CAPLET, "underlying": "discrete_hazard"}, widening], BOTH, MARKET)
    assert hazard_cap == pytest.approx(face * option, abs=1e-13)
    terms = [{**CAPLET, "underlying": "spread", "strike": 0.03 * growth}, {**CAPLET, "underlying": "discrete_hazard"}]
    spread_cap, hazard_cap = api.prices(terms, SPREADS, MARKET)
    assert spread_cap["pv"] == pytest.approx(growth * hazard_cap["pv"], abs=1e-13)
    assert spread_cap["details"]["caplets"][0]["forward"] == pytest.approx(1 / bond(1, HAZARD) - growth)


def test_the_two_digitals_make_the_annuity(api):
    digitals = [{**CAPLET, "option_type": side} for side in ("digital_cap", "digital_floor")]
    assert sum(api.pvs(digitals, BOTH, MARKET)) == pytest.approx(bond(3))


@pytest.mark.parametrize(
    "model",
    [BOTH, {"type": "levy_libor", "driver": NIG, "volatilities": [0.2], "probability_measure": "spot", "paths": 100}],
)
def test_a_running_period_uses_its_fixing_or_says_that_it_has_none(api, model):
    seasoned = {**CAPLET, "start": "2025-10-24", "payment_times": ["0.3Y", "0.8Y"]}
    fixed, unfixed = api.prices([{**seasoned, "current_fixing": 0.05}, seasoned], model, MARKET)
    assert fixed["details"]["caplets"][0]["price"] == pytest.approx(0.5 * 0.02 * bond(0.3))
    assert not fixed["warnings"]
    assert [warning["code"] for warning in unfixed["warnings"]] == ["approximation"]


def test_an_option_that_expires_today_is_worth_its_payoff(api):
    assert api.price({**PUT, "expiry": "0D"}, BOTH, MARKET)["pv"] == pytest.approx(0.8 - bond(5, HAZARD))


@pytest.mark.parametrize(
    ("instrument", "field", "words"),
    [
        ({**PUT, "maturity": "1Y"}, "maturity", "before the expiry"),
        ({**PUT, "recovery_type": None}, "recovery_type", "treasury recovery of 0.4"),
        ({**PUT, "recovery": 0.4}, "recovery", "has no recovery"),
        ({**PUT, "reference": None}, "recovery_type", "can default"),
        ({**PUT, "recovery_type": "market_value", "knock_out": False}, "knock_out", "must knock out"),
        ({**SPREAD, "recovery_type": "par"}, "recovery_type", "par recovery"),
        ({**SPREAD, "reference": None}, "reference", "can default"),
        ({**CAPLET, "underlying": "spread"}, "underlying", "discrete_hazard"),
        ({**CAPLET, "current_fixing": 0.03}, "current_fixing", "before the start"),
        ({**CAPLET, "payment_times": None, "maturity": "5Y", "frequency": 365}, "frequency", "limit is 400"),
    ],
)
def test_terms_that_cannot_be_priced_are_refused_with_their_cause(api, instrument, field, words):
    with pytest.raises(Refused) as caught:
        api.price(instrument, BOTH, MARKET)
    first = caught.value.problem["errors"][0]
    assert first["pointer"] == f"/instrument/{field}"
    assert words in first["detail"]
