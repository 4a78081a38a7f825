"""Curves of instantaneous rates: forward rates, hazard rates, spreads and step parameters alike.

Time is in ACT/365F years from the valuation date, and rates compound continuously.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from pricing_core.conventions.day_counts import DAYS_PER_YEAR
from pricing_core.conventions.spans import MAX_DAYS
from pricing_core.numerics.arrays import FloatArray, IntArray, floats


class Curve(ABC):
    """A rate as a function of time. Every method keeps the shape of `times`."""

    @abstractmethod
    def rate(self, times: ArrayLike) -> FloatArray:
        """The instantaneous rate; at a knot, the one just before it."""

    @abstractmethod
    def integral(self, times: ArrayLike) -> FloatArray:
        """The integral of the rate from 0."""

    @abstractmethod
    def scaled(self, multiple: float) -> "Curve": ...

    @abstractmethod
    def shifted(self, amount: float) -> "Curve": ...

    @property
    @abstractmethod
    def knots(self) -> FloatArray:
        """The times at which the rate jumps, where integrals must be cut."""

    @property
    @abstractmethod
    def steps(self) -> "StepCurve":
        """A piecewise-flat curve with the same integral at the end of every day."""

    def factor(self, times: ArrayLike) -> FloatArray:
        """The discount factor of a forward curve, or the survival probability of a hazard curve."""
        return np.exp(-self.integral(times))


@dataclass(frozen=True, eq=False)
class StepCurve(Curve):
    """`rates[i]` holds on (ends[i - 1], ends[i]], the first from 0 and the last for ever."""

    ends: FloatArray
    rates: FloatArray

    @classmethod
    def of(cls, ends: ArrayLike, rates: ArrayLike) -> "StepCurve":
        return cls(np.array(ends, dtype=np.float64), np.array(rates, dtype=np.float64))

    @classmethod
    def flat(cls, rate: float) -> "StepCurve":
        return cls.of([1.0], [rate])

    @classmethod
    def from_integrals(cls, times: ArrayLike, integrals: ArrayLike) -> "StepCurve":
        """The curve whose integral is linear between these values at increasing positive times."""
        return cls.of(times, np.diff(floats(integrals), prepend=0.0) / np.diff(floats(times), prepend=0.0))

    @classmethod
    def daily(cls, curve: Curve) -> "StepCurve":
        """The `steps` of a smooth curve."""
        days = np.arange(1, MAX_DAYS + 1) / DAYS_PER_YEAR
        return cls.from_integrals(days, curve.integral(days))

    @cached_property
    def _starts(self) -> FloatArray:
        return np.concatenate(([0.0], self.ends[:-1]))

    @cached_property
    def _integral_at_starts(self) -> FloatArray:
        return np.concatenate(([0.0], np.cumsum(self.rates * (self.ends - self._starts))[:-1]))

    def _piece(self, times: FloatArray) -> IntArray:
        return self.knots.searchsorted(times)

    def rate(self, times: ArrayLike) -> FloatArray:
        return self.rates[self._piece(floats(times))]

    def integral(self, times: ArrayLike) -> FloatArray:
        at = floats(times)
        piece = self._piece(at)
        return self._integral_at_starts[piece] + self.rates[piece] * (at - self._starts[piece])

    def scaled(self, multiple: float) -> "StepCurve":
        return StepCurve(self.ends, self.rates * multiple)

    def shifted(self, amount: float) -> "StepCurve":
        return StepCurve(self.ends, self.rates + amount)

    @property
    def knots(self) -> FloatArray:
        return self.ends[:-1]

    @property
    def steps(self) -> "StepCurve":
        return self

    def seen_from(self, time: float) -> "StepCurve":
        """The same rates on a clock that starts at `time`."""
        first = int(self.knots.searchsorted(time, side="right"))
        ends = self.ends[first:] - time
        return StepCurve.of(ends if ends[-1] > 0 else [1.0], self.rates[first:])


@dataclass(frozen=True)
class NelsonSiegelCurve(Curve):
    """rate(t) = level + (slope + curvature * decay * t) * exp(-decay * t) (Nelson and Siegel 1987)."""

    level: float
    slope: float
    curvature: float
    decay: float

    def rate(self, times: ArrayLike) -> FloatArray:
        x = self.decay * floats(times)
        return self.level + (self.slope + self.curvature * x) * np.exp(-x)

    def integral(self, times: ArrayLike) -> FloatArray:
        at = floats(times)
        x = self.decay * at
        return at * (self.level + (self.slope + self.curvature) * exprel(-x) - self.curvature * np.exp(-x))

    def scaled(self, multiple: float) -> "NelsonSiegelCurve":
        return NelsonSiegelCurve(self.level * multiple, self.slope * multiple, self.curvature * multiple, self.decay)

    def shifted(self, amount: float) -> "NelsonSiegelCurve":
        return NelsonSiegelCurve(self.level + amount, self.slope, self.curvature, self.decay)

    @property
    def knots(self) -> FloatArray:
        return np.empty(0)

    @property
    def steps(self) -> StepCurve:
        return _recent_daily_steps(self)


# These take over half a megabyte each, too much for every name of a market to keep its own.
_recent_daily_steps = lru_cache(maxsize=32)(StepCurve.daily)
