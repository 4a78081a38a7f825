"""Independent beta-distributed losses given default (Gaspar and Schmidt 2005, Remark 4.8)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import betainc

from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.beta import beta_shapes

# A quota lies on a lattice of this many steps, or for large pools on as many as keep the sum's lattice this short.
_STEPS = 2_000
_MAX_POINTS = 500_000
_NEGLIGIBLE = 1e-17


@dataclass(frozen=True)
class BetaQuotas:
    """Up to `names` independent fractions with this mean, and a deviation below sqrt(mean (1 - mean))."""

    mean: float
    deviation: float
    names: int

    @property
    def steps(self) -> int:
        return min(_STEPS, _MAX_POINTS // self.names)

    @property
    def _size(self) -> int:
        return 2 * int(next_fast_len(math.ceil((self.names * self.steps + 1) / 2), real=True))

    def _one(self) -> FloatArray:
        """One quota on the lattice. Second differences of E max(x - quota, 0) keep its mean."""
        alpha, beta = beta_shapes(self.mean, self.deviation)
        points = np.linspace(0, 1, self.steps + 1)
        shortfalls = points * betainc(alpha, beta, points) - self.mean * betainc(alpha + 1, beta, points)
        return np.diff(np.concatenate(([0.0], np.diff(shortfalls) * self.steps, [1.0])))

    @property
    def totals(self) -> FloatArray:
        return np.arange(self.names * self.steps + 1) / self.steps

    def means_by_count(self, payoff: FloatArray) -> FloatArray:
        """For 0 to `names` quotas, the mean of a payoff that is given on `totals`."""
        factor, size = rfft(self._one(), self._size), self._size
        weights = np.conj(rfft(payoff, size)) * 2 / size
        weights[[0, -1]] /= 2
        means, power = np.empty(self.names + 1), np.ones_like(factor)
        for count in range(self.names + 1):
            means[count] = (power @ weights).real
            power = power * factor
            # High frequencies die out within a few powers, and dropping them makes the rest cheap.
            alive = np.abs(power) > _NEGLIGIBLE
            power, factor, weights = power[alive], factor[alive], weights[alive]
        means[0] = payoff[0]
        return means

    def compound(self, count_law: FloatArray) -> FloatArray:
        """The law on `totals` of a random number of quotas."""
        factor = rfft(self._one(), self._size)
        transform, power, alive = np.zeros_like(factor), np.ones_like(factor), np.arange(factor.size)
        for chance in count_law:
            transform[alive] += chance * power
            power = power * factor[alive]
            kept = np.abs(power) > _NEGLIGIBLE
            power, alive = power[kept], alive[kept]
        return floats(np.maximum(irfft(transform, self._size)[: self.totals.size], 0.0))
