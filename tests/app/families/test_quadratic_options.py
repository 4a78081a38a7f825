import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import ncx2, norm

from tests.reference.client import flat, hazard_curve, market_of

VASICEK = {"type": "gaussian", "initial_value": 0.03, "mean_reversion": 0.2, "volatility": 0.012, "rate_loading": 1}
CIR = {"type": "cir", "initial_value": 0.03, "mean_reversion": 0.4, "long_term_mean": 0.04, "volatility": 0.1}
SHOTS = {"type": "shot_noise", "jump_rate": 0.3, "jump_mean": 0.04, "decay": 0.8}
SQUARED = {**VASICEK, "rate_loading": 0, "volatility": 0.08, "intensity_quadratic_loading": 1}
CALL = {"type": "bond_option", "expiry": "2Y", "maturity": "5Y", "option_type": "call"}
MARKET = market_of(flat(0.03), {"ACME": hazard_curve([10], [0.04], 0.4)})


def quadratic(*blocks, **fields):
    return {"type": "quadratic", "blocks": list(blocks), **fields}


def jamshidian_call(short_bond, long_bond, strike):
    speed, sigma = VASICEK["mean_reversion"], VASICEK["volatility"]
    deviation = sigma * -math.expm1(-3 * speed) / speed * math.sqrt(-math.expm1(-4 * speed) / (2 * speed))
    upper = math.log(long_bond / (strike * short_bond)) / deviation + deviation / 2
    return long_bond * norm.cdf(upper) - strike * short_bond * norm.cdf(upper - deviation)


@given(st.floats(0.8, 1.05))
@settings(max_examples=8)
def test_a_vasicek_option_is_jamshidians_as_a_scalar_or_a_general_block(api, strike):
    general = {"type": "general", "initial_values": [0.03], "drift_matrix": [[-0.2]], "covariance": [[0.012**2]]}
    expected = jamshidian_call(*api.curves([2, 5], quadratic(VASICEK))["discount_factors"], strike)
    for block in (VASICEK, {**general, "rate_loadings": [1]}):
        assert api.price({**CALL, "strike": strike}, quadratic(block))["pv"] == pytest.approx(expected, abs=1e-11)


@given(st.floats(0.75, 0.94), st.sampled_from([0.1, 0.5]))
def test_a_cir_option_is_the_textbook_one_with_or_without_fellers_condition(api, strike, sigma):
    model, speed, mean, start = quadratic({**CIR, "volatility": sigma, "rate_loading": 1}), 0.4, 0.04, 0.03
    short_bond, later_bond, long_bond = api.curves([2, 3, 5], model)["discount_factors"]
    root = math.sqrt(speed**2 + 2 * sigma**2)
    duration = 2 * math.expm1(3 * root) / ((root + speed) * math.expm1(3 * root) + 2 * root)
    critical_rate = start + math.log(later_bond / strike) / duration
    rho, psi = 2 * root / (sigma**2 * math.expm1(2 * root)), (speed + root) / sigma**2

    def exercised(scale):
        noncentrality = 2 * rho**2 * start * math.exp(2 * root) / scale
        return ncx2.cdf(2 * critical_rate * scale, 4 * speed * mean / sigma**2, noncentrality)

    expected = long_bond * exercised(rho + psi + duration) - strike * short_bond * exercised(rho + psi)
    assert api.price({**CALL, "strike": strike}, model)["pv"] == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("shape", [{}, {"jump_shape": 3.0}, {"response": "power", "power": 2}, {"response": "hump"}])
def test_without_diffusion_the_bond_has_an_atom_at_its_highest_price(api, shape):
    model = quadratic({**SHOTS, **shape}, recovery=0.0)
    highest, gap = api.curves([3], model)["survival"][0], 1e-6
    below, above = api.prices([{**CALL, "strike": highest + side * gap} for side in (-1, 1)], model)
    assert below["pv"] == pytest.approx(math.exp(-2 * SHOTS["jump_rate"]) * gap, abs=1e-10)
    assert above["pv"] == pytest.approx(0, abs=1e-11)
    assert below["warnings"] == above["warnings"] == []


def test_without_any_randomness_an_option_is_worth_its_intrinsic_value(api):
    calls = [{**CALL, "strike": strike} for strike in (0.8, 0.9)]
    expected = [math.exp(-0.25) - 0.8 * math.exp(-0.1), 0.0]
    assert api.pvs(calls, quadratic(rate=0.03, intensity=0.02, recovery=0.0)) == pytest.approx(expected, abs=1e-12)


@given(st.floats(0, 0.2), st.floats(0, 1))
@settings(max_examples=8)
def test_calls_fall_and_are_convex_in_the_strike(api, volatility, jump_rate):
    model = quadratic({**SQUARED, "volatility": volatility}, {**SHOTS, "jump_rate": jump_rate}, recovery=0.0)
    calls = api.pvs([{**CALL, "strike": strike} for strike in np.linspace(0.7, 1.0, 16).tolist()], model)
    assert np.diff(calls).max() < 1e-11
    assert np.diff(calls, 2).min() > -1e-11


@pytest.mark.parametrize("recovery_type", ["riskless", "zero", "market_value"])
def test_fitted_vasicek_rates_give_hull_and_whites_option(api, recovery_type):
    call = {**CALL, "reference": "ACME", "strike": 0.85, "recovery_type": recovery_type}
    alive = 1.0 if recovery_type == "riskless" else math.exp(-0.08)
    spread = {"riskless": 0.0, "zero": 0.04, "market_value": 0.024}[recovery_type]
    expected = alive * jamshidian_call(math.exp(-0.06), math.exp(-0.15 - 3 * spread), 0.85)
    model = quadratic(VASICEK, intensity=0.01, fit_to_market=True)
    assert api.price(call, model, MARKET)["pv"] == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("fit", [False, True])
def test_spread_options_and_caplets_are_means_over_paths(api, fit):
    blocks = SQUARED, {**CIR, "rate_loading": 1, "intensity_loading": 0.3}, {**SHOTS, "response": "hump"}
    model, paths = quadratic(*blocks, fit_to_market=fit), 8_000
    request = {"model": model, "market": MARKET, "reference": "ACME", "times": [2], "times_to_maturity": [3]}
    quantities = ["discount_factor", "bond_price", "survival"]
    found = api.post("/v1/scenarios", {**request, "quantities": quantities, "paths": paths, "raw_paths": paths})
    discount, riskless, risky, alive = (np.ravel(series["raw_paths"]) for series in found["series"])
    spread_option = {**CALL, "type": "spread_option", "option_type": "widening", "recovery_type": "zero"}
    caplet = {"type": "cap", "start": "2Y", "payment_times": ["5Y"]}
    payoffs = [
        (spread_option, alive * (math.exp(-0.12) * riskless - risky)),
        (caplet, 1 - 1.12 * riskless),
        ({**caplet, "underlying": "discrete_hazard"}, alive * (riskless - 1.12 * risky)),
    ]
    for instrument, payoff in payoffs:
        samples = discount * np.maximum(payoff, 0)
        value = api.price({**instrument, "reference": "ACME", "strike": 0.04}, model, MARKET)["pv"]
        assert value == pytest.approx(samples.mean(), abs=4 * samples.std() / math.sqrt(paths))
        assert samples.std() / math.sqrt(paths) < 0.04 * value
