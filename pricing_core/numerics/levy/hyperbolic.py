"""The generalized hyperbolic family (Barndorff-Nielsen 1977): normal laws whose variance V is random.

L(1) = location + asymmetry V + sqrt(V) N(0, 1). The usual symbols are lambda (`order`), alpha (`steepness`),
beta (`asymmetry`), delta (`scale`) and mu (`location`).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import log1p

from pricing_core.errors import PricingError
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.bessel import log_scaled_bessel_k
from pricing_core.numerics.fourier import Strip
from pricing_core.numerics.levy.driver import Arguments, Driver, Shape, taylor_coefficients
from pricing_core.numerics.levy.quantiles import normal_score_map


def _continuous_log_bessel(order: float, z: NDArray[Any]) -> NDArray[Any]:
    """ln(exp(z) K(z)) without jumps in |arg z| < pi / 4: Debye's expansion says which turn the phase is on."""
    logs = log_scaled_bessel_k(order, z)
    if not np.iscomplexobj(logs):
        return logs
    root = np.sqrt(order**2 + z * z)
    debye = abs(order) * np.log((abs(order) + root) / z) - order**2 / (root + z) - np.log(root) / 2
    return np.asarray(logs + 2j * np.pi * np.round((debye.imag - logs.imag) / (2 * np.pi)))


@dataclass(frozen=True, kw_only=True)
class GeneralizedHyperbolic(Driver):
    """Order 1 is the hyperbolic law. L(t) stays in the family only for the normal inverse Gaussian."""

    order: float
    steepness: float
    asymmetry: float
    scale: float
    location: float = 0.0

    def __post_init__(self) -> None:
        if not abs(self.asymmetry) < self.steepness:
            raise PricingError(
                f"The asymmetry {self.asymmetry:g} must be smaller in size than the steepness {self.steepness:g}.",
                at="asymmetry",
            )

    @property
    def strip(self) -> Strip:
        return -self.steepness - self.asymmetry, self.steepness - self.asymmetry

    @cached_property
    def _root_at_zero(self) -> float:
        return math.sqrt((self.steepness - self.asymmetry) * (self.steepness + self.asymmetry))

    def _root(self, z: Arguments) -> Arguments:
        return np.sqrt((self.steepness - self.asymmetry - z) * (self.steepness + self.asymmetry + z))

    def _inverse_gaussian_part(self, z: Arguments, root: Arguments) -> Arguments:
        """location z + scale (root(0) - root(z)), without cancellation."""
        return z * (self.location + self.scale * (2 * self.asymmetry + z) / (self._root_at_zero + root))

    @cached_property
    def _log_bessel_at_zero(self) -> float:
        return float(log_scaled_bessel_k(self.order, self.scale * self._root_at_zero))

    def cumulant(self, z: Arguments) -> Arguments:
        root = self._root(z)
        bessels = _continuous_log_bessel(self.order, self.scale * root) - self._log_bessel_at_zero
        mixing: Arguments = self.order * np.log(self._root_at_zero / root) + bessels
        return self._inverse_gaussian_part(z, root) + mixing

    def _bessel_ratio(self, argument: ArrayLike, step: int = 1) -> FloatArray:
        return floats(
            np.exp(log_scaled_bessel_k(self.order + step, argument) - log_scaled_bessel_k(self.order, argument))
        )

    def slope(self, x: FloatArray) -> FloatArray:
        root = self._root(x)
        return self.location + (self.asymmetry + x) * self.scale / root * self._bessel_ratio(self.scale * root)

    def cumulants(self) -> tuple[float, float, float, float]:
        return self._cumulants

    @cached_property
    def _cumulants(self) -> tuple[float, float, float, float]:
        # The moments of V would cancel when V is nearly certain.
        radius = (self.steepness - abs(self.asymmetry)) / 2
        series = taylor_coefficients(replace(self, location=0.0), radius)
        second, third, fourth = (float(series[n]) * math.factorial(n) / radius**n for n in (2, 3, 4))
        return float(self.slope(np.zeros(1))[0]), second, third, fourth

    def log_density(self, values: FloatArray) -> FloatArray:
        """Of L(1)."""
        offset = values - self.location
        distance = np.hypot(self.scale, offset)
        return floats(
            self.order * math.log(self._root_at_zero / self.scale)
            + (self.order - 0.5) * np.log(distance / self.steepness)
            + log_scaled_bessel_k(self.order - 0.5, self.steepness * distance)
            - self._log_bessel_at_zero
            + (self.scale * self._root_at_zero - self.steepness * distance + self.asymmetry * offset)
            - math.log(2 * math.pi) / 2
        )

    def tilted(self, tilt: float) -> Self:
        """The Esscher transform, with cumulant kappa(z + tilt) - kappa(tilt)."""
        return replace(self, asymmetry=self.asymmetry + tilt)

    @cached_property
    def _score_maps(self) -> dict[float, Callable[[FloatArray], FloatArray]]:
        return {}

    def sample(self, generator: np.random.Generator, step: float, shape: Shape) -> FloatArray:
        step = float(f"{step:.12g}")  # steps that differ by rounding share a table
        if step not in self._score_maps:
            self._score_maps[step] = normal_score_map(replace(self, location=0.0), step, peak_width=self.scale * step)
        return self.location * step + self._score_maps[step](generator.standard_normal(shape))


@dataclass(frozen=True, kw_only=True)
class NormalInverseGaussian(GeneralizedHyperbolic):
    """Order -1/2, where the Bessel function is elementary."""

    order: float = -0.5

    @classmethod
    def of_unit_variance(cls, *, steepness: float, asymmetry: float, location: float = 0.0) -> Self:
        shape = cls(steepness=steepness, asymmetry=asymmetry, scale=1.0, location=location)
        return replace(shape, scale=1 / shape.variance)

    def cumulant(self, z: Arguments) -> Arguments:
        return self._inverse_gaussian_part(z, self._root(z))

    def slope(self, x: FloatArray) -> FloatArray:
        return self.location + (self.asymmetry + x) * self.scale / self._root(x)

    def cumulants(self) -> tuple[float, float, float, float]:
        root, skew = self._root_at_zero, self.asymmetry
        variance = self.scale * self.steepness**2 / root**3
        fourth = 3 * variance * (self.steepness**2 + 4 * skew**2) / root**4
        return self.location + self.scale * skew / root, variance, 3 * variance * skew / root**2, fourth

    def sample(self, generator: np.random.Generator, step: float, shape: Shape) -> FloatArray:
        spread = self.scale * step
        variances = np.maximum(generator.wald(spread / self._root_at_zero, spread**2, shape), 0.0)
        return self.location * step + self.asymmetry * variances + np.sqrt(variances) * generator.standard_normal(shape)


@dataclass(frozen=True, kw_only=True)
class VarianceGamma(Driver):
    """Brownian motion with drift `skew` on a gamma clock of mean t and variance `variance_rate` t."""

    volatility: float
    variance_rate: float
    skew: float = 0.0
    location: float = 0.0

    @classmethod
    def hyperbolic_limit(cls, *, order: float, steepness: float, asymmetry: float, location: float = 0.0) -> Self:
        """The generalized hyperbolic law of a positive order as its scale goes to 0."""
        shape = GeneralizedHyperbolic(order=order, steepness=steepness, asymmetry=asymmetry, scale=0.0)
        variance = 2 * order / -math.prod(shape.strip)
        return cls(
            volatility=math.sqrt(variance), variance_rate=1 / order, skew=asymmetry * variance, location=location
        )

    @property
    def strip(self) -> Strip:
        reach = abs(self.skew) + math.sqrt(self.skew**2 + 2 * self.volatility**2 / self.variance_rate)
        near, far = 2 / (self.variance_rate * reach), reach / self.volatility**2
        return (-far, near) if self.skew >= 0 else (-near, far)

    def cumulant(self, z: Arguments) -> Arguments:
        clock: Arguments = log1p(-self.variance_rate * z * (self.skew + self.volatility**2 / 2 * z))
        return self.location * z - clock / self.variance_rate

    def cumulants(self) -> tuple[float, float, float, float]:
        skew, variance, rate = self.skew, self.volatility**2, self.variance_rate
        return (
            self.location + skew,
            variance + rate * skew**2,
            rate * skew * (3 * variance + 2 * rate * skew**2),
            rate * (3 * variance**2 + 12 * variance * rate * skew**2 + 6 * rate**2 * skew**4),
        )

    def tilted(self, tilt: float) -> Self:
        """The Esscher transform, with cumulant kappa(z + tilt) - kappa(tilt)."""
        slowing = 1 - self.variance_rate * tilt * (self.skew + self.volatility**2 / 2 * tilt)
        skew = (self.skew + self.volatility**2 * tilt) / slowing
        return replace(self, volatility=self.volatility / math.sqrt(slowing), skew=skew)

    def sample(self, generator: np.random.Generator, step: float, shape: Shape) -> FloatArray:
        clock = generator.gamma(step / self.variance_rate, self.variance_rate, shape)
        noise = self.volatility * np.sqrt(clock) * generator.standard_normal(shape)
        return self.location * step + self.skew * clock + noise
