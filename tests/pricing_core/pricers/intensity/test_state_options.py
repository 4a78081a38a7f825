import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.intensity_models import (
    CURVES,
    JARROW_TURNBULL,
    SWAP_TERMS,
    SWAPTION,
    TWO_FACTORS,
    duffie_singleton,
    duffie_singletons,
    factor,
    jarrow_turnbulls,
    refusal,
)


def assert_parity(api, option, model, market=None):
    payer, receiver = api.prices([option, {**option, "option_type": "receiver"}], model, market)
    details = payer["details"]
    forward = details["forward_annuity"] * (details["forward_spread"] - option["strike"])
    assert payer["pv"] - receiver["pv"] == pytest.approx(forward, abs=2e-9)
    assert min(payer["pv"], receiver["pv"]) >= 0
    assert "not_converged" not in [warning["code"] for warning in payer["warnings"]]


@given(model=duffie_singletons | jarrow_turnbulls, terms=st.sampled_from(SWAP_TERMS), strike=st.floats(0, 0.05))
def test_payer_less_receiver_is_the_forward_swap(api, model, terms, strike):
    assert_parity(api, {**SWAPTION, **terms, "strike": strike}, model)


@pytest.mark.parametrize("terms", SWAP_TERMS, ids=str)
def test_parity_holds_when_fitted_to_the_market(api, terms):
    assert_parity(api, {**SWAPTION, **terms, "reference": "ACME"}, {**TWO_FACTORS, "fit_to_market": True}, CURVES)


def test_parity_holds_with_weekly_premiums(api):
    assert_parity(api, {**SWAPTION, "frequency": 52}, JARROW_TURNBULL)


def test_a_fit_replaces_the_base_intensity(api):
    option, fitted = {**SWAPTION, "reference": "ACME"}, {**JARROW_TURNBULL, "fit_to_market": True}
    other = {**fitted, "shift": None, "long_term_mean": 0.01}
    assert api.price(option, fitted, CURVES)["pv"] == pytest.approx(api.price(option, other, CURVES)["pv"], abs=1e-10)


def split(parts, long_term_mean, volatility, **fields):
    """Square-root factors with one reversion and one volatility add up to a single such factor."""
    piece = factor(0.025 / parts, 0.35, long_term_mean / parts, volatility, rate_loading=0.3, intensity_loading=1)
    return duffie_singleton(*[piece] * parts, **fields)


@pytest.mark.parametrize("parts", [2, 3])
@pytest.mark.parametrize(("long_term_mean", "volatility"), [(0.03, 0.1), (0.03, 0.5), (0.0, 0.2), (0.03, 8e-4)])
def test_splitting_a_factor_leaves_the_price_alone(api, parts, long_term_mean, volatility):
    option = {**SWAPTION, "frequency": 1}
    option["strike"] = api.price(option, split(1, long_term_mean, volatility))["details"]["forward_spread"]
    whole, divided = (api.price(option, split(count, long_term_mean, volatility)) for count in (1, parts))
    assert divided["method"] == "quadrature"
    assert divided["details"]["black_volatility"] > 0
    assert divided["pv"] == pytest.approx(whole["pv"], abs=2e-9 if parts == 2 else 2e-8)


def test_more_than_three_factors_are_simulated(api):
    exact, simulated = (api.price(SWAPTION, split(count, 0.03, 0.2, paths=20_000)) for count in (1, 4))
    assert (simulated["method"], simulated["warnings"]) == ("simulation", [])
    assert simulated["pv"] == pytest.approx(exact["pv"], abs=4 * simulated["standard_error"])
    assert simulated["standard_error"] < 0.02 * exact["pv"]


def test_coupled_factors_whose_sum_is_one_factor(api):
    """Each column of K adds up to 0.35, so the sum of the factors reverts at that speed."""
    first = {**factor(0.02, 0.85, 0.015, 0.2), "couplings": [0, 0.3]}
    second = {**factor(0.005, 0.65, 0.015, 0.2), "couplings": [0.5, 0]}
    exact = api.price(SWAPTION, duffie_singleton(factor(0.025, 0.35, 0.03, 0.2)))
    simulated, again = (api.price(SWAPTION, duffie_singleton(first, second, paths=20_000)) for _ in range(2))
    assert simulated == again
    assert simulated["details"]["forward_spread"] == pytest.approx(exact["details"]["forward_spread"], abs=1e-11)
    assert simulated["pv"] == pytest.approx(exact["pv"], abs=4 * simulated["standard_error"])


def test_steps_that_are_too_long_get_a_warning(api):
    first, second = {**factor(0.3, 9, 0.03), "couplings": [0, 8]}, {**factor(0.0, 9, 0.03), "couplings": [8, 0]}
    result = api.price(SWAPTION, duffie_singleton(first, second, paths=2_000, steps_per_year=1))
    assert [warning["code"] for warning in result["warnings"]] == ["not_converged"]


def test_an_option_that_expires_today_is_the_swap(api):
    swap = {"type": "default_swap", "maturity": "5Y", "coupon": 0.01}
    option, underlying = api.pvs([{**SWAPTION, "expiry": "0D", "strike": 0.01}, swap], TWO_FACTORS)
    assert option == pytest.approx(underlying)


@pytest.mark.parametrize("expiry", ["40Y", "2066-01-01"])
def test_a_simulation_that_would_take_too_long_is_refused(client, expiry):
    option = {**SWAPTION, "expiry": expiry, "maturity": "41Y"}
    assert refusal(client, option, split(4, 0.03, 0.2, paths=50_000, steps_per_year=100))[0] == "too_much_work"
