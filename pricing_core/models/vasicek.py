"""The moments of a Vasicek (1977) short rate and of its integral."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.decay import decay_integral, integral_covariance


@dataclass(frozen=True, kw_only=True)
class Vasicek:
    """dr = mean_reversion (long_term_mean - r) dt + volatility dW. By default it stays put. Arguments broadcast."""

    initial_rate: float
    mean_reversion: float = 0.0
    long_term_mean: float = 0.0
    volatility: float = 0.0

    @property
    def is_constant(self) -> bool:
        return self.volatility == 0 and (self.mean_reversion == 0 or self.initial_rate == self.long_term_mean)

    def duration(self, times: ArrayLike) -> FloatArray:
        """Minus the slope of a log bond price in the short rate."""
        return decay_integral(self.mean_reversion, times)

    def mean(self, times: ArrayLike) -> FloatArray:
        gap = self.initial_rate - self.long_term_mean
        return self.long_term_mean + gap * np.exp(-self.mean_reversion * floats(times))

    def deviation(self, times: ArrayLike) -> FloatArray:
        return self.volatility * np.sqrt(decay_integral(2 * self.mean_reversion, times))

    def covariance_with_integral(self, times: ArrayLike) -> FloatArray:
        return (self.volatility * self.duration(times)) ** 2 / 2

    def integral_mean(self, times: ArrayLike) -> FloatArray:
        return self.long_term_mean * floats(times) + (self.initial_rate - self.long_term_mean) * self.duration(times)

    def integral_variance(self, times: ArrayLike) -> FloatArray:
        if self.volatility == 0:
            return np.zeros_like(floats(times))
        return self.volatility**2 * integral_covariance(self.mean_reversion, self.mean_reversion, times)

    def bonds(self, times: ArrayLike) -> FloatArray:
        return np.exp(self.log_discount(1.0, times))

    def log_discount(self, weight: ArrayLike, times: ArrayLike) -> FloatArray:
        """ln E exp(-weight * integral of r)."""
        return floats(weight) * (floats(weight) * self.integral_variance(times) / 2 - self.integral_mean(times))

    def log_discount_in_two(self, first: ArrayLike, start: ArrayLike, second: ArrayLike, end: ArrayLike) -> FloatArray:
        """The same with the weight `first` up to `start`, and `second` from there to `end`."""
        length, later = floats(end) - floats(start), floats(second)
        reach = self.duration(length)
        mean = self.long_term_mean * (length - reach) + reach * self.mean(start)
        variance = self.integral_variance(length) + (reach * self.deviation(start)) ** 2
        covariance = reach * self.covariance_with_integral(start)
        return self.log_discount(first, start) + later * (later * variance / 2 + floats(first) * covariance - mean)
