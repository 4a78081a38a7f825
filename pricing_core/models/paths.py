"""The paths capability: simulated curves, a batch of paths at a time.

Arrays have the axes named in brackets. `time` runs over the grid's times and `term` over its times to maturity.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from pricing_core.errors import Caveat
from pricing_core.market.view import MarketView
from pricing_core.numerics.arrays import BoolArray, FloatArray
from pricing_core.numerics.quadrature import panel_edges
from pricing_core.numerics.simulation import BATCH_PATHS

_VALUES_PER_BATCH = 2_000_000
# Keeps rounding from adding a step to an interval that holds a whole number of them.
_STEP_SLACK = 1 + 1e-9


@dataclass(frozen=True, kw_only=True, eq=False)
class ScenarioGrid:
    """When curves are published, and which of their points. Both lists increase and are positive."""

    times: FloatArray
    times_to_maturity: FloatArray
    steps_per_year: int = 12

    @property
    def maturities(self) -> FloatArray:
        """[time, term] The published bonds' maturities, in years from today."""
        return self.times[:, None] + self.times_to_maturity

    def step_times(self, cuts: ArrayLike = ()) -> FloatArray:
        """From 0 to the last time, through every time and cut, in steps no longer than those asked for."""
        through = np.append(self.times, cuts)
        return panel_edges(0.0, float(self.times[-1]), cuts=through, max_width=_STEP_SLACK / self.steps_per_year)


@dataclass(frozen=True, kw_only=True, eq=False)
class CreditPaths:
    """One credit curve, and the fate of a name that starts on it. Default is not sampled but weighted."""

    bonds: FloatArray
    """[path, time, term] This curve's zero bonds, for a live name on it."""
    intensities: FloatArray
    """[path, time]"""
    weights: FloatArray
    """[path, time, curve] Given the path, the probability that the name is alive and on each credit curve."""
    recovered: FloatArray | float = 0.0
    """[path, time, term] What earlier defaults have left the holder of each bond, discounted to today."""


@dataclass(frozen=True, kw_only=True, eq=False)
class PathBatch:
    discount_factors: FloatArray
    """[path, time] One over the bank account."""
    short_rates: FloatArray
    """[path, time]"""
    bonds: FloatArray
    """[path, time, term] Riskless zero bonds."""
    credit: tuple[CreditPaths, ...] = ()
    """One for each of the simulator's `labels`."""
    factors: FloatArray | None = None
    """[path, time, factor] The model's state, if it has a finite one."""
    negative_intensity: BoolArray | None = None
    """[path, time] Whether an intensity has been negative at any step so far."""
    crossed_curves: BoolArray | None = None
    """[path, time] Whether a better rating has yielded more than a worse one at any step so far."""


class PathSimulator(ABC):
    """A model set up for one market and grid. Creating one is cheap: costly tables wait for the first batch."""

    grid: ScenarioGrid

    @property
    def labels(self) -> tuple[str, ...]:
        """The credit curves: none, a name, or ratings."""
        return ()

    @property
    def factor_count(self) -> int:
        return 0

    @property
    def risk_neutral(self) -> bool:
        """False for real-world paths, whose discounted gains are no martingales."""
        return True

    @property
    def working_values(self) -> int:
        """How many numbers a path holds while it is stepped, besides those that it publishes."""
        return 0

    @property
    def batch_paths(self) -> int:
        """Fewer for a large grid, which bounds the memory of a batch."""
        curves, terms = len(self.labels), self.grid.times_to_maturity.size
        published = self.grid.times.size * ((2 * curves + 1) * terms + curves**2 + self.factor_count + 2)
        return max(1, min(BATCH_PATHS, _VALUES_PER_BATCH // (published + self.working_values)))

    def caveats(self) -> tuple[Caveat, ...]:
        return ()

    @abstractmethod
    def estimated_seconds(self, paths: int) -> float:
        """Roughly the work of setting up and simulating this many paths."""

    @abstractmethod
    def initial_prices(self) -> FloatArray:
        """[1 + curve, time, term] Today's price of each published bond, the riskless ones first."""

    @abstractmethod
    def simulate(self, generator: np.random.Generator, paths: int) -> PathBatch:
        """One batch, which depends on nothing but these arguments."""


@runtime_checkable
class PathsModel(Protocol):
    def path_simulator(self, view: MarketView, grid: ScenarioGrid) -> PathSimulator: ...
