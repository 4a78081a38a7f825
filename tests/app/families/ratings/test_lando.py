import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag, expm

from tests.rating_chains import (
    CHAIN,
    GENERATOR,
    LANDO,
    MARKET,
    VASICEK,
    codes,
    first_touch,
    price_refusal,
    refusal,
    zero_bond,
)

TODAY = 30
BASE = {**LANDO, "eigenvalue_intercepts": None, "eigenvalue_slopes": None}
FIT = {
    "type": "lando_eigenvalues",
    **CHAIN,
    **VASICEK,
    "recovery": 0.4,
    "short_spreads": [0.0027, 0.0174, 0.126],
    "rate_sensitivities": [-0.006, -0.036, -0.24],
}


def pricing_generator(model, rate):
    values, vectors = np.linalg.eig(GENERATOR)
    vectors = vectors[:, np.argsort(-values)]
    moved = np.array(model["eigenvalue_intercepts"]) + rate * np.array(model["eigenvalue_slopes"])
    return vectors @ np.diag([0, *moved]) @ np.linalg.inv(vectors)


def finite_differences(model, years, growth, payoff):
    """Values by rate and state, `years` before the payoff. `growth` maps a rate to its 3 by 3 matrix."""
    step = 0.004
    rates = model["initial_rate"] + step * np.arange(-TODAY, TODAY + 1)
    shift = [np.eye(rates.size, k=offset) for offset in range(-2, 3)]
    first = np.tensordot([1, -8, 0, 8, -1], shift, 1) / (12 * step)
    second = np.tensordot([-1, 16, -30, 16, -1], shift, 1) / (12 * step**2)
    drift = model["mean_reversion"] * (model["long_term_mean"] - rates)
    moves = drift[:, None] * first + model["volatility"] ** 2 / 2 * second
    moves[[0, 1, -2, -1]] = 0
    local = block_diag(*map(growth, rates))
    final = np.broadcast_to(payoff, (rates.size, 3)).ravel()
    return (expm(years * (np.kron(moves, np.eye(3)) + local)) @ final).reshape(rates.size, 3)


@given(st.floats(0, 30), st.floats(0, 2), st.floats(0, 0.02))
def test_without_slopes_the_chain_is_the_given_one(api, years, mean_reversion, volatility):
    curves = api.curves([years], {**BASE, "mean_reversion": mean_reversion, "volatility": volatility})
    expected = curves["discount_factors"][0] * expm(years * GENERATOR)[1]
    assert curves["diagnostics"]["state_prices"][0] == pytest.approx(expected, rel=1e-11, abs=1e-13)
    assert not curves["warnings"]


@given(st.floats(0, 30), st.lists(st.floats(-3, 3), min_size=3, max_size=3))
def test_state_prices_add_up_to_the_riskless_bond(api, years, slopes):
    curves = api.curves([years], {**LANDO, "eigenvalue_slopes": slopes})
    assert sum(curves["diagnostics"]["state_prices"][0]) == pytest.approx(curves["discount_factors"][0], abs=1e-10)


@pytest.mark.parametrize("settlement", ["at_touch", "at_maturity"])
def test_a_first_touch_agrees_with_finite_differences(api, settlement):
    model = {**LANDO, "eigenvalue_slopes": [-0.3, -2.5, -3.0]}

    def growth(rate):
        rows = pricing_generator(model, rate)[:2]
        stopped = np.vstack((np.column_stack((rows[:, :2], rows[:, 2:].sum(axis=1))), np.zeros(3)))
        return stopped - rate * np.diag([1, 1, settlement == "at_maturity"])

    result = api.price(first_touch(7, "B", settlement=settlement), model, MARKET)
    assert result["pv"] == pytest.approx(finite_differences(model, 7, growth, [0, 0, 1])[TODAY, 1], abs=1e-7)
    assert result["method"] == "spectral"


def test_a_step_up_agrees_with_finite_differences(api):
    def growth(rate):
        return pricing_generator(LANDO, rate)[:3, :3] - rate * np.eye(3)

    at_fixing = finite_differences(LANDO, 2, growth, [1, 1, 1]) * [0, 0, 1]
    bond = {"type": "step_up_bond", "start": "3Y", "payment_times": ["5Y"], "coupon": 0, "step_ups": {"B": 0.5}}
    expected = finite_differences(LANDO, 3, growth, at_fixing)[TODAY, 1]
    assert api.price(bond, LANDO, MARKET)["details"]["step_ups"] == pytest.approx(expected, abs=1e-8)


def test_the_range_of_valid_rates_and_its_warning(api):
    model = {**BASE, "generator_multiple": {"intercept": 1.5, "slope": -20}}
    soon, late = api.prices([zero_bond(0.1), zero_bond(10)], model, MARKET)
    assert late["diagnostics"]["highest_valid_rate"] == pytest.approx(1.5 / 20)
    assert "lowest_valid_rate" not in late["diagnostics"]
    assert late["diagnostics"]["least_intensity"] == pytest.approx(0.7 * 0.003)
    assert (codes(soon["warnings"]), codes(late["warnings"])) == (set(), {"negative_intensity"})


def test_the_fit_has_the_given_short_spreads_and_sensitivities(api):
    reply = api.calibrate(FIT)
    today, higher = (0.6 * pricing_generator(reply["fitted"], rate)[:3, 3] for rate in (0.04, 1.04))
    assert today == pytest.approx(FIT["short_spreads"])
    assert higher - today == pytest.approx(FIT["rate_sensitivities"])
    assert (reply["exact"], reply["admissible"]) == (True, True)


def test_spreads_out_of_order_are_not_admissible(api):
    reply = api.calibrate({**FIT, "short_spreads": [0.05, 0.001, 0.126]})
    assert not reply["admissible"]
    assert codes(reply["warnings"]) == {"negative_intensity"}


def test_a_fit_to_the_models_own_curves_returns_it(api):
    times = np.array([1, 3, 5, 10])
    curves = api.curves(times.tolist(), LANDO)
    relative = np.array(curves["diagnostics"]["bond_prices"]) / np.array(curves["discount_factors"])[:, None]
    quotes = {"times": times.tolist(), "spreads": (-np.log(relative) / times[:, None]).tolist()}
    fitted = api.calibrate({**FIT, **quotes, "fit_slopes": True})["fitted"]
    for field in ("eigenvalue_intercepts", "eigenvalue_slopes"):
        assert fitted[field] == pytest.approx(LANDO[field], abs=1e-5)


@pytest.mark.parametrize(
    ("generator", "words"),
    [
        ([[0, 1, 0, 0.1], [0, 0, 1, 0.1], [1, 0, 0, 0.2]], "complex"),
        ([[0, 0.1, 0, 0], [0, 0, 0.1, 0], [0, 0, 0, 0.1]], "repeated"),
        ([[0, 0, 0, 0], [0.1, 0, 0.1, 0], [0, 0.1, 0, 0.2]], "repeated"),
    ],
)
def test_a_generator_without_real_distinct_eigenvalues_is_refused(client, generator, words):
    code, pointer, message = price_refusal(client, zero_bond(1), {**LANDO, "generator": generator})
    assert (code, pointer) == ("inadmissible_model", "/model/generator")
    assert words in message


def test_exploding_prices_are_refused(client):
    found = price_refusal(client, zero_bond(10), {**LANDO, "eigenvalue_intercepts": [100, -0.2, -0.4]})
    assert found[:2] == ("inadmissible_model", "/model")


def test_equal_default_intensities_cannot_be_calibrated(client):
    generator = np.column_stack((GENERATOR[:3, :3].clip(0), [0.02] * 3)).tolist()
    assert refusal(client, "/v1/calibrations", {**FIT, "generator": generator})[0] == "infeasible_calibration"
