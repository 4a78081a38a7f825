"""The joint normal law of the short rate and the short spread, on today's curves.

The drifts that exclude arbitrage (Schmidt 2003, equations 4.4 and 4.8) are those at which the riskless bonds and
the bonds with recovery of market value keep today's prices, so each mean is today's curve plus a variance.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pricing_core.market.curves import Curve, StepCurve
from pricing_core.models.gaussian_field.claims import Claims, JointClaims, as_matrix
from pricing_core.models.gaussian_field.covariance import (
    INTEGRALS,
    LEVEL_AND_INTEGRAL,
    RATE,
    SPREAD,
    FieldCovariance,
)
from pricing_core.numerics.arrays import FloatArray, floats


class SpreadDrift(ABC):
    """The mean of the short spread, given that of the short rate and a [..., 2, 2] convexity of the fields."""

    @property
    def knots(self) -> FloatArray:
        return np.empty(0)

    @abstractmethod
    def level(self, times: FloatArray, rate: FloatArray, convexity: FloatArray) -> FloatArray: ...

    @abstractmethod
    def integral(self, times: FloatArray, rate: FloatArray, convexity: FloatArray) -> FloatArray: ...


def _spread_convexity(convexity: FloatArray) -> FloatArray:
    return convexity[..., RATE, SPREAD] + convexity[..., SPREAD, RATE] + convexity[..., SPREAD, SPREAD]


@dataclass(frozen=True, eq=False)
class QuotedSpread(SpreadDrift):
    """The drift that fits a curve of forward spreads."""

    curve: Curve

    @property
    def knots(self) -> FloatArray:
        return self.curve.knots

    def level(self, times: FloatArray, rate: FloatArray, convexity: FloatArray) -> FloatArray:
        return self.curve.rate(times) + _spread_convexity(convexity)

    def integral(self, times: FloatArray, rate: FloatArray, convexity: FloatArray) -> FloatArray:
        return self.curve.integral(times) + _spread_convexity(convexity)


@dataclass(frozen=True, kw_only=True)
class LinearIntensity(SpreadDrift):
    """The sum intensity + volatility W + rate_sensitivity r, with W independent of rates (section 4.3.1).

    The second field is then the intensity itself.
    """

    intensity: float
    volatility: float = 0.0
    rate_sensitivity: float = 0.0

    def level(self, times: FloatArray, rate: FloatArray, convexity: FloatArray) -> FloatArray:
        return self.intensity + self.rate_sensitivity * rate

    def integral(self, times: FloatArray, rate: FloatArray, convexity: FloatArray) -> FloatArray:
        return self.intensity * times + self.rate_sensitivity * rate


NO_SPREAD = QuotedSpread(StepCurve.flat(0.0))


@dataclass(frozen=True, eq=False)
class ExpiryLaw:
    """Lognormal claims, seen from an option's expiry."""

    prices: FloatArray
    """Today's."""
    covariance: FloatArray
    """Of the logarithms of their prices at expiry, each in units of the first claim."""


@dataclass(frozen=True, eq=False)
class FieldDynamics:
    covariance: FieldCovariance
    forward: Curve
    spread: SpreadDrift = NO_SPREAD

    def mean_levels(self, times: FloatArray) -> FloatArray:
        """[..., field] The means of the short rate and the short spread."""
        convexity = self.covariance.final(LEVEL_AND_INTEGRAL, times, times)
        rate = self.forward.rate(times) + convexity[..., RATE, RATE]
        return np.stack((rate, self.spread.level(times, rate, convexity)), axis=-1)

    def mean_integrals(self, times: FloatArray, variances: FloatArray | None = None) -> FloatArray:
        """[..., field] The means of their integrals, whose covariances the caller may already have."""
        convexity = (self.covariance.final(INTEGRALS, times, times) if variances is None else variances) / 2
        rate = self.forward.integral(times) + convexity[..., RATE, RATE]
        return np.stack((rate, self.spread.integral(times, rate, convexity)), axis=-1)

    def prices(self, claims: Claims) -> FloatArray:
        nodes, weights = claims.nodes, claims.weights
        log_prices = np.zeros(len(claims))
        for node in range(nodes.shape[1]):
            # The last nodes are the breaks of step functions, which all claims share.
            later = nodes[:1, node:] if node and (nodes[:, node:] == nodes[0, node:]).all() else nodes[:, node:]
            covariances = self.covariance.final(INTEGRALS, later[:, :1], later)
            means = self.mean_integrals(later[:, 0], covariances[:, 0])
            covariances[:, 0] /= 2
            halved_variance = np.einsum("nkab,nkb->na", covariances, weights[:, node:])
            log_prices += ((halved_variance - means) * weights[:, node]).sum(axis=1)
        return np.exp(log_prices)

    def at_expiry(self, claims: JointClaims, expiry: float) -> ExpiryLaw:
        nodes, weights = claims.nodes, claims.weights
        both = np.stack((nodes, np.maximum(nodes - expiry, 0.0)))
        whole, rest = self.covariance.final(INTEGRALS, both[:, :, None], both[:, None, :])
        own = np.arange(nodes.size)
        means = weights @ self.mean_integrals(nodes, whole[own, own]).ravel()
        variances = ((weights @ as_matrix(whole)) * weights).sum(axis=1)
        relative = weights - weights[0]
        return ExpiryLaw(np.exp(variances / 2 - means), relative @ as_matrix(whole - rest) @ relative.T)

    def weighting_shift(self, times: FloatArray, claims: Claims) -> FloatArray:
        """[time, field] How `mean_levels` moves when paths are weighted by a claim: one for all times, or one each."""
        covariances = self.covariance.final(LEVEL_AND_INTEGRAL, times[:, None], claims.nodes)
        return -floats(np.einsum("nkab,nkb->na", covariances, claims.weights))
