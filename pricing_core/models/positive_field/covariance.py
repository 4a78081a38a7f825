"""Covariances of the Gaussian fields whose squares drive the models. Obligors sit at points of [0, 1]."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc

from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.bessel import log_scaled_bessel_k

_LEAST_MATERN_DISTANCE = 1e-140


class SpaceKernel(ABC):
    @abstractmethod
    def covariance(self, first: FloatArray, second: FloatArray) -> FloatArray:
        """Between locations, which broadcast."""

    def matrix(self, locations: FloatArray) -> FloatArray:
        return self.covariance(locations[:, None], locations)

    @property
    def length(self) -> float:
        """The distance over which the correlation changes much."""
        return 1.0


@dataclass(frozen=True)
class Exponential(SpaceKernel):
    decay: float

    def covariance(self, first: FloatArray, second: FloatArray) -> FloatArray:
        return floats(np.exp(-self.decay * np.abs(first - second)))

    @property
    def length(self) -> float:
        return 1 / max(self.decay, 1.0)


@dataclass(frozen=True)
class Linear(SpaceKernel):
    """A correlation on [0, 1] for a decay of at most 2."""

    decay: float

    def covariance(self, first: FloatArray, second: FloatArray) -> FloatArray:
        return floats(1 - self.decay * np.abs(first - second))


@dataclass(frozen=True, kw_only=True)
class Matern(SpaceKernel):
    order: float
    scale: float

    def covariance(self, first: FloatArray, second: FloatArray) -> FloatArray:
        distance = np.abs(first - second) / self.scale
        u = np.maximum(distance, _LEAST_MATERN_DISTANCE)
        logs = self.order * np.log(u / 2) + log_scaled_bessel_k(self.order, u) - u - math.lgamma(self.order)
        return floats(np.where(distance == 0, 1.0, np.minimum(2 * np.exp(logs), 1.0)))

    @property
    def length(self) -> float:
        return min(self.scale, 1.0)


@dataclass(frozen=True)
class Brownian(SpaceKernel):
    """The one kernel whose variance is not 1 everywhere."""

    def covariance(self, first: FloatArray, second: FloatArray) -> FloatArray:
        return np.minimum(first, second)


@dataclass(frozen=True, kw_only=True)
class Separable:
    """At each location, an Ornstein-Uhlenbeck process in time."""

    variance: float
    mean_reversion: float
    space: SpaceKernel

    def at(self, time_lags: FloatArray, distances: FloatArray) -> FloatArray:
        in_space = self.space.covariance(distances, np.zeros(()))
        return floats(self.variance * np.exp(-self.mean_reversion * np.abs(time_lags)) * in_space)


@dataclass(frozen=True, kw_only=True)
class CressieHuang:
    """Cressie and Huang (1999) on a line: dependence reaches further in space at longer lags in time."""

    variance: float
    time_decay: float
    space_decay: float

    def at(self, time_lags: FloatArray, distances: FloatArray) -> FloatArray:
        spread = 1 + (self.time_decay * time_lags) ** 2
        return floats(self.variance / np.sqrt(spread) * np.exp(-((self.space_decay * distances) ** 2) / spread))


@dataclass(frozen=True)
class ChiSquaredField:
    """The sum of the squares of independent copies of a centred Gaussian field."""

    gaussian: Separable | CressieHuang
    square_count: int

    def covariance(self, time_lags: FloatArray, distances: FloatArray) -> FloatArray:
        return 2 * self.square_count * self.gaussian.at(time_lags, distances) ** 2

    def cdf(self, levels: ArrayLike) -> FloatArray:
        return floats(gammainc(self.square_count / 2, np.maximum(floats(levels), 0.0) / (2 * self.gaussian.variance)))
