"""Orthonormal bases for functions of the short rate in a first-passage equation."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import hermite_e
from scipy.special import factorial

from pricing_core.models.structural.dynamics import ShortRate
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.spectral_elements import SpectralElements

_NARROWEST_RATE_SCALE = 1e-3


@dataclass(frozen=True, eq=False)
class RateBasis(ABC):
    rate: ShortRate

    @property
    @abstractmethod
    def unit(self) -> FloatArray:
        """The coefficients of the constant 1."""

    @property
    @abstractmethod
    def coupling(self) -> int:
        """Roughly how many functions the operators tie together in one dense block."""

    @abstractmethod
    def today(self) -> FloatArray:
        """Each function's value at today's rate."""

    @abstractmethod
    def operators(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Multiplication by the rate, the derivative in it, and its generator."""

    @abstractmethod
    def bonds(self, maturities: FloatArray) -> FloatArray:
        """The coefficients of each riskless bond as a function of the rate, by column."""

    @property
    def size(self) -> int:
        return self.unit.size


@dataclass(frozen=True, eq=False)
class RatePolynomials(RateBasis):
    """Hermite polynomials of (r - centre) / scale. A few suffice unless the rate decides whether the firm defaults."""

    centre: float
    scale: float
    count: int

    @classmethod
    def of(cls, rate: ShortRate, horizon: float, count: int) -> "RatePolynomials":
        centre = float(rate.integral_mean(horizon)) / horizon
        # Centre and scale are those of the path as a whole: the rate's deviation at the horizon converges slower.
        deviation = float(rate.deviation(horizon / 2))
        scale = max(deviation, abs(rate.initial_rate - centre) / 2, _NARROWEST_RATE_SCALE)
        return cls(rate, centre, scale, 1 if rate.is_constant else count)

    @property
    def unit(self) -> FloatArray:
        return floats(np.arange(self.count) == 0)

    @property
    def coupling(self) -> int:
        return 1

    @property
    def _norms(self) -> FloatArray:
        return np.sqrt(factorial(np.arange(self.count)))

    def today(self) -> FloatArray:
        score = (self.rate.initial_rate - self.centre) / self.scale
        return floats(hermite_e.hermevander(score, self.count - 1)[0] / self._norms)

    def operators(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        lowering, identity, rate = np.diag(np.sqrt(np.arange(1.0, self.count)), 1), np.eye(self.count), self.rate
        level, slope = self.centre * identity + self.scale * (lowering + lowering.T), lowering / self.scale
        drift = rate.mean_reversion * (rate.long_term_mean * identity - level)
        return level, slope, (rate.volatility**2 / 2 * slope + drift) @ slope

    def bonds(self, maturities: FloatArray) -> FloatArray:
        loading = -self.scale * self.rate.duration(maturities)
        mean = replace(self.rate, initial_rate=self.centre).bonds(maturities) * np.exp(loading**2 / 2)
        return floats(mean * loading ** np.arange(self.count)[:, None] / self._norms[:, None])


@dataclass(frozen=True, eq=False)
class RateElements(RateBasis):
    """Spectral elements with an edge at today's rate, which is reflected at their far ends.

    Where the rate decides default, its probability is almost a step in the rate. Elements resolve a step of width w
    with a number of functions like 1 / w, and polynomials with one like 1 / w^2.
    """

    mesh: SpectralElements

    @property
    def unit(self) -> FloatArray:
        return floats(np.sqrt(self.mesh.weights / self.mesh.weights.sum()))

    @property
    def coupling(self) -> int:
        return self.mesh.degree

    def today(self) -> FloatArray:
        return floats((self.mesh.nodes == self.rate.initial_rate) / self.unit)

    def operators(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        rate, levels, slope = self.rate, self.mesh.nodes, self.mesh.slope()
        drift = rate.mean_reversion * (rate.long_term_mean - levels)
        generator = rate.volatility**2 / 2 * self.mesh.curvature() + drift[:, None] * slope
        rescaling = np.outer(self.unit, 1 / self.unit)
        return np.diag(levels), rescaling * slope, rescaling * generator

    def bonds(self, maturities: FloatArray) -> FloatArray:
        moves = np.outer(self.rate.initial_rate - self.mesh.nodes, self.rate.duration(maturities))
        return floats(self.unit[:, None] * self.rate.bonds(maturities) * np.exp(moves))
