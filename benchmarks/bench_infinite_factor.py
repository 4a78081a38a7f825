"""Infinite-factor scenarios.

Core, warm, CPU time. Three factors (Brownian, NIG and variance gamma) move a riskless curve and three ratings over
60 monthly steps. Curves are published at two terms, with every default series, quantile fans and the martingale
report. The answer is the report's largest z-score. Memory is the peak that the run allocates.
"""

import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from app.schemas.scenarios import DEFAULT_QUANTITIES
from benchmarks.harness import Row, in_turns, memory, timed, under, within
from pricing_core.market.curves import NelsonSiegelCurve
from pricing_core.market.transitions import RatingScale, balanced
from pricing_core.models.infinite_factor.dynamics import RatedFactor
from pricing_core.models.infinite_factor.paths import RandomSpreadSimulator
from pricing_core.models.infinite_factor.spreads import ConstantIntensities
from pricing_core.models.levy.loadings import ExponentialLoading
from pricing_core.models.paths import ScenarioGrid
from pricing_core.numerics.arrays import floats
from pricing_core.numerics.levy import Brownian, NormalInverseGaussian, VarianceGamma
from pricing_core.risk.scenarios import series_of, simulate_scenarios

PATHS = 10_000
FACTORS = (
    RatedFactor(driver=Brownian(), rate=ExponentialLoading(0.008, 0.1)),
    RatedFactor(
        driver=NormalInverseGaussian.of_unit_variance(steepness=2.0, asymmetry=1.0, location=0.0).centered(),
        spreads=tuple(ExponentialLoading(volatility, 0.2) for volatility in (0.001, 0.002, 0.004)),
    ),
    RatedFactor(
        driver=VarianceGamma(volatility=1.0, variance_rate=0.4, skew=-0.5).centered(),
        rate=ExponentialLoading(0.004, 0.0, 0.3),
    ),
)


def scenarios(paths: int, dates: int) -> str:
    spreads = ConstantIntensities(
        scale=RatingScale(("A", "BBB", "B")),
        generator=balanced(floats([[0, 0.07, 0.01], [0.04, 0, 0.08], [0.01, 0.09, 0]])),
        recoveries=floats([0.5, 0.4, 0.3]),
        recovery_type="market_value",
        default_intensities=floats([0.012, 0.025, 0.06]),
    )
    grid = ScenarioGrid(times=np.linspace(0, 5, dates + 1)[1:], times_to_maturity=floats([1, 5]))
    rates = NelsonSiegelCurve(0.04, -0.015, 0.0, 0.3)
    simulator = RandomSpreadSimulator(grid=grid, factors=FACTORS, rates=rates, spreads=spreads)
    series = series_of(simulator, DEFAULT_QUANTITIES)
    report = simulate_scenarios(simulator, series, seed=0, paths=paths, quantile_levels=(0.05, 0.5, 0.95)).martingale
    return "" if report is None else f"z = {report.largest_z:.2f}, bound {report.critical_z:.2f}"


def run() -> Iterator[Row]:
    # Four short runs last as long as the long one, and so are no likelier to catch a fast moment of the machine.
    four, large = in_turns(lambda: max(scenarios(PATHS, 5) for _ in range(4)), partial(scenarios, 4 * PATHS, 5))
    yearly = replace(four, seconds=four.seconds / 4)
    yield under("10,000 paths, published yearly", yearly, seconds=5)
    yield under("10,000 paths, published monthly", timed(partial(scenarios, PATHS, 60)), seconds=5)
    yield within("40,000 paths, published yearly", large, "10,000", yearly, at_most=4.6)
    tracemalloc.start()
    scenarios(PATHS, 60)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield memory("10,000 paths, published monthly: memory", peak, at_most_mb=1000)
