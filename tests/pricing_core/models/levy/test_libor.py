from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.schemas.market import Market
from pricing_core.calibration.caplet_volatilities import bootstrap_volatilities
from pricing_core.instruments.claims import PremiumSchedule
from pricing_core.instruments.options import Cap
from pricing_core.models.levy.exponent import LevyExponent
from pricing_core.models.levy.libor import LevyForwardPrice, LevyLibor, RateStrip, StripLaws
from pricing_core.models.levy.libor_paths import LiborSimulator
from pricing_core.models.levy.volatility import ConstantShape, HumpedShape, PeriodShape
from pricing_core.numerics import levy
from pricing_core.numerics.black import black
from pricing_core.pricers.table import price
from tests.reference.client import flat, market_of

MARKET = Market.model_validate(market_of(flat(0.05))).to_core()
TENOR = np.array([1.0, 1.5, 2.5, 3.0, 4.0])
ACCRUALS, BONDS = np.diff(TENOR), np.exp(-0.05 * TENOR)
FORWARDS = (BONDS[:-1] / BONDS[1:] - 1) / ACCRUALS
NIG = levy.NormalInverseGaussian.of_unit_variance(steepness=2, asymmetry=-0.4)
JUMPS = levy.NormalJumps(volatility=0.5, jump_rate=0.6, jump_mean=-0.7, jump_volatility=0.7)
HUMP = HumpedShape(level=0.6, excess=0.3, slope=0.2, decay=0.4)
MODELS = [
    LevyLibor(driver=NIG, volatilities=(0.25, 0.24, 0.22, 0.2), shape=HUMP),
    LevyLibor(driver=NIG, volatilities=(0.25, 0.24, 0.22, 0.2), measure="terminal"),
    LevyForwardPrice(driver=NIG, volatilities=(0.005, 0.01, 0.006, 0.011), shape=PeriodShape((1.0, 1.3, 1.1))),
]
models, strikes = st.sampled_from(MODELS), st.floats(0.02, 0.1)


def caplets(model, strike, option_type="cap", field="price"):
    cap = Cap(schedule=PremiumSchedule(1.0, tuple(TENOR[1:].tolist())), strike=strike, option_type=option_type)
    return np.array([getattr(caplet, field) for caplet in price(cap, MARKET, model).details.caplets])


def strip_of(model, tenor=TENOR):
    curve = MARKET.discount("USD")
    return RateStrip(driver=model.driver, shape=model.shape, dynamics=model.dynamics, tenor=tenor, discount=curve)


def blacks(strike, deviations):
    return ACCRUALS * BONDS[1:] * black(FORWARDS, strike, deviations, call=True)


@given(strikes, st.sampled_from(["own", "terminal"]))
def test_the_brownian_driver_gives_blacks_caplets(strike, measure):
    model = LevyLibor(driver=levy.Brownian(), volatilities=(0.2,), measure=measure)
    assert caplets(model, strike) == pytest.approx(blacks(strike, 0.2 * np.sqrt(TENOR[:-1])), abs=1e-15)


def test_the_shapes_integrate_to_their_total_variances():
    def deviations(shape):
        model = LevyLibor(driver=levy.Brownian(), volatilities=(1.0,), shape=shape)
        return caplets(model, 0.05, field="black_volatility") * np.sqrt(TENOR[:-1])

    assert deviations(PeriodShape((1.0, 2.0), "calendar")) ** 2 == pytest.approx([1, 3, 7, 9])
    assert deviations(PeriodShape((1.0, 2.0), "to_fixing")) ** 2 == pytest.approx([1, 4.5, 7, 10.5])
    for decay in (0.3, 3.0, 100.0):
        expected = -np.expm1(-2 * decay * TENOR[:-1]) / (2 * decay)
        assert deviations(HumpedShape(level=0, excess=1, slope=0, decay=decay)) ** 2 == pytest.approx(
            expected, rel=1e-10
        )


def test_a_steep_symmetric_driver_tends_to_black():
    model = LevyLibor(driver=levy.NormalInverseGaussian(steepness=1e4, asymmetry=0, scale=1e4), volatilities=(0.2,))
    assert caplets(model, 0.06) == pytest.approx(blacks(0.06, 0.2 * np.sqrt(TENOR[:-1])), abs=1e-10)


@given(models, strikes)
def test_parity_convexity_and_the_digital_as_a_slope(model, strike):
    lower, middle, upper = (caplets(model, strike + step) for step in (-1e-6, 0, 1e-6))
    swaplets = BONDS[:-1] - (1 + ACCRUALS * strike) * BONDS[1:]
    assert middle - caplets(model, strike, "floor") == pytest.approx(swaplets, abs=1e-14)
    assert np.all(lower > upper)
    assert np.all(lower + upper - 2 * middle > -1e-15)
    assert caplets(model, strike, "digital_cap") == pytest.approx((lower - upper) / 2e-6, abs=1e-7)


@settings(max_examples=10)
@given(models, st.floats(0.2, 5), st.floats(-2, 2))
def test_the_drivers_unit_and_location_change_nothing(model, unit, location):
    driver = levy.NormalInverseGaussian(
        steepness=2 / unit, asymmetry=-0.4 / unit, scale=NIG.scale * unit, location=location
    )
    scaled = replace(model, driver=driver, volatilities=tuple(np.array(model.volatilities) / unit))
    assert caplets(scaled, 0.05) == pytest.approx(caplets(model, 0.05), abs=1e-13)


def test_the_compressed_tilt_matches_all_its_values():
    volatilities, strip = np.linspace(0.25, 0.15, 11), strip_of(MODELS[1], np.arange(1.0, 13))
    taken, share = np.array(list(product((0, 1), repeat=10))), -np.expm1(-0.05)
    weights = np.where(taken, share, 1 - share).prod(axis=1)
    whole = LevyExponent(driver=NIG, weights=weights, loadings=np.full(1024, 0.25), tilts=taken @ volatilities[1:])
    found = StripLaws(strip, volatilities).exchanges(range(1))[0].time_value(0.055).value
    assert found == pytest.approx(strip.exchange(0, whole).time_value(0.055).value, abs=1e-13)


def test_the_last_rate_has_one_price_under_its_own_measure_frozen_and_simulated():
    frozen = MODELS[1]
    own, simulated = replace(frozen, measure="own"), replace(frozen, simulated=True, paths=200)
    assert caplets(frozen, 0.05)[-1] == pytest.approx(caplets(own, 0.05)[-1], abs=1e-14)
    assert caplets(simulated, 0.05)[-1] == pytest.approx(caplets(own, 0.05)[-1], abs=1e-14)


@pytest.mark.parametrize("measure", ["terminal", "spot"])
@pytest.mark.parametrize("option_type", ["cap", "digital_cap"])
def test_brownian_simulation_gives_blacks_caplets(measure, option_type):
    exact = LevyLibor(driver=levy.Brownian(), volatilities=(0.4,), shape=HUMP)
    simulated = replace(exact, measure=measure, simulated=True, paths=8_000, steps_per_year=16)
    noise = caplets(simulated, 0.055, option_type, "standard_error")
    gaps = caplets(simulated, 0.055, option_type) - caplets(exact, 0.055, option_type)
    assert np.all(np.abs(gaps) < 4 * noise + 1e-5)
    assert noise.max() < 0.01 * caplets(exact, 0.055, option_type).min()


@pytest.mark.parametrize("measure", ["terminal", "spot"])
@pytest.mark.parametrize("driver", [NIG, JUMPS], ids=["nig", "jumps"])
def test_simulated_bonds_and_rates_are_martingales(measure, driver):
    strip = strip_of(LevyLibor(driver=driver, volatilities=(0.25,), measure=measure), np.array([2.0, 4, 6, 8]))
    simulator = LiborSimulator(strip=strip, volatilities=np.full(3, 0.25), steps_per_year=4, rates=range(3))
    batch = simulator.fixings(np.random.default_rng(5), 30_000)
    # The controls have the right means by construction, and remove most of the noise.
    bonds = batch.weights - batch.control_weights
    rates = batch.weights * batch.interest - batch.control_weights * batch.control_interest
    for gaps in (bonds, rates):
        assert np.all(np.abs(gaps.mean(axis=1)) < 4 * gaps.std(axis=1) / np.sqrt(30_000) + 1e-12)


@pytest.mark.parametrize(
    "model", [*MODELS, LevyLibor(driver=JUMPS, volatilities=(0.1, 0.0, 0.7, 1.5), shape=ConstantShape())]
)
def test_the_bootstrap_returns_the_volatilities_behind_its_quotes(model):
    quotes = np.array([quote or 0.0 for quote in caplets(model, 0.055, field="black_volatility")])
    volatilities, residuals = bootstrap_volatilities(strip_of(model), np.full(4, 0.055), quotes)
    assert volatilities == pytest.approx(model.volatilities, abs=1e-9)
    assert residuals == pytest.approx(0, abs=1e-9)
