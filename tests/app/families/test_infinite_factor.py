import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.special import ndtr

from pricing_core.numerics.quadrature import gauss_panels
from tests.edited_examples import codes, refusal, request
from tests.reference.client import column, flat, market_of

PRICE, CURVES, SCENARIOS = "/v1/price", "/v1/curves", "/v1/scenarios"
KERNEL, RATED, RANDOM = "Call_under_a_covariance_kernel", "Put_on_a_rated_bond", "Put_with_random_spreads"
AGREE, PATHS = "Do_the_curves_agree_with_migration", "Curves_of_three_ratings"
NIG = {"type": "nig", "steepness": 2, "asymmetry": 1}
# Too small to matter, but it makes the model simulate.
WHISPER = {"spread_volatilities": [1e-12] * 3}
FLAT_SPREADS = {
    label: {"type": "nelson_siegel", "level": level, "recovery": recovery}
    for label, level, recovery in (("A", 0.004, 0.5), ("BBB", 0.012, 0.4), ("B", 0.04, 0.3))
}


def priced(api, title, **changes):
    return api.post(PRICE, request(title, **{"instrument__notional": 1.0, **changes}))


@given(st.floats(0.002, 0.03), st.sampled_from([0.0, 0.05, 0.5]), st.floats(0.9, 1.0))
def test_one_brownian_factor_is_hull_and_white(api, volatility, reversion, strike):
    model = {"type": "infinite_factor", "factors": [{"rate_volatility": volatility, "mean_reversion": reversion}]}
    result = priced(api, KERNEL, model=model, market=market_of(flat(0.03)), instrument__strike=strike)
    decayed = [-math.expm1(-rate) / rate if rate else 1.0 for rate in (reversion, 2 * reversion)]
    deviation, bond, cash = volatility * decayed[0] * decayed[1] ** 0.5, math.exp(-0.06), strike * math.exp(-0.03)
    above = math.log(bond / cash) / deviation + deviation / 2
    assert result["pv"] == pytest.approx(bond * ndtr(above) - cash * ndtr(above - deviation), abs=1e-12)


@given(st.floats(0.005, 0.02), st.floats(0.93, 1.0))
def test_another_contour_gives_the_same_call(api, volatility, strike):
    """With a flat loading, the bonds due at 1 and 2 years are exposed to a shock at u by 1 - u and 2 - u."""
    model = {"type": "infinite_factor", "factors": [{"driver": NIG | {"scale": 1.3}, "rate_volatility": volatility}]}
    (shocks, weights), (frequencies, widths) = gauss_panels([0, 1], 12), gauss_panels(np.geomspace(1, 9e3, 80) - 1, 24)
    z, cash, bond = 2 + 1j * frequencies[:, None], -volatility * (1 - shocks), -volatility * (2 - shocks)

    def cumulant(argument):
        return -1.3 * np.sqrt(4 - (1 + argument) ** 2)

    noise = cumulant((1 - z) * cash + z * bond) - (1 - z) * cumulant(cash) - z * cumulant(bond)
    z = z[:, 0]
    transform = np.exp((1 - z) * (math.log(strike) - 0.03) - 0.06 * z + noise @ weights)
    call = priced(api, KERNEL, model=model, market=market_of(flat(0.03)), instrument__strike=strike)["pv"]
    assert call == pytest.approx((transform / (z * (z - 1))).real @ widths / np.pi, abs=1e-9)


def test_the_price_rises_with_the_factors_kept_to_that_of_the_gaussian_field(api):
    results = [priced(api, KERNEL, model__covariance__factor_count=count) for count in (1, 3, 10, 40)]
    block = {"type": "exponential", "factors": [{"on": "rate", "volatility": 0.01}], "decorrelation": 0.3}
    whole = priced(api, KERNEL, model={"type": "gaussian_field", "blocks": [block]})["pv"]
    assert np.all(np.diff([*column(results, "pv"), whole]) > 0)
    assert results[-1]["pv"] == pytest.approx(whole, rel=1e-3)
    assert [result["diagnostics"]["all_factors_pv"] for result in results] == pytest.approx([whole] * 4)
    assert ("approximation" in codes(results[1]), codes(results[-1])) == (True, set())


def test_drivers_of_eigenpairs_are_scaled_to_unit_variance(api):
    nearly_normal = {"type": "nig", "steepness": 300, "scale": 2700}
    result, normal = priced(api, KERNEL, model__covariance_drivers=[nearly_normal]), priced(api, KERNEL)
    assert (result["method"], result["pv"]) == ("fourier", pytest.approx(normal["pv"], rel=1e-5))
    assert result["diagnostics"]["all_factors_pv"] == pytest.approx(normal["diagnostics"]["all_factors_pv"], rel=1e-5)


def test_estimated_factors_are_accepted_as_the_calibration_returns_them(api):
    history = 0.03 + np.random.default_rng(0).normal(0, 1e-3, (60, 3)).cumsum(axis=0)
    question = {"on": "rate", "nodes": [0.5, 1.5, 5], "curves": history.tolist(), "time_step": 0.02}
    block = api.calibrate({"type": "karhunen_loeve", **question})["fitted"]
    field = priced(api, KERNEL, model={"type": "gaussian_field", "blocks": [block]})
    assert priced(api, KERNEL, model__covariance=block)["pv"] == pytest.approx(field["pv"], rel=1e-7)


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"knock_out": False},
        {"option_type": "call", "strike": 0.3, "knock_out": False},
        {"type": "spread_option", "option_type": "widening", "strike": 0.015, "knock_out": False},
        {"type": "spread_option", "option_type": "forward", "strike": 0.015},
    ],
)
def test_simulation_agrees_with_the_mixture_of_riskless_options(api, terms):
    body = request(RATED)
    option = body["instrument"] | terms | {"notional": 1.0}
    exact = api.price(option, body["model"], body["market"])
    noisy = body["model"] | {"factors": [*body["model"]["factors"], WHISPER], "paths": 4000}
    simulated = api.price(option, noisy, body["market"])
    assert (exact["method"] == "simulation", simulated["method"]) == (False, "simulation")
    assert simulated["pv"] == pytest.approx(exact["pv"], abs=4 * simulated["standard_error"] + 1e-6)


@pytest.mark.parametrize("terms", [{}, {"type": "spread_option", "option_type": "widening", "strike": 0.02}])
def test_simulation_agrees_with_fourier_inversion_when_migration_is_negligible(api, terms):
    body = request(RANDOM, model__paths=10_000)
    option = body["instrument"] | terms | {"notional": 1.0}
    exact, simulated = (
        api.price(option, body["model"] | {"generator": [[0, 0, 0], [rate, 0, 0], [0, 0, 0]]}, body["market"])
        for rate in (0, 1e-9)
    )
    assert (exact["method"], simulated["method"]) == ("fourier", "simulation")
    assert simulated["pv"] == pytest.approx(exact["pv"], abs=4 * simulated["standard_error"])


@given(st.floats(0.0, 1.2), st.sampled_from(["A", "BBB", "B"]))
def test_without_knock_out_call_less_put_is_the_bond_less_the_strike(api, strike, rating):
    body = request(RATED, model__rating=rating, instrument__notional=1.0, instrument__knock_out=False)
    options = [body["instrument"] | {"option_type": side, "strike": strike} for side in ("call", "put")]
    bonds = [
        {"type": "zero_bond", "maturity": "5Y"},
        {"type": "zero_bond", "maturity": "1Y", "recovery_type": "riskless"},
    ]
    call, put, bond, cash = api.pvs([*options, *bonds], body["model"], body["market"])
    assert call - put == pytest.approx(bond - strike * cash, abs=1e-10)


def test_protection_recovers_what_the_last_rating_does(api):
    model = request(RATED)["model"]
    moves, intensities = np.array(model["generator"]), np.array(model["default_intensities"])
    killed = moves - np.diag(moves.sum(axis=1) + intensities + 0.03)
    exact = np.linalg.solve(killed, expm(5 * killed) - np.eye(3))[1] @ (intensities * [0.5, 0.6, 0.7])
    swap = {"type": "default_swap", "maturity": "5Y", "coupon": 0.0}
    assert api.price(swap, model, market_of(flat(0.03)))["pv"] == pytest.approx(exact, abs=1e-10)


@pytest.mark.parametrize("recovery_type", ["market_value", "treasury"])
def test_one_market_curve_is_repriced_and_a_flat_one_has_a_known_survival(api, recovery_type):
    market = market_of(flat(0.03), {"ACME": {"type": "nelson_siegel", "level": 0.03, "recovery": 0.4}})
    model = {"type": "infinite_factor", "factors": [{"rate_volatility": 0.01}], "recovery_type": recovery_type}
    assert api.price({"type": "zero_bond", "maturity": "5Y", "reference": "ACME"}, model, market)["pv"] == (
        pytest.approx(math.exp(-0.3))
    )
    survival = math.exp(-0.25) if recovery_type == "market_value" else (math.exp(-0.15) - 0.4) / 0.6
    assert api.curves([5], model, market, "ACME")["survival"] == pytest.approx([survival])


def test_a_rating_option_pays_on_the_implied_chain(api):
    body = request(AGREE)
    option = {"type": "rating_option", "maturity": "3Y", "payoffs": {"default": 1.0}}
    curves = api.post(CURVES, body)
    paid = curves["discount_factors"][1] * 0.07407590522019425  # the reference case rolldown-market-value
    assert api.price(option, body["model"], body["market"])["pv"] == pytest.approx(paid, abs=1e-8)


def test_a_price_of_risk_shifts_real_world_rates_and_drops_the_report(api):
    def mean_rate(price_of_risk):
        model = {"type": "infinite_factor", "factors": [{"rate_volatility": 0.01, "price_of_risk": price_of_risk}]}
        reply = api.post(SCENARIOS, request(PATHS, model=model, quantities=["short_rate"], paths=50))
        return reply["series"][0]["means"][1], reply.get("martingale") is None

    (neutral, no_report), (real, no_real_report) = mean_rate(0.0), mean_rate(0.2)
    assert (real - neutral, no_report, no_real_report) == (pytest.approx(0.01 * 0.2 * 2), False, True)


@pytest.mark.parametrize("factors", [[], [WHISPER]])
def test_curves_that_contradict_the_generator_are_reported_and_not_floored(api, factors):
    changes = {"market__credit": FLAT_SPREADS, "model__factors": factors, "times": [1, 5]}
    curves = api.post(CURVES, request(AGREE, **changes))
    assert any("from 4.14 years" in warning["message"] for warning in curves["warnings"])
    assert min(curves["diagnostics"]["default_intensities"][1]) < 0
    scenarios = api.post(SCENARIOS, request(PATHS, paths=10, **changes))
    assert (scenarios["negative_intensity_shares"], "negative_intensity" in codes(scenarios)) == ([0, 1], True)


def test_heavy_tails_and_cds_quotes_warn(api):
    heavy = [{"driver": NIG, "spread_volatilities": [0.0] * 3, "rate_volatility": -0.1}]
    assert "heavy_tails" in codes(api.post(SCENARIOS, request(PATHS, model__factors=heavy, paths=10)))
    quotes = {"type": "par_spreads", "tenors": ["5Y"], "quotes": [0.016], "recovery": 0.4}
    assert "approximation" in codes(api.post(CURVES, request(AGREE, market__credit__BBB=quotes)))


SWAP = {"type": "default_swap", "maturity": "5Y", "reference": "BBB"}


@pytest.mark.parametrize(
    ("route", "title", "changes", "pointer", "words"),
    [
        (PRICE, RATED, {"model__factors__0__rate_volatility": -0.5}, "/model/factors/0", "between -3 and 1"),
        (SCENARIOS, PATHS, {"model__factors__1__spread_volatilities__2": 2}, "/model/factors/1", "between -3 and 1"),
        (PRICE, KERNEL, {"instrument__maturity": "11Y"}, "/model/covariance/length", "ends at 10"),
        (PRICE, KERNEL, {"model__covariance__mean_reversion": 900}, "/model/covariance", "do not resolve"),
        (PRICE, KERNEL, {"model__covariance_drivers": [NIG, NIG]}, "/model/covariance_drivers", "has 3 factors"),
        (CURVES, AGREE, {"market__credit": FLAT_SPREADS, "times": [60]}, "/model/generator", "explode at"),
        (CURVES, AGREE, {"model__ratings__2": "CCC"}, "/model/ratings/2", "no credit curve named CCC"),
        (CURVES, AGREE, {"model__generator": None}, "/model/generator", "need a `generator`"),
        (CURVES, AGREE, {"model__generator__0__1": -0.1}, "/model/generator/0/1", "at least 0"),
        (PRICE, RATED, {"model__rating": None}, "/model/rating", "today's rating"),
        (PRICE, RATED, {"instrument__reference": "A"}, "/model/rating", "is another"),
        (PRICE, RATED, {"model__recoveries": None}, "/model/recoveries", "or neither"),
        (PRICE, RATED, {"instrument__recovery_type": "market_value"}, "/instrument/recovery", "differ by rating"),
        (PRICE, RATED, {"model__factors__0__price_of_risk": 0.2}, "/model/factors/0/price_of_risk", "Brownian"),
        (PRICE, RANDOM, {"model__factors__1__spread_volatilities": [0.1]}, "/model/factors/1/spread_volatilities", "3"),
        (PRICE, RANDOM, {"instrument": SWAP}, "/model/factors", "no formula"),
        (PRICE, RANDOM, {"instrument__knock_out": False}, "/instrument/knock_out", "nothing to deliver"),
        (PRICE, RANDOM, {"instrument__expiry": "2076-01-05", "instrument__maturity": "2077-01-05"}, "", "would take"),
    ],
)
def test_bad_input_names_its_field(client, route, title, changes, pointer, words):
    found, message = refusal(client, route, request(title, **changes))
    assert (found, words in message) == (pointer, True), message
