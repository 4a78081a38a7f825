"""What every driver offers."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from pricing_core.errors import PricingError
from pricing_core.numerics import fourier
from pricing_core.numerics.arrays import ComplexArray, FloatArray, floats

Arguments = TypeVar("Arguments", FloatArray, ComplexArray)
Shape = int | tuple[int, ...]

_COMPLEX_STEP = 1e-30
_CIRCLE = np.exp(2j * np.pi * np.arange(96) / 96)


class Driver(ABC):
    """A Levy process L. Methods keep the shape of their argument, and real arguments stay real."""

    @property
    def strip(self) -> fourier.Strip:
        """The open interval of Re z in which the cumulant is finite."""
        return -math.inf, math.inf

    @property
    def is_gaussian(self) -> bool:
        return False

    @property
    def monotone_drift(self) -> tuple[float, int] | None:
        """For a drift plus jumps of one sign, that drift and the sign; otherwise None."""
        return None

    @abstractmethod
    def cumulant(self, z: Arguments) -> Arguments:
        """kappa(z), continuous throughout the strip."""

    @abstractmethod
    def cumulants(self) -> tuple[float, float, float, float]:
        """The first four derivatives of kappa at 0. Those of L(t) are t times these."""

    @abstractmethod
    def sample(self, generator: np.random.Generator, step: float, shape: Shape) -> FloatArray:
        """Independent increments over a positive `step`."""

    def slope(self, x: FloatArray) -> FloatArray:
        """kappa'(x)."""
        return floats(self.cumulant(np.asarray(x + 1j * _COMPLEX_STEP)).imag / _COMPLEX_STEP)

    @property
    def mean(self) -> float:
        return self.cumulants()[0]

    @property
    def variance(self) -> float:
        return self.cumulants()[1]

    def centered(self) -> "Driver":
        """L(t) less its mean. No price depends on a driver's drift."""
        return self if self.mean == 0 else _Centered(self, self.mean)

    def probability(self, levels: ArrayLike, horizon: float, *, above: bool = False) -> fourier.Estimate:
        """P(L(horizon) < level), or above it."""
        return fourier.probability(lambda z: horizon * self.cumulant(z), self.strip, levels, above=above)

    def density(self, levels: ArrayLike, horizon: float) -> fourier.Estimate:
        """Of L(horizon), for a law that has one."""
        return fourier.density(lambda z: horizon * self.cumulant(z), self.strip, levels)

    def require_inside(self, arguments: ArrayLike, *, what: str, at: str) -> None:
        """Refuse real arguments at which the cumulant is infinite. `what` names them at the start of a sentence."""
        values, (lower, upper) = floats(arguments), self.strip
        outside = values[(values <= lower) | (values >= upper)]
        if outside.size:
            raise PricingError(
                f"{what} reaches {outside[np.abs(outside).argmax()]:.6g}, but the driver has exponential moments "
                f"only strictly between {lower:.6g} and {upper:.6g}. Lower the volatility, or use a driver with "
                "thinner tails.",
                code="inadmissible_model",
                at=at,
            )


def taylor_coefficients(driver: Driver, radius: float) -> FloatArray:
    """Of kappa(radius z) at 0, by Cauchy's formula. The radius must be well inside the strip."""
    return floats(np.fft.fft(driver.cumulant(radius * _CIRCLE)).real / _CIRCLE.size)


@dataclass(frozen=True)
class Brownian(Driver):
    """Standard Brownian motion."""

    @property
    def is_gaussian(self) -> bool:
        return True

    def cumulant(self, z: Arguments) -> Arguments:
        return z * z / 2

    def cumulants(self) -> tuple[float, float, float, float]:
        return 0.0, 1.0, 0.0, 0.0

    def sample(self, generator: np.random.Generator, step: float, shape: Shape) -> FloatArray:
        return math.sqrt(step) * generator.standard_normal(shape)


@dataclass(frozen=True)
class _Centered(Driver):
    base: Driver
    drift: float

    @property
    def strip(self) -> fourier.Strip:
        return self.base.strip

    @property
    def is_gaussian(self) -> bool:
        return self.base.is_gaussian

    @property
    def monotone_drift(self) -> tuple[float, int] | None:
        own = self.base.monotone_drift
        return None if own is None else (own[0] - self.drift, own[1])

    def cumulant(self, z: Arguments) -> Arguments:
        return self.base.cumulant(z) - self.drift * z

    def slope(self, x: FloatArray) -> FloatArray:
        return self.base.slope(x) - self.drift

    def cumulants(self) -> tuple[float, float, float, float]:
        return 0.0, *self.base.cumulants()[1:]

    def sample(self, generator: np.random.Generator, step: float, shape: Shape) -> FloatArray:
        return self.base.sample(generator, step, shape) - self.drift * step
