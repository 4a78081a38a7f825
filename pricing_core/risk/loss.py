"""A discrete law of loss or of the number of defaults, and the figures read from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pricing_core.numerics.arrays import FloatArray, floats

# A level that the distribution function meets this closely, relative to the tail, counts as met exactly.
_TIE = 1e-11
# Thinning spends its points between the quantiles this far from either end.
_NEGLIGIBLE_TAIL = 1e-10


@dataclass(frozen=True, kw_only=True)
class TailRisk:
    """The figures at one confidence level."""

    confidence_level: float
    value_at_risk: float
    expected_shortfall: float
    value_at_risk_from_mean: float
    expected_shortfall_from_mean: float
    interpolated_value_at_risk: float
    value_at_risk_standard_error: float | None = None
    expected_shortfall_standard_error: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Histogram:
    """Each probability belongs to the outcomes above the previous value, up to and including its own."""

    values: FloatArray
    probabilities: FloatArray
    cumulative_probabilities: FloatArray
    thinned: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class LossFigures:
    """What is reported of a law. A model that knows only the moments leaves out the rest."""

    mean: float
    standard_deviation: float
    tail: Sequence[TailRisk] | None = None
    distribution: Histogram | None = None


@dataclass(frozen=True, eq=False)
class LossDistribution:
    """Probabilities on increasing values. Round-off from a transform may leave some slightly negative."""

    values: FloatArray
    probabilities: FloatArray
    upper_quantiles: bool = False
    """At a level that the distribution function meets exactly, take the next value up, as a quantile of wealth does."""

    @classmethod
    def on_lattice(cls, probabilities: ArrayLike, unit: float = 1.0) -> "LossDistribution":
        """On 0, `unit`, 2 `unit`, ...; with the default unit, a number of defaults."""
        masses = floats(probabilities)
        return cls(np.arange(masses.size, dtype=np.float64) * unit, masses)

    @classmethod
    def of_outcomes(
        cls, values: ArrayLike, probabilities: ArrayLike | None = None, *, upper_quantiles: bool = False
    ) -> "LossDistribution":
        """From outcomes in any order, with repeats; without probabilities they are equally likely, as paths are."""
        distinct, position = np.unique(floats(values).ravel(), return_inverse=True)
        weights = None if probabilities is None else floats(probabilities).ravel()
        masses = floats(np.bincount(position, weights))
        return cls(distinct, masses / position.size if weights is None else masses, upper_quantiles)

    @cached_property
    def mean(self) -> float:
        return float(self.values @ self.probabilities)

    @cached_property
    def standard_deviation(self) -> float:
        return math.sqrt(max(float(np.square(self.values - self.mean) @ self.probabilities), 0.0))

    @cached_property
    def exceedance(self) -> FloatArray:
        """P(L > value), summed from the top so that small tails keep their digits."""
        above = np.zeros_like(self.probabilities)
        np.cumsum(self.probabilities[:0:-1], out=above[-2::-1][: above.size - 1])
        return above

    def quantile_index(self, level: float) -> int:
        """The position of the least value at which the distribution function reaches `level`."""
        slack = (1 - level) * _TIE
        return int(np.argmax(self.exceedance <= 1 - level + (-slack if self.upper_quantiles else slack)))

    def atom_in_tail(self, level: float) -> float:
        """F(VaR) - level: the part of the probability at the VaR that belongs to the tail."""
        return max(1 - level - float(self.exceedance[self.quantile_index(level)]), 0.0)

    def tail(self, level: float, *, mean: float | None = None) -> TailRisk:
        """Expected shortfall is Acerbi and Tasche's (2002), which stays coherent on a discrete law."""
        mean = self.mean if mean is None else mean
        at = self.quantile_index(level)
        quantile = float(self.values[at])
        excess = max(float((self.values[at:] - quantile) @ self.probabilities[at:]), 0.0)
        shortfall = quantile + excess / (1 - level)
        step = quantile - float(self.values[max(at - 1, 0)])
        return TailRisk(
            confidence_level=level,
            value_at_risk=quantile,
            expected_shortfall=shortfall,
            value_at_risk_from_mean=quantile - mean,
            expected_shortfall_from_mean=shortfall - mean,
            interpolated_value_at_risk=quantile - (step and step * self.atom_in_tail(level) / self.probabilities[at]),
        )

    def histogram(self, max_points: int) -> Histogram:
        """The law, or if it is too long its exact distribution function at about equally spaced values."""
        last = self.values.size - 1
        thinned = last >= max_points
        if thinned:
            ends = self.values[[self.quantile_index(_NEGLIGIBLE_TAIL), self.quantile_index(1 - _NEGLIGIBLE_TAIL)]]
            cuts = np.searchsorted(self.values, np.linspace(ends[0], ends[1], max_points - 1), side="right") - 1
            kept = np.unique(np.append(cuts, last))
            masses = np.add.reduceat(self.probabilities, np.append(0, kept[:-1] + 1))
        else:
            kept, masses = np.arange(last + 1), self.probabilities
        cumulative = np.maximum.accumulate(np.clip(np.cumsum(masses), 0, 1))
        return Histogram(
            values=self.values[kept],
            probabilities=np.clip(masses, 0, 1),
            cumulative_probabilities=cumulative,
            thinned=thinned,
        )

    def figures(
        self, levels: Sequence[float], max_points: int, *, moments: tuple[float, float] | None = None
    ) -> LossFigures:
        """Pass the exact mean and deviation as `moments` where the law itself is rounded or sampled."""
        mean, deviation = moments or (self.mean, self.standard_deviation)
        return LossFigures(
            mean=mean,
            standard_deviation=deviation,
            tail=[self.tail(level, mean=mean) for level in levels],
            distribution=self.histogram(max_points),
        )
