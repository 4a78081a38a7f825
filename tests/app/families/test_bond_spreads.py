"""The forward-curve models read a name's curve alike."""

from math import exp, log

import pytest

from tests.reference.client import Refused, flat, hazard_curve, market_of

SPREADS = {"type": "forward_spreads", "dates": ["2Y", "9Y"], "spreads": [0.02, 0.05], "recovery": 0.4}
HAZARDS = hazard_curve([2, 9], [0.02, 0.05], 0.4)
QUOTES = {"type": "par_spreads", "tenors": ["2Y", "5Y"], "quotes": [0.02, 0.04], "recovery": 0.4}
BOND = {"type": "zero_bond", "reference": "ACME", "maturity": "5Y"}
INTEGRAL = 2 * 0.02 + 3 * 0.05


@pytest.fixture(params=["levy_hjm", "infinite_factor"])
def price(request, api):
    def under_treasury(instrument, curve, measures=()):
        model = {"type": request.param, "factors": [{"rate_volatility": 0.01}], "recovery_type": "treasury"}
        return api.price(instrument, model, market_of(flat(0.0), {"ACME": curve}), measures)

    return under_treasury


def test_quoted_spreads_are_those_of_the_models_own_bond(price):
    result = price(BOND, SPREADS, ["cs01"])
    assert result["pv"] == pytest.approx(exp(-INTEGRAL), abs=1e-12)
    assert result["risk"]["cs01"] == pytest.approx(exp(-INTEGRAL - 5e-4) - exp(-INTEGRAL), abs=1e-12)
    digital = price({**BOND, "type": "default_digital"}, SPREADS)["pv"]
    assert digital == pytest.approx((1 - exp(-INTEGRAL)) / 0.6, abs=1e-8)


def test_hazard_rates_give_the_default_probability(price):
    assert price(BOND, HAZARDS)["pv"] == pytest.approx(0.4 + 0.6 * exp(-INTEGRAL), abs=1e-12)
    assert price({**BOND, "type": "default_digital"}, HAZARDS)["pv"] == pytest.approx(1 - exp(-INTEGRAL), abs=1e-8)


def test_certain_spreads_reprice_cds_quotes(price):
    result = price({**BOND, "type": "cds", "coupon": 0.01}, QUOTES)
    assert result["details"]["par_spread"] == pytest.approx(0.04, abs=1e-8)
    assert result["warnings"] == []


def test_a_bond_below_its_recovery_is_refused(price):
    with pytest.raises(Refused, match="inadmissible_model"):
        price({**BOND, "type": "default_digital", "maturity": "30Y"}, SPREADS)


def test_two_ratings_that_reach_their_recovery_together_are_refused_at_that_time(api):
    model = {"type": "infinite_factor", "ratings": ["ACME", "B"], "generator": [[0, 0], [0, 0]]}
    digital = {**BOND, "type": "default_digital", "maturity": "30Y"}
    with pytest.raises(Refused, match=f"explode at {2 + (-log(0.4) - 0.04) / 0.05:.3g} years"):
        api.price(digital, {**model, "recovery_type": "treasury"}, market_of(flat(0), {"ACME": SPREADS, "B": SPREADS}))
