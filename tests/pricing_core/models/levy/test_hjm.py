from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import norm

from app.schemas.market import Market
from pricing_core.instruments.claims import PremiumSchedule
from pricing_core.instruments.options import BondOption, Cap, SpreadOption
from pricing_core.market.view import MarketView
from pricing_core.models.levy.forward_curves import Factor
from pricing_core.models.levy.hjm import LevyHjm
from pricing_core.models.levy.loadings import ExponentialLoading
from pricing_core.models.paths import ScenarioGrid
from pricing_core.numerics import levy
from pricing_core.pricers.table import price
from tests.martingale import martingale_report
from tests.reference.client import forwards, hazard_curve, market_of

QUOTES = market_of(forwards([1, 3, 10], [0.025, 0.032, 0.04]), {"A": hazard_curve([2, 5], [0.03, 0.04], 0.4)})
MARKET = Market.model_validate(QUOTES).to_core()
VIEW = MarketView.of(MARKET, reference="A")
NIG = levy.NormalInverseGaussian(steepness=1.5, asymmetry=-0.3, scale=1.4)
SHOCKS = levy.ExponentialJumps(jump_rate=0.6, jump_mean=1)
FACTORS = (
    Factor(driver=NIG, rate=ExponentialLoading(0.012, 0.2), spread=ExponentialLoading(-0.003, 0.4)),
    Factor(driver=SHOCKS, rate=ExponentialLoading(-0.008, 0.3), spread=ExponentialLoading(0.015, 0.6)),
)


def rates_model(driver, volatility, decay):
    return LevyHjm(factors=(Factor(driver=driver, rate=ExponentialLoading(volatility, decay)),))


def bond_option(model, strike, option_type="call", expiry=2.0, **terms):
    return price(
        BondOption(expiry=expiry, maturity=5.0, strike=strike, option_type=option_type, **terms), MARKET, model
    )


@given(st.floats(0.002, 0.03), st.floats(0.01, 3), st.floats(0.8, 1.0))
def test_the_brownian_driver_gives_hull_and_whites_options(volatility, decay, strike):
    short, long = VIEW.discount.factor([2, 5])
    deviation = volatility * -np.expm1(-3 * decay) / decay * np.sqrt(-np.expm1(-4 * decay) / (2 * decay))
    upper = np.log(long / (strike * short)) / deviation + deviation / 2
    call = bond_option(rates_model(levy.Brownian(), volatility, decay), strike)
    assert call.pv == pytest.approx(long * norm.cdf(upper) - strike * short * norm.cdf(upper - deviation), abs=1e-13)
    assert call.details.bond_hedge == pytest.approx(norm.cdf(upper), abs=1e-9)
    assert call.details.cash_hedge == pytest.approx(-strike * norm.cdf(upper - deviation), abs=1e-9)


@given(st.floats(0.8, 1.0), st.floats(-3, 3))
def test_options_ignore_the_location_and_a_vanishing_mean_reversion(strike, location):
    plain = bond_option(rates_model(NIG, 0.01, 0), strike).pv
    assert bond_option(rates_model(replace(NIG, location=location), 0.01, 1e-9), strike).pv == pytest.approx(
        plain, abs=1e-9
    )


@pytest.mark.parametrize("decay", [0.0, 0.5, 8.0, 300.0])
def test_options_agree_with_nested_adaptive_quadrature(decay):
    volatility, expiry, (short, long) = 0.01 * (1 + decay), 0.5, VIEW.discount.factor([0.5, 5])
    times, weights = np.polynomial.legendre.leggauss(400)
    times, weights = (times + 1) * expiry / 2, weights * expiry / 2
    near, far = (volatility * (-np.expm1(-decay * x) / decay if decay else x) for x in (times, times + 4.5))

    def growth(z):
        return (NIG.cumulant(-near - z * (far - near)) - NIG.cumulant(-near)) @ weights

    def integrand(log_frequency):
        frequency = np.expm1(log_frequency)
        z = 0.5 + 1j * frequency
        return (1 + frequency) * np.exp(growth(z) - z * growth(1.0)).real / (frequency**2 + 0.25)

    expected = long * (1 - quad(integrand, 0, 25, epsabs=1e-12, limit=300)[0] / np.pi)
    assert bond_option(rates_model(NIG, volatility, decay), long / short, expiry=expiry).pv == pytest.approx(
        expected, abs=1e-10
    )


@given(st.floats(0.0, 0.06))
def test_a_caplet_is_a_put_on_a_bond(strike):
    model, face = LevyHjm(factors=FACTORS), 1 + 3 * strike
    caplet = price(Cap(schedule=PremiumSchedule(2.0, (5.0,)), strike=strike), MARKET, model)
    assert caplet.pv == pytest.approx(face * bond_option(model, 1 / face, "put").pv, abs=1e-12)


@given(st.floats(0, 0.05), st.floats(0, 2))
def test_without_a_shared_factor_survival_is_the_curves(volatility, decay):
    spread = Factor(driver=NIG, spread=ExponentialLoading(volatility, decay))
    model = LevyHjm(factors=(*rates_model(NIG, 0.01, 0.1).factors, spread), recovery_type="treasury")
    times = np.array([0.0, 1.0, 7.0])
    assert model.single_name(VIEW).survival(times) == pytest.approx(VIEW.credit.hazard.factor(times), abs=1e-12)


@pytest.mark.parametrize("convention", ["market_value", "treasury"])
def test_the_hazard_is_the_slope_of_survival_and_the_own_bond_is_the_curves(convention):
    name, times = LevyHjm(factors=FACTORS, recovery_type=convention).single_name(VIEW), np.array([0.5, 3.0, 9.0])
    slope = np.log(name.survival(times - 1e-4) / name.survival(times + 1e-4)) / 2e-4
    assert name.hazard(times) == pytest.approx(slope, abs=1e-9)
    own, curve = (name.zero_recovery(times), VIEW.credit.hazard)
    if convention == "market_value":
        own, curve = name.market_value_bond(times, None), VIEW.credit.spread
    assert own == pytest.approx(name.riskless(times) * curve.factor(times), abs=1e-13)
    assert name.converting_bond(times, times) == pytest.approx(name.zero_recovery(times), abs=1e-13)


@pytest.mark.parametrize("convention", ["market_value", "treasury"])
def test_simulated_bonds_return_the_curves_and_simulated_options_the_formulas(convention):
    model = LevyHjm(factors=FACTORS, recovery_type=convention)
    simulator = model.path_simulator(VIEW, ScenarioGrid(times=np.array([1.0, 2.0]), times_to_maturity=np.array([3.0])))
    assert martingale_report(simulator, seed=1, paths=10_000).passed
    batch = simulator.simulate(np.random.default_rng(2), 40_000)
    credit = batch.credit[0]
    alive = batch.discount_factors[:, 1] * credit.weights[:, 1, 0]
    widening = SpreadOption(expiry=2.0, maturity=5.0, strike=0.022, option_type="widening", reference="A")
    checks = [(np.exp(-0.066) * batch.bonds[:, 1, 0] - credit.bonds[:, 1, 0], price(widening, MARKET, model))]
    if convention == "market_value":
        checks.append((credit.bonds[:, 1, 0] - 0.83, bond_option(model, 0.83, reference="A")))
    for gain, valuation in checks:
        values = alive * np.maximum(gain, 0)
        assert values.mean() == pytest.approx(valuation.pv, abs=4 * values.std() / 200)
    moments = model.single_name(VIEW).curve_diagnostics(np.array([2.0]))
    assert batch.short_rates[:, 1].mean() == pytest.approx(moments.short_rate_means[0], abs=3e-4)
    spreads = credit.intensities[:, 1] * (0.6 if convention == "market_value" else 1)
    assert spreads.mean() == pytest.approx(moments.short_spread_means[0], abs=3e-4)
    assert spreads.std() == pytest.approx(moments.short_spread_standard_deviations[0], rel=0.03)


def test_only_upward_jumps_keep_the_intensity_positive():
    def codes(*factors):
        return [caveat.code for caveat in LevyHjm(factors=factors).single_name(VIEW).caveats(5.0)]

    assert codes(FACTORS[1]) == []
    assert codes(*FACTORS) == ["negative_intensity"]
    assert codes(replace(FACTORS[1], spread=ExponentialLoading(0.05, 0.6))) == ["negative_intensity"]
    assert codes(replace(FACTORS[1], spread=ExponentialLoading(-0.001, 0.6))) == ["negative_intensity"]
