"""Laws of a CreditRisk+ sector factor X, which has mean 1 (Oezkan 2002, sections 2.3 and 2.4)."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import log1p

from pricing_core.errors import PricingError
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.bessel import log_scaled_bessel_k
from pricing_core.numerics.roots import find_root

Values = NDArray[Any]

# Below this variance the Bessel ratio that fixes a GIG law drowns in round-off, and the order no longer matters.
_LEAST_GIG_VARIANCE = 1e-6
_LEAST_GAMMA_VARIANCE = 1e-100
_LOG_CONCENTRATION_RANGE = (-300.0, 18.0)


@dataclass(frozen=True)
class SectorLaw(ABC):
    """Methods take real or complex q whose real part is below `limit`."""

    variance: float

    @property
    @abstractmethod
    def limit(self) -> float:
        """Where E exp(q X) ends."""

    @property
    def cost(self) -> float:
        """The work of a value, against that of an elementary function."""
        return 1.0

    @abstractmethod
    def cumulant(self, q: Values) -> Values:
        """ln E exp(q X)."""

    @abstractmethod
    def slope(self, q: Values) -> Values:
        """The derivative of `cumulant`."""


class InverseGaussian(SectorLaw):
    """With variance 0 this is the constant 1, which bears specific risk."""

    @property
    def limit(self) -> float:
        return 0.5 / self.variance if self.variance else math.inf

    def cumulant(self, q: Values) -> Values:
        return 2 * q / (1 + np.sqrt(1 - 2 * self.variance * q)) if self.variance else q

    def slope(self, q: Values) -> Values:
        return 1 / np.sqrt(1 - 2 * self.variance * q) if self.variance else np.ones_like(q)


class Gamma(SectorLaw):
    @property
    def limit(self) -> float:
        return 1 / self.variance

    def cumulant(self, q: Values) -> Values:
        # numpy's complex log1p loses the digits of a small argument.
        return np.asarray(log1p(-self.variance * q) / -self.variance)

    def slope(self, q: Values) -> Values:
        return 1 / (1 - self.variance * q)


@dataclass(frozen=True)
class GeneralizedInverseGaussian(SectorLaw):
    """The density is proportional to x^(order - 1) exp(-(chi / x + psi x) / 2); `concentration` is sqrt(chi psi)."""

    order: float
    concentration: float

    @property
    def cost(self) -> float:
        return 10 + abs(self.order) / 2

    def _log_bessel(self, above_order: int, stretch: Values | float = 1.0) -> Values:
        return log_scaled_bessel_k(self.order + above_order, self.concentration * stretch)

    @property
    def _mean_ratio(self) -> float:
        return math.exp(self._log_bessel(1) - self._log_bessel(0))

    @property
    def limit(self) -> float:
        return self.concentration * self._mean_ratio / 2

    def cumulant(self, q: Values) -> Values:
        used = q / self.limit
        stretch = np.sqrt(1 - used)
        bessel = self._log_bessel(0, stretch) - self._log_bessel(0)
        return np.asarray(bessel - self.order * np.log(stretch) + self.concentration * used / (1 + stretch))

    def slope(self, q: Values) -> Values:
        stretch = np.sqrt(1 - q / self.limit)
        ratio = np.exp(self._log_bessel(1, stretch) - self._log_bessel(0, stretch))
        return np.asarray(ratio / (stretch * self._mean_ratio))


FIXED = InverseGaussian(0.0)


def gamma_law(variance: float) -> SectorLaw:
    return Gamma(variance) if variance > _LEAST_GAMMA_VARIANCE else FIXED


def gig_law(variance: float, order: float) -> SectorLaw:
    """The generalised inverse Gaussian law of this order with mean 1 and this variance."""
    if variance < _LEAST_GIG_VARIANCE:
        return InverseGaussian(variance)

    def excess(log_concentration: float) -> float:
        low, middle, high = (log_scaled_bessel_k(order + step, math.exp(log_concentration)) for step in range(3))
        return float(low + high - 2 * middle) - math.log1p(variance)

    room = max(order, -order - 2, 0.0)
    floor, ceiling = _LOG_CONCENTRATION_RANGE
    root = find_root(excess, -1.0, 1.0, floor=floor, ceiling=ceiling) if variance * room < 1 else None
    if root is None:
        bound = f"below {1 / room:.6g}" if variance * room >= 1 else "smaller"
        raise PricingError(
            f"No generalized inverse Gaussian law of order {order:g} has mean 1 and variance {variance:g}. "
            f"The variance must be {bound}, or the order nearer to -1.",
            code="inadmissible_model",
            at="variance",
        )
    return GeneralizedInverseGaussian(variance, order, math.exp(root))


@dataclass(frozen=True, kw_only=True)
class SichelCount:
    """A Poisson count whose mean is GIG, in Oezkan's unscaled parameters: the defaults of one sector."""

    order: float
    chi: float
    psi: float

    def _log_moment(self, power: int, tilt: float = 0.0) -> float:
        """ln E[X^power exp(-tilt X)]."""
        psi = self.psi + 2 * tilt
        plain, tilted = math.sqrt(self.chi * self.psi), math.sqrt(self.chi * psi)
        bessel = log_scaled_bessel_k(self.order + power, tilted) - log_scaled_bessel_k(self.order, plain)
        scale = power * math.log(self.chi / psi) + self.order * math.log(self.psi / psi)
        return float(bessel) + scale / 2 - 2 * tilt * self.chi / (plain + tilted)

    @property
    def mean(self) -> float:
        return math.exp(self._log_moment(1))

    @property
    def variance(self) -> float:
        return self.mean + self.mean**2 * math.expm1(self._log_moment(2) - 2 * self._log_moment(1))

    def probabilities(self, largest: int) -> FloatArray:
        """Of 0 to `largest` defaults. The recurrence runs on ratios, since P(0) underflows for large means."""
        logs = [self._log_moment(0, 1.0)]
        for count in range(1, largest + 1):
            # While the Bessel order is negative the recurrence subtracts and is unstable.
            if count == 1 or self.order + count < 1:
                logs.append(self._log_moment(count, 1.0) - math.lgamma(count + 1))
                continue
            earlier = self.chi * math.exp(logs[-2] - logs[-1]) / (count - 1)
            logs.append(logs[-1] + math.log((2 * (self.order + count - 1) + earlier) / (count * (self.psi + 2))))
        return np.exp(logs)
