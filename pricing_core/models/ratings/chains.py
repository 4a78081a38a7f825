"""How a rating moves through time under the pricing measure, period by period."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate
from typing import Self

import numpy as np

from pricing_core.market.transitions import transition_matrices
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.quadrature import panel_edges

# After a break, moves faster than this a year end before the first node of an ordinary panel.
_FAST_RATE = 50.0


def seconds_per_exponential(states: int) -> float:
    return 3e-5 + 1e-7 * states**2


@dataclass(frozen=True, kw_only=True, eq=False)
class Chain(ABC):
    """Generators whose last state absorbs. A row may sum to less than 0, for a claim that can be lost."""

    generators: FloatArray
    """[period, from, to]"""
    breaks: FloatArray = field(default_factory=lambda: np.empty(0))
    """The end of each period but the last, which runs for ever."""

    @property
    def method(self) -> str:
        return "closed_form"

    @property
    def seconds_per_matrix(self) -> float:
        return seconds_per_exponential(len(self.generators[0]))

    @property
    def knots(self) -> FloatArray:
        """Where an integral over the default time must be cut."""
        return self.breaks

    def mapped(self, change: Callable[[FloatArray], FloatArray]) -> Self:
        return replace(self, generators=change(self.generators))

    def weighted(self, payouts: FloatArray) -> Self:
        """The chain in which a default counts as much as the payout of the rating that it came from."""
        generators = self.generators.copy()
        generators[:, :-1, -1] *= payouts
        return replace(self, generators=generators)

    @abstractmethod
    def matrices(self, times: FloatArray) -> FloatArray:
        """[time, from, to] Probabilities of moves since today."""

    def forward_matrices(self, times: FloatArray, payments: FloatArray) -> FloatArray:
        """The same under the measure of the riskless bond due at each payment, which is no earlier."""
        return self.matrices(times)

    @abstractmethod
    def absorption_rates(self, times: FloatArray, *, forward: bool) -> FloatArray:
        """[time, from] The density of the time of absorption, under the forward measure of that time if asked."""

    @abstractmethod
    def bridged(self, later: Self, state: int, start: float, end: float, *, periods: int) -> FloatArray:
        """Per live state, the forward probability of being in it at `start` and then lasting to `end` in `later`.

        `periods` such calls share the limit on work.
        """


@dataclass(frozen=True, kw_only=True, eq=False)
class ContinuousChain(Chain):
    """Intensities that are constant in each period. The exponentials do not commute: the earliest is on the left."""

    @property
    def knots(self) -> FloatArray:
        fastest = float(np.abs(self.generators).max())
        if fastest < _FAST_RATE:
            return self.breaks
        delays = np.append(0.0, 8.0 ** -np.arange(np.log(fastest) / np.log(8.0)))
        return floats(np.append(0.0, self.breaks)[:, None] + delays).ravel()

    @cached_property
    def _at_period_starts(self) -> FloatArray:
        steps = transition_matrices(self.generators[:-1], np.diff(self.breaks, prepend=0.0))
        return np.array(list(accumulate(steps, np.matmul, initial=np.eye(self.generators.shape[1]))))

    def matrices(self, times: FloatArray) -> FloatArray:
        period = self.breaks.searchsorted(times)
        since = times - np.append(0.0, self.breaks)[period]
        return np.minimum(self._at_period_starts[period] @ transition_matrices(self.generators[period], since), 1.0)

    def absorption_rates(self, times: FloatArray, *, forward: bool) -> FloatArray:
        return (self.matrices(times) @ self.generators[self.breaks.searchsorted(times), :, -1:])[..., 0]

    def bridged(self, later: Self, state: int, start: float, end: float, *, periods: int) -> FloatArray:
        edges = panel_edges(start, end, cuts=self.breaks)
        steps = transition_matrices(later.generators[self.breaks.searchsorted(edges[1:]), :-1, :-1], np.diff(edges))
        lasting = np.ones(self.generators.shape[1] - 1)
        for step in steps[::-1]:
            lasting = step @ lasting
        return self.matrices(np.array([start]))[0, state, :-1] * lasting


def with_premia(generator: FloatArray, premia: FloatArray) -> FloatArray:
    """[period, from, to] The generator with each live row multiplied by its premium, given as [period, rating]."""
    return np.pad(premia, ((0, 0), (0, 1)))[:, :, None] * generator
