from datetime import date

import numpy as np
import pytest

from pricing_core.calibration.market import QuotedMarket
from pricing_core.market.curves import StepCurve
from pricing_core.market.view import MarketView
from pricing_core.models.paths import ScenarioGrid
from pricing_core.models.quadratic import CirBlock, CurveBlock, GaussianBlock, GeneralBlock, Quadratic, ShotBlock
from tests.martingale import martingale_report

VIEW = MarketView.of(QuotedMarket(date(2026, 1, 5)))
GRID = ScenarioGrid(times=np.array([0.7, 2.0]), times_to_maturity=np.array([0.5, 3.0]))
PAST = {"past_ages": np.array([0.5]), "past_sizes": np.array([0.1])}
STATE_COVARIANCES = np.zeros((3, 3, 3)), np.zeros((3, 3, 3, 3))
STATE_COVARIANCES[0][1, 1:, 1:] = [[0.04, -0.003], [-0.003, 0.002]]
STATE_COVARIANCES[1][0, 0, 2, 2] = 0.05
BLOCKS = {
    "squared gaussian": GaussianBlock(
        mean_reversion=0.6,
        volatility=0.2,
        initial_value=0.2,
        drift=StepCurve.of([1.1, 3], [0.03, 0.2]),
        rate_loading=0.1,
        intensity_quadratic_loading=1.0,
    ),
    "cir with jumps": CirBlock(
        mean_reversion=0.2,
        long_term_mean=0.05,
        volatility=0.4,
        initial_value=0.2,
        jump_rate=0.5,
        jump_mean=0.1,
        rate_loading=0.2,
        intensity_loading=1.0,
    ),
    "fast and certain": CirBlock(
        mean_reversion=20.0, long_term_mean=0.05, volatility=0.0, initial_value=0.5, rate_loading=1, intensity_loading=1
    ),
    "coupled": GeneralBlock(
        initial_values=np.array([0.2, 0.05, 0.03]),
        drift=np.array([0.05, 0.03, 0.009]),
        drift_matrix=np.array([[-0.5, 0, 0], [0, -0.6, 0], [0.01, 0.05, -0.35]]),
        covariance=np.array([[0.02, 0, 0.0002], [0, 0, 0], [0.0002, 0, 5e-5]]),
        linear_covariances=STATE_COVARIANCES[0],
        quadratic_covariances=STATE_COVARIANCES[1],
        rate_loadings=np.array([0, 0, 1.0]),
        intensity_loadings=np.array([0, 1.0, 0]),
        intensity_quadratic_loadings=np.diag([1.0, 0, 0]),
    ),
    "exponential shots": ShotBlock(jump_rate=1.5, jump_mean=0.5, decay=12.0, **PAST),
    "power shots": ShotBlock(jump_rate=1, jump_mean=0.2, decay=2, response="power", power=1.5, jump_shape=2, **PAST),
    "hump shots": ShotBlock(jump_rate=1.0, jump_mean=0.2, decay=2.0, response="hump", jump_shape=0.5, **PAST),
}


def model_with(block):
    return Quadratic(blocks=(block, CurveBlock(rate=0.02, intensity=StepCurve.of([1, 5], [0.01, 0.02]))))


@pytest.mark.parametrize("block", BLOCKS.values(), ids=BLOCKS)
def test_discounted_bonds_are_martingales(block):
    report = martingale_report(model_with(block).path_simulator(VIEW, GRID), seed=1, paths=8_000)
    assert report.passed
    assert report.detectable_bias < 0.03


@pytest.mark.parametrize("block", BLOCKS.values(), ids=BLOCKS)
def test_the_formulas_are_means_over_paths(block):
    model, paths = model_with(block), 8_000
    name, batch = model.single_name(VIEW), model.path_simulator(VIEW, GRID).simulate(np.random.default_rng(2), paths)
    alive, discount = batch.credit[0].weights[:, :, 0], batch.discount_factors
    samples_and_formulas = [
        (alive, name.survival(GRID.times)),
        (discount * alive * batch.credit[0].intensities, name.default_density(GRID.times)),
        (discount * alive**0.6, name.market_value_bond(GRID.times, 0.4)),
        (discount * alive * batch.bonds[:, :, 1], name.converting_bond(GRID.times, GRID.times + 3)),
    ]
    for samples, formula in samples_and_formulas:
        assert (np.abs(samples.mean(axis=0) - formula) <= 4 * samples.std(axis=0) / paths**0.5 + 1e-11).all()
    assert not batch.negative_intensity.any()


def test_a_brownian_intensity_from_zero_is_flagged_more_often_than_it_ends_negative():
    block = GaussianBlock(mean_reversion=0.0, volatility=0.01, initial_value=0.0, intensity_loading=1.0)
    grid = ScenarioGrid(times=np.array([1.0]), times_to_maturity=np.array([1.0]), steps_per_year=2)
    batch = Quadratic(blocks=(block,)).path_simulator(VIEW, grid).simulate(np.random.default_rng(3), 20_000)
    # Sparre Andersen: a symmetric walk stays positive for two steps with probability 3/8.
    assert batch.negative_intensity.mean() == pytest.approx(5 / 8, abs=0.015)
