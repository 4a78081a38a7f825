import numpy as np
import pytest
from hypothesis import given, settings

from pricing_core.instruments.claims import DefaultSwap, PremiumSchedule
from pricing_core.instruments.default_swaption import DefaultSwaption
from pricing_core.instruments.options import BondOption, Cap, SpreadOption
from pricing_core.market.curves import StepCurve
from pricing_core.models.paths import ScenarioGrid
from pricing_core.numerics.simulation import simulate_mean
from pricing_core.pricers.table import price
from tests.gaussian_fields import BASE, BLOCKS, STEP_RECOVERY, field, view
from tests.martingale import martingale_report

GRID = ScenarioGrid(times=np.array([0.6, 2.0]), times_to_maturity=np.array([1.0, 2.0, 3.0]), steps_per_year=1)
WILD = {**BASE, "rate_volatility": 0.03, "spread_volatility": 0.03, "correlation": 0.6}


def assert_mean(model, payoff, expected, grid=GRID, market=None):
    simulator = model.path_simulator(market or view(), grid)
    found = simulate_mean(lambda generator, paths: payoff(simulator.simulate(generator, paths)), seed=3, paths=60_000)
    assert np.all(np.abs(found.mean - expected) < 4 * found.standard_error)
    assert np.all(found.standard_error < 0.02 * np.abs(expected))


def alive(batch):
    return batch.discount_factors[:, 1] * batch.credit[0].weights[:, 1, 0]


def value(instrument, model):
    return price(instrument, view().market, model).pv


@settings(max_examples=8)
@given(blocks=BLOCKS)
def test_discounted_gains_are_martingales(blocks):
    simulator = field(blocks=blocks, recovery_steps=STEP_RECOVERY).path_simulator(view(), GRID)
    assert martingale_report(simulator, seed=0, paths=4_000).passed


def test_without_volatility_every_gain_is_todays_price():
    report = martingale_report(field(recovery_steps=STEP_RECOVERY).path_simulator(view(), GRID), seed=0, paths=10)
    assert report.ratios == pytest.approx(1, abs=1e-14)


@pytest.mark.parametrize(
    "parameters",
    [
        {**WILD, "recovery_steps": STEP_RECOVERY},
        {"rate_volatility": 0.03, "linear_intensity": {"intensity": 0.05, "volatility": 0.02, "rate_sensitivity": 0.8}},
    ],
)
def test_paths_give_the_bonds_and_the_default_density(parameters):
    model = field(**parameters)
    name, at = model.single_name(view()), np.array([2.0])

    def payoffs(batch):
        credit = batch.credit[0]
        claims = (np.ones(len(credit.bonds)), batch.bonds[:, 1, 2], credit.bonds[:, 1, 2], credit.intensities[:, 1])
        return np.column_stack([credit.weights[:, 1, 0], *(alive(batch) * claim for claim in claims)])

    bonds = name.zero_recovery(at), name.converting_bond(at, at + 3), name.market_value_bond(at + 3, None, 2.0)
    assert_mean(model, payoffs, np.concatenate((name.survival(at), *bonds, name.default_density(at))))


def test_paths_give_the_options():
    model, terms = field(**WILD, recovery_steps=STEP_RECOVERY), {"reference": "A", "expiry": 2.0, "maturity": 5.0}
    put = value(BondOption(option_type="put", strike=0.8, **terms), model)
    widening = value(SpreadOption(option_type="widening", strike=0.04, **terms), model)

    def payoffs(batch):
        strikes = np.column_stack((np.full(len(batch.bonds), 0.8), np.exp(-0.12) * batch.bonds[:, 1, 2]))
        return alive(batch)[:, None] * np.maximum(strikes - batch.credit[0].bonds[:, 1, 2:], 0)

    assert_mean(model, payoffs, [put, widening])


def test_paths_give_the_swaption_and_the_spread_caplet():
    model = field(**WILD, recovery=0.0)
    schedule = PremiumSchedule(2.0, (3.0, 4.0, 5.0))
    swap = DefaultSwap(schedule=schedule, coupon=0.05, protection="equivalent_bond", accrued_on_default=False)
    payer = value(DefaultSwaption(reference="A", option_type="payer", swap=swap), model)
    caplet = value(Cap(reference="A", schedule=PremiumSchedule(2.0, (4.0,)), strike=0.05, underlying="spread"), model)

    def payoffs(batch):
        riskless, risky = batch.bonds[:, 1], batch.credit[0].bonds[:, 1]
        swap_value = riskless[:, 2] - risky[:, 2] - 0.05 * risky.sum(axis=1)
        period_value = risky[:, 1] * (1 / risky[:, 1] - 1 / riskless[:, 1] - 2 * 0.05)
        return alive(batch)[:, None] * np.maximum(np.column_stack((swap_value, period_value)), 0)

    assert_mean(model, payoffs, [payer, caplet])


def test_far_more_paths_go_negative_than_are_negative_at_one_date():
    """With one spread factor the short spread is Markov, so it can be stepped alone. Its drift is negligible."""
    generator, noise, lowest = np.random.default_rng(1), np.zeros(40_000), np.zeros(40_000)
    variances, memory = 0.008**2 * -np.expm1(-0.8 * np.arange(161) / 32) / 0.8, np.exp(-0.6 / 32)
    for variance in variances[1:] - memory**2 * variances[:-1]:
        noise = memory * noise + np.sqrt(variance) * generator.standard_normal(noise.size)
        lowest = np.minimum(lowest, noise)
    grid = ScenarioGrid(times=np.array([5.0]), times_to_maturity=np.array([1.0]), steps_per_year=32)
    market = view(StepCurve.flat(0.04), StepCurve.flat(0.02))
    batch = field(**BASE).path_simulator(market, grid).simulate(np.random.default_rng(0), 20_000)
    assert batch.negative_intensity.mean() == pytest.approx(np.mean(lowest < -0.02), abs=0.008)
    assert np.mean(batch.credit[0].intensities < 0) == pytest.approx(0.01214, abs=0.003)
