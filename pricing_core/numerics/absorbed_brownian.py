"""A Brownian motion with drift that is absorbed at zero (Schmidt 2003, appendix B.2)."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from pricing_core.numerics.arrays import FloatArray, floats

# Time 0 is taken as this instant, at which every formula gives its limit.
_INSTANT = 1e-100
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


@dataclass(frozen=True)
class AbsorbedBrownian:
    """start + drift * t + volatility * W(t) from a positive start. Arguments broadcast.

    Reflection multiplies huge factors by tiny tails, so everything is formed in logarithms.
    """

    drift: float
    volatility: float

    def tilted(self) -> "AbsorbedBrownian":
        """The same motion under the measure whose numeraire is its exponential."""
        return replace(self, drift=self.drift + self.volatility**2)

    def _deviation(self, time: ArrayLike) -> FloatArray:
        return self.volatility * np.sqrt(np.maximum(time, _INSTANT))

    def log_survival(self, start: ArrayLike, time: ArrayLike, *, above: ArrayLike = 0.0) -> FloatArray:
        """The log probability of no hit by `time` and an end over the level `above` >= 0."""
        origin, deviation = floats(start), self._deviation(time)
        travel = self.drift * floats(time) - floats(above)
        direct = log_ndtr((travel + origin) / deviation)
        reflected = log_ndtr((travel - origin) / deviation) - 2 * self.drift * origin / self.volatility**2
        with np.errstate(divide="ignore"):
            return floats(direct + np.log(-np.expm1(np.minimum(reflected - direct, 0.0))))

    def survival(self, start: ArrayLike, time: ArrayLike, *, above: ArrayLike = 0.0) -> FloatArray:
        return np.exp(self.log_survival(start, time, above=above))

    def discounted_hit(self, start: ArrayLike, time: ArrayLike, rate: float) -> FloatArray:
        """E[exp(-rate * tau); tau <= time], for a rate of at least -drift^2 / (2 volatility^2)."""
        origin, deviation, variance = floats(start), self._deviation(time), self.volatility**2
        speed = math.sqrt(max(self.drift**2 + 2 * variance * rate, 0.0))
        early, late = (
            np.exp(log_ndtr((signed * floats(time) - origin) / deviation) - origin * (self.drift + signed) / variance)
            for signed in (speed, -speed)
        )
        return floats(early + late)

    def log_hitting_density(self, start: ArrayLike, time: ArrayLike) -> FloatArray:
        origin, deviation = floats(start), self._deviation(time)
        score = (origin + self.drift * floats(time)) / deviation
        return floats(np.log(origin * self.volatility**2) - 3 * np.log(deviation) - score**2 / 2 - _LOG_ROOT_TWO_PI)

    def log_transition_density(self, start: ArrayLike, end: ArrayLike, time: float) -> FloatArray:
        """The log density of ending at `end` > 0 without a hit."""
        origin, target, deviation = floats(start), floats(end), self._deviation(time)
        score = (target - origin - self.drift * time) / deviation
        missed = -np.expm1(-2 * origin * target / deviation**2)
        return floats(np.log(missed / deviation) - score**2 / 2 - _LOG_ROOT_TWO_PI)
