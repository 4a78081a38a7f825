"""Compound Poisson drivers."""

import math
from dataclasses import dataclass

import numpy as np

from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.fourier import Strip
from pricing_core.numerics.levy.driver import Arguments, Driver, Shape


@dataclass(frozen=True, kw_only=True)
class NormalJumps(Driver):
    """Jumps of normal size, and a Brownian part of `volatility` (Merton 1976)."""

    jump_rate: float
    jump_mean: float
    jump_volatility: float
    volatility: float = 0.0

    @property
    def is_gaussian(self) -> bool:
        return self.jump_rate == 0 or self.jump_mean == self.jump_volatility == 0

    @property
    def monotone_drift(self) -> tuple[float, int] | None:
        if self.volatility or (self.jump_rate and self.jump_volatility):
            return None
        return 0.0, 1 if self.jump_mean >= 0 else -1

    def cumulant(self, z: Arguments) -> Arguments:
        diffusion = self.volatility**2 / 2 * z * z
        if self.is_gaussian:
            return diffusion
        return diffusion + self.jump_rate * np.expm1(z * (self.jump_mean + self.jump_volatility**2 / 2 * z))

    def cumulants(self) -> tuple[float, float, float, float]:
        rate, mean, variance = self.jump_rate, self.jump_mean, self.jump_volatility**2
        return (
            rate * mean,
            rate * (mean**2 + variance) + self.volatility**2,
            rate * mean * (mean**2 + 3 * variance),
            rate * (mean**4 + 6 * mean**2 * variance + 3 * variance**2),
        )

    def sample(self, generator: np.random.Generator, step: float, shape: Shape) -> FloatArray:
        counts = generator.poisson(self.jump_rate * step, shape)
        deviations = np.sqrt(self.volatility**2 * step + self.jump_volatility**2 * counts)
        return floats(self.jump_mean * counts + deviations * generator.standard_normal(shape))


@dataclass(frozen=True, kw_only=True)
class ExponentialJumps(Driver):
    """Jumps of exponential size, all with the sign of `jump_mean`."""

    jump_rate: float
    jump_mean: float

    @property
    def strip(self) -> Strip:
        if self.is_gaussian:
            return -math.inf, math.inf
        return (-math.inf, 1 / self.jump_mean) if self.jump_mean > 0 else (1 / self.jump_mean, math.inf)

    @property
    def is_gaussian(self) -> bool:
        return self.jump_rate == 0 or self.jump_mean == 0

    @property
    def monotone_drift(self) -> tuple[float, int]:
        return 0.0, 1 if self.jump_mean >= 0 else -1

    def cumulant(self, z: Arguments) -> Arguments:
        return 0 * z if self.is_gaussian else self.jump_rate * self.jump_mean * z / (1 - self.jump_mean * z)

    def cumulants(self) -> tuple[float, float, float, float]:
        rate, mean = self.jump_rate, self.jump_mean
        return rate * mean, 2 * rate * mean**2, 6 * rate * mean**3, 24 * rate * mean**4

    def sample(self, generator: np.random.Generator, step: float, shape: Shape) -> FloatArray:
        return floats(self.jump_mean * generator.standard_gamma(generator.poisson(self.jump_rate * step, shape)))
