"""How a shock moves a forward curve, as a function of the time to maturity x."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import expm1

from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.decay import decay_integral

# In units of 1 / decay. Beyond the last, an exponential is below rounding.
_DECAY_CUTS = np.array([3.0, 6.0, 10.0, 16.0, 24.0, 40.0])


class Loading(ABC):
    """s(x). Methods keep the shape of their argument."""

    @abstractmethod
    def value(self, terms: FloatArray) -> FloatArray: ...

    @abstractmethod
    def integral(self, terms: FloatArray) -> FloatArray:
        """S(x), the integral of s from 0: how far the shock lowers the logarithm of the bond."""

    @property
    def is_zero(self) -> bool:
        return False

    @property
    def cuts(self) -> FloatArray:
        """Terms at which to cut an integral, so that adaptive refinement misses no feature."""
        return np.empty(0)

    @property
    def sign(self) -> int:
        """Of s at every term; 0 if it changes."""
        return 0


@dataclass(frozen=True)
class ExponentialLoading(Loading):
    """s(x) = volatility exp(-decay x) cos(frequency x): Vasicek's shape, or with no decay that of Ho and Lee."""

    volatility: float = 0.0
    decay: float = 0.0
    frequency: float = 0.0

    def value(self, terms: FloatArray) -> FloatArray:
        return floats(self.volatility * np.exp(-self.decay * terms) * np.cos(self.frequency * terms))

    def integral(self, terms: FloatArray) -> FloatArray:
        if self.frequency == 0:
            return self.volatility * decay_integral(self.decay, terms)
        rate = complex(self.decay, -self.frequency)
        return floats(self.volatility * (-expm1(-rate * terms) / rate).real)

    @property
    def is_zero(self) -> bool:
        return self.volatility == 0

    @property
    def cuts(self) -> FloatArray:
        return _DECAY_CUTS / self.decay if self.decay > 1e-3 and self.volatility else np.empty(0)

    @property
    def sign(self) -> int:
        return 0 if self.frequency else int(math.copysign(1, self.volatility))


NO_LOADING = ExponentialLoading()
