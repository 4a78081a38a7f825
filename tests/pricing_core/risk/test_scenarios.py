from dataclasses import dataclass

import numpy as np
import pytest
from scipy.stats import norm

from pricing_core.models.paths import CreditPaths, PathBatch, PathSimulator, ScenarioGrid
from pricing_core.risk import scenarios
from pricing_core.risk.scenarios import series_of, simulate_scenarios
from tests.martingale import martingale_report

GRID = ScenarioGrid(times=np.array([1.0, 4.0]), times_to_maturity=np.array([2.0, 10.0]))
HAZARDS = np.array([0.01, 0.05])


@dataclass
class HoLee(PathSimulator):
    """Ho and Lee's rates from a zero curve, with two ratings of constant hazard and no migration."""

    volatility: float
    drift: float = 1.0
    grid: ScenarioGrid = GRID
    labels = ("A", "B")

    def estimated_seconds(self, paths):
        return 0.0

    def initial_prices(self):
        return np.exp(-np.append(0.0, HAZARDS)[:, None, None] * self.grid.maturities)

    def simulate(self, generator, paths):
        t, x, convexity = self.grid.times, self.grid.times_to_maturity, self.drift * self.volatility**2
        first, second = generator.standard_normal((2, paths, t.size))
        level = self.volatility * np.sqrt(t) * first
        area = level * t / 2 + self.volatility * np.sqrt(t**3 / 12) * second
        bonds = np.exp(-level[:, :, None] * x - convexity * t[:, None] * x * self.grid.maturities / 2)
        credit = tuple(
            CreditPaths(
                bonds=bonds * np.exp(-hazard * x),
                intensities=np.full(level.shape, hazard),
                weights=np.broadcast_to(np.exp(-hazard * t)[:, None] * unit, (paths, t.size, 2)),
            )
            for hazard, unit in zip(HAZARDS, np.eye(2), strict=True)
        )
        return PathBatch(
            discount_factors=np.exp(-area - convexity * t**3 / 6),
            short_rates=level + convexity * t**2 / 2,
            bonds=bonds,
            credit=credit,
            crossed_curves=level > 0,
        )


def run(simulator, quantities, **options):
    options = {"seed": 1, "paths": 20_000, "quantile_levels": [0.05, 0.5], **options}
    return simulate_scenarios(simulator, series_of(simulator, quantities), **options)


def test_the_report_passes_the_right_drift_and_fails_a_missing_one():
    assert martingale_report(HoLee(0.01), seed=1, paths=20_000).passed
    wrong = run(HoLee(0.01, drift=0.0), [])
    assert not wrong.martingale.passed
    assert "martingale_test_failed" in [caveat.code for caveat in wrong.caveats]
    bias = np.exp(0.01**2 * (14**3 - 10**3) / 6)
    assert wrong.martingale.ratios[:, 1, 1] == pytest.approx(bias, abs=wrong.martingale.detectable_bias)


def test_without_noise_every_ratio_is_one_and_the_bound_is_bonferronis():
    report = martingale_report(HoLee(0.0), seed=1, paths=5_000)
    assert report.passed
    assert report.ratios == pytest.approx(1, abs=1e-14)
    assert report.critical_z == pytest.approx(norm.isf(0.001 / 24), rel=1e-3)


def test_fans_are_the_quantiles_of_the_raw_paths_and_of_the_law():
    found = run(HoLee(0.01), ["short_rate"], raw_paths=20_000)
    assert found.quantiles[0] == pytest.approx(np.quantile(found.raw_paths[0], [0.05, 0.5], axis=0), abs=1e-15)
    assert found.quantiles[0, 0] == pytest.approx(
        norm.ppf(0.05, 5e-5 * GRID.times**2, 0.01 * GRID.times**0.5), rel=0.04
    )
    assert found.crossed_curve_shares == pytest.approx(0.5, abs=0.02)


def test_credit_series_are_those_of_their_own_curve():
    assert run(HoLee(0.01), ["spread"], paths=10).means[:, 0] == pytest.approx(np.repeat(HAZARDS, 2))
    assert run(HoLee(0.01), ["survival"], paths=10).means[:, 1] == pytest.approx(np.exp(-4 * HAZARDS))
    in_rating = run(HoLee(0.01), ["rating_probability"], paths=10).means[:, 0]
    assert in_rating == pytest.approx(np.diag(np.exp(-HAZARDS)).ravel())


def test_short_of_memory_only_the_quantiles_use_fewer_paths(monkeypatch):
    whole = run(HoLee(0.01), ["short_rate"], raw_paths=3_000)
    monkeypatch.setattr(scenarios, "MAX_KEPT_VALUES", 6_000)
    bounded = run(HoLee(0.01), ["short_rate"])
    assert np.array_equal(bounded.means, whole.means)
    assert bounded.quantile_paths == 3_000
    assert bounded.quantiles[0] == pytest.approx(np.quantile(whole.raw_paths[0], [0.05, 0.5], axis=0), abs=1e-15)
    assert "fewer_quantile_paths" in [caveat.code for caveat in bounded.caveats]
