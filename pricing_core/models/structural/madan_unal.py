"""An intensity that is inverse to the squared distance from a barrier (Madan and Unal 1998).

Removing the drift by Girsanov's theorem leaves a Bessel kernel, so survival is one integral over the end point.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, exprel, ive, logsumexp

from pricing_core.errors import PricingError
from pricing_core.models.structural.dynamics import barrier_distance
from pricing_core.models.structural.names import ConstantRateName, TreasuryRecovery
from pricing_core.numerics.arrays import FloatArray, floats

# The trapezoid rule runs in s, where the end point is log(1 + exp(s)) standard deviations above the barrier.
_STEP = 0.45
_LOWEST = -25.0
_REACH = 9.0
_CLEAR_OF_BARRIER = 12.0
_INSTANT = 1e-30
# `ive` fails beyond about 1e9.
_ASYMPTOTIC = 1e8
# Of the Bessel function. The rule grows with its root.
_MAX_ORDER = 2_000


def _log_scaled_bessel(order: float, argument: FloatArray) -> FloatArray:
    """log(sqrt(2 pi u) exp(-u) I(u)), which tends to 0."""
    with np.errstate(divide="ignore"):
        exact = np.log(np.sqrt(2 * np.pi * argument) * ive(order, np.minimum(argument, _ASYMPTOTIC)))
    return np.where(argument < _ASYMPTOTIC, exact, (0.25 - order**2) / (2 * argument))


@dataclass(frozen=True, kw_only=True, eq=False)
class MadanUnal(TreasuryRecovery, ConstantRateName):
    """The intensity is intensity_scale / x^2, where x = log(assets / barrier) is a Brownian motion with drift."""

    asset_value: float
    barrier: float
    volatility: float
    log_drift: float
    intensity_scale: float
    rate: float

    def __post_init__(self) -> None:
        barrier_distance(self.asset_value, self.barrier)
        if self._order > _MAX_ORDER:
            least = self.volatility * self._order / _MAX_ORDER
            raise PricingError(
                f"With this intensity the volatility must be at least {least:.2g}; got {self.volatility:g}.",
                at="volatility",
            )

    @property
    def method(self) -> str:
        return "quadrature"

    @property
    def _order(self) -> float:
        return math.sqrt(0.25 + 2 * self.intensity_scale / self.volatility**2)

    def _survivors(self, times: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """By time: end points, the log probability of surviving to each, and the rule's step."""
        distance = barrier_distance(self.asset_value, self.barrier)
        elapsed = np.maximum(times, _INSTANT)[:, None]
        deviation = self.volatility * np.sqrt(elapsed)
        centre = (distance + self.log_drift * elapsed) / deviation
        # Offsets from the centre keep their digits when it is very many deviations from the barrier.
        lowest = np.where(centre > _CLEAR_OF_BARRIER, -_REACH, _LOWEST - centre)
        overshoot = _REACH + math.sqrt(2 * self._order)
        count = math.ceil((_CLEAR_OF_BARRIER - _LOWEST + overshoot) / _STEP)
        step = (np.maximum(-centre, 0.0) + overshoot - lowest) / count
        offsets = lowest + step * np.arange(count + 1)
        grid = centre + offsets
        heights, scores = np.logaddexp(0.0, grid), offsets + np.logaddexp(0.0, -grid)
        log_density = _log_scaled_bessel(self._order, distance * heights / deviation) - scores**2 / 2
        return deviation * heights, log_density + np.log(step * expit(grid) / math.sqrt(2 * math.pi)), step[:, 0]

    def log_survival(self, times: FloatArray) -> FloatArray:
        return floats(logsumexp(self._survivors(times)[1], axis=1))

    def _hazard_and_log_survival(self, times: FloatArray) -> tuple[FloatArray, FloatArray]:
        ends, log_masses, step = self._survivors(times)
        log_survival = floats(logsumexp(log_masses, axis=1))
        terms = np.exp(log_masses - log_survival[:, None]) / ends**2
        # Below the grid the terms are geometric. With no intensity their sum is the flux into the barrier.
        beyond = self.volatility**2 * (self._order + 0.5) / (2 * step * exprel((self._order - 0.5) * step))
        return self.intensity_scale * terms.sum(axis=1) + beyond * terms[:, 0], log_survival

    def hazard(self, times: FloatArray) -> FloatArray:
        return self._hazard_and_log_survival(times)[0]

    def default_density(self, times: FloatArray) -> FloatArray:
        hazard, log_survival = self._hazard_and_log_survival(times)
        # Once survival underflows the hazard is 0 / 0, but no default is left to come.
        return np.where(np.isneginf(log_survival), 0.0, hazard * np.exp(log_survival - self.rate * times))

    def market_value_bond(self, times: FloatArray, recovery: float | None, start: float = 0.0) -> FloatArray:
        if recovery is None or start > 0:
            return super().market_value_bond(times, recovery, start)
        if recovery == 1:
            return self.riskless(times)
        return replace(self, intensity_scale=self.intensity_scale * (1 - recovery)).zero_recovery(times)
