"""Firm values as a field over [0, 1], and the share of firms below their barrier (Furrer 2003, section 4.3)."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import gammainc, ive, ndtr

from pricing_core.models.positive_field.blocks import Line
from pricing_core.models.positive_field.covariance import Brownian, SpaceKernel
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.bivariate import normal_indicator_covariance
from pricing_core.numerics.quadrature import adapt, gauss_panels, panel_edges, unit_legendre

ValueLaw = Literal["gaussian", "lognormal", "chi_squared"]

_ORDERS = (8, 12, 18, 27)
_SETTLED = 1e-9
_ANGLE_NODES = 48
_LARGE_BESSEL_ARGUMENT = 1e8
_LENGTH_CUTS = np.array([1 / 16, 0.5, 3.0, 12.0, 50.0])
# Standard scores at which a steep barrier is cut.
_SCORE_CUTS = np.array([-6.0, -2.0, 2.0, 6.0])


def _chi_squared_covariance(first: FloatArray, second: FloatArray, correlation: FloatArray, shape: float) -> FloatArray:
    """Of the events that two gamma variables of this shape, with correlation `correlation`^2, are below two limits.

    The integral runs over the angle whose sine is the correlation, and its nodes crowd towards the upper end.
    """
    nodes, weights = unit_legendre(_ANGLE_NODES)
    top, total = np.arcsin(np.abs(correlation)), np.zeros(np.broadcast(first, second, correlation).shape)
    root, gap = np.sqrt(np.maximum(first * second, 1e-300)), (np.sqrt(first) - np.sqrt(second)) ** 2
    for node, weight in zip(nodes, weights, strict=True):
        angle = top * (1 - node**2)
        sine, cosine = np.maximum(np.sin(angle), 1e-100), np.cos(angle)
        argument = 2 * root * sine / cosine**2
        bessel = np.where(
            argument < _LARGE_BESSEL_ARGUMENT,
            ive(shape, np.minimum(argument, _LARGE_BESSEL_ARGUMENT)),
            (2 * np.pi * np.maximum(argument, 1.0)) ** -0.5,
        )
        logs = shape * np.log(root / sine) - gap / cosine**2 - 2 * root / (1 + sine) - math.lgamma(shape)
        with np.errstate(divide="ignore"):
            total += 4 * weight * node * top * sine / cosine * np.exp(logs + np.log(bessel))
    return total


def _crowded_rule(cuts: FloatArray, order: int) -> tuple[FloatArray, FloatArray]:
    """On [0, 1] through x = sin^2, which smooths a square root at either end."""
    angles = np.arcsin(np.sqrt(np.clip(cuts, 0, 1)))
    nodes, weights = gauss_panels(panel_edges(0, np.pi / 2, cuts=angles, max_width=np.pi / 4), order)
    return np.sin(nodes) ** 2, weights * np.sin(2 * nodes)


@dataclass(frozen=True, kw_only=True, eq=False)
class FirmValueField:
    """The value is `level` + `volatility` Y, its exponential, or the same with a sum of copies of Y^2."""

    law: ValueLaw
    level: float
    volatility: float
    variance: float
    square_count: int
    barrier: Line
    space: SpaceKernel

    def thresholds(self, locations: FloatArray) -> FloatArray:
        """A firm defaults if Y, or the sum of squares, is below this when the field's `variance` is scaled to 1."""
        barrier = self.barrier.at(locations)
        if self.law == "chi_squared":
            return floats(np.clip((barrier - self.level) / self.volatility / self.variance, 0.0, 1e6))
        if self.law == "lognormal":
            barrier = np.log(barrier, out=np.full_like(barrier, -np.inf), where=barrier > 0)
        return floats(np.clip((barrier - self.level) / self.volatility / math.sqrt(self.variance), -1e6, 1e6))

    def _standard_thresholds(self, locations: FloatArray) -> FloatArray:
        variances = self.space.covariance(locations, locations)
        return floats(self.thresholds(locations) / (2 * variances if self.law == "chi_squared" else np.sqrt(variances)))

    def default_probabilities(self, locations: FloatArray) -> FloatArray:
        limits = self._standard_thresholds(locations)
        return floats(gammainc(self.square_count / 2, limits) if self.law == "chi_squared" else ndtr(limits))

    def default_covariance(self, first: FloatArray, second: FloatArray) -> FloatArray:
        scale = np.sqrt(self.space.covariance(first, first) * self.space.covariance(second, second))
        correlation = np.clip(self.space.covariance(first, second) / scale, -1, 1)
        one, other = self._standard_thresholds(first), self._standard_thresholds(second)
        if self.law != "chi_squared":
            return normal_indicator_covariance(one, other, correlation)
        if self.square_count > 1:
            return _chi_squared_covariance(one, other, correlation, self.square_count / 2)
        one, other = np.sqrt(2 * one), np.sqrt(2 * other)
        return 2 * (
            normal_indicator_covariance(one, other, correlation) - normal_indicator_covariance(one, -other, correlation)
        )

    def _locations_of(self, barriers: FloatArray) -> FloatArray:
        return floats((barriers - self.barrier.level) / self.barrier.slope)

    def _uncertain_range(self) -> tuple[float, float, FloatArray]:
        """The firms whose fate is in doubt, and locations between which the default probability is gentle."""
        if not self.barrier.slope:
            return 0.0, 1.0, np.empty(0)
        scores = np.concatenate(([-40.0], _SCORE_CUTS, [40.0]))
        if self.law == "chi_squared":
            sums = np.maximum(
                self.square_count + scores * math.sqrt(2 * self.square_count) * np.where(scores > 0, 2, 1), 0.0
            )
            barriers = self.level + self.volatility * self.variance * np.append(0.0, sums)
        else:
            barriers = self.level + self.volatility * math.sqrt(self.variance) * scores
            barriers = np.exp(np.minimum(barriers, 700.0)) if self.law == "lognormal" else barriers
        cuts = np.clip(self._locations_of(barriers), 0.0, 1.0)
        return float(cuts.min()), float(cuts.max()), cuts

    def _variance(self, order: int) -> float:
        """Twice the integral of the covariance over the pairs x < x + distance."""
        start, end, cuts = self._uncertain_range()
        if (width := end - start) <= 0:
            return 0.0
        cuts = (cuts - start) / width
        spans = np.concatenate((_LENGTH_CUTS * self.space.length / width, cuts[1:-1] - cuts[1:-1].min(initial=1.0)))
        homogeneous = not self.barrier.slope and not isinstance(self.space, Brownian)
        firsts, seconds, masses = [], [], []
        for distance, weight in zip(*_crowded_rule(spans, order), strict=True):
            room = 1 - distance
            shares, weights = (floats([0.5]), floats([1.0])) if homogeneous else _crowded_rule(cuts / room, order)
            firsts.append(start + width * room * shares)
            seconds.append(firsts[-1] + width * distance)
            masses.append(weight * room * weights)
        covariances = self.default_covariance(np.concatenate(firsts), np.concatenate(seconds))
        return 2 * width**2 * float(np.concatenate(masses) @ covariances)

    def fraction_moments(self) -> tuple[float, float, float]:
        """For a continuum of firms: the mean and the variance of the defaulted share, and the variance's error."""
        edges = np.append(self._uncertain_range()[2], 4.0 ** -np.arange(1, 12))
        mean = float(adapt(self.default_probabilities, [0.0, 1.0], cuts=edges).integrals()[0])
        variance = error = self._variance(_ORDERS[0])
        for order in _ORDERS[1:]:
            previous, variance = variance, self._variance(order)
            if (error := abs(variance - previous)) <= _SETTLED:
                break
        return min(mean, 1.0), max(variance, 0.0), error
