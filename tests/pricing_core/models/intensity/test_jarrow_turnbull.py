import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

from pricing_core.models.intensity.jarrow_turnbull import RateAndIndex
from pricing_core.models.quadratic import BondPower, Stage
from pricing_core.models.vasicek import Vasicek
from tests.intensity_models import CURVES, JARROW_TURNBULL, SWAPTION, up_to
from tests.reference.client import column


@given(reversion=up_to(3) | st.just(1e-7), volatility=up_to(0.03), correlation=st.floats(-1, 1))
def test_the_moments_solve_the_riccati_equations(reversion, volatility, correlation):
    closed = RateAndIndex(
        rate=Vasicek(initial_rate=0.04, mean_reversion=reversion, long_term_mean=0.05, volatility=volatility),
        correlation=correlation,
        rate_sensitivity=-0.2,
        index_sensitivity=0.01,
    )
    solved = closed.as_general_block()
    times, claim = (
        np.array([0.0, 0.5, 12.0]),
        ([Stage(1.0, 1.0, 1.0), Stage(3.0, 1.0, 0.6)], [BondPower(7.0, 1.0, -2.0)]),
    )
    assert closed.log_transform(*claim) == pytest.approx(solved.log_transform(*claim), abs=1e-10)
    assert np.array(closed.forward_intensity(times, 1.0)) == pytest.approx(
        np.array(solved.forward_intensity(times, 1.0)), abs=1e-10
    )


def test_the_chance_of_a_negative_intensity_is_reported(api):
    model = {**JARROW_TURNBULL, "rate_sensitivity": 0, "index_sensitivity": 0.01}
    reported = api.curves([0, 4], model)["diagnostics"]["negative_intensity_probabilities"]
    assert reported == pytest.approx([0, ndtr(-0.04 / (0.01 * math.sqrt(4)))])


def test_warnings_grow_with_the_horizon(api):
    bonds = [{"type": "zero_bond", "maturity": maturity} for maturity in ("1Y", "10Y", "60Y")]
    short, middle, long = api.prices(bonds, JARROW_TURNBULL)
    assert short["warnings"] == []
    assert middle["diagnostics"]["negative_intensity_probability"] == pytest.approx(0.07, abs=0.005)
    assert column(middle["warnings"] + long["warnings"], "code") == ["negative_intensity"] * 2
    assert "survival rises" in long["warnings"][0]["message"]


def test_fitted_to_the_market_it_has_the_par_spread_of_every_pillar(api, example):
    curve = example["market"]["credit"]["ACME"]
    swaps = [{**example["instrument"], "maturity": tenor} for tenor in curve["tenors"]]
    results = api.prices(swaps, {**JARROW_TURNBULL, "fit_to_market": True}, example["market"])
    assert [result["details"]["par_spread"] for result in results] == pytest.approx(curve["quotes"], abs=1e-10)


@pytest.mark.parametrize("fit_to_market", [False, True])
def test_a_one_period_swaption_is_a_spread_option(api, fit_to_market):
    """Protection less one premium is 0.6 B - (0.6 + strike) B0: an exchange of two bonds, which has a formula."""
    terms = {"reference": "ACME", "expiry": "2Y", "maturity": "3Y"}
    swaption = {**SWAPTION, **terms, "frequency": 1, "protection": "equivalent_bond", "accrued_on_default": False}
    strike = math.log(1 + 0.016 / 0.6)
    exchange = {**terms, "type": "spread_option", "option_type": "widening", "recovery_type": "zero", "strike": strike}
    by_quadrature, by_formula = api.pvs(
        [swaption, exchange], {**JARROW_TURNBULL, "fit_to_market": fit_to_market}, CURVES
    )
    assert by_quadrature == pytest.approx(0.616 * by_formula, abs=1e-11)
