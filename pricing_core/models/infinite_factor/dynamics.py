"""The factors, the drifts that leave no arbitrage, and the moments that follow.

    df(t, T) = drift dt + sum of loading(T - t) dL(t)

Each driver has a mean of 0. A rating's forward rate has the riskless loading plus its own on the spread.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from pricing_core.market.curves import Curve
from pricing_core.models.infinite_factor.spreads import RatingSpreads
from pricing_core.models.levy.forward_curves import Factor
from pricing_core.models.levy.loadings import NO_LOADING, Loading
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.levy import Driver

_CHECK_FRACTIONS = np.linspace(0, 1, 2001)
_ORDERS = (2, 3, 4)


@dataclass(frozen=True, kw_only=True, eq=False)
class RatedFactor:
    driver: Driver
    rate: Loading = NO_LOADING
    spreads: tuple[Loading, ...] = ()
    """One per credit curve, or none."""
    price_of_risk: float = 0.0
    """The driver's drift a year in real-world scenarios."""
    at: str = "/model/factors"

    @property
    def moves_spreads(self) -> bool:
        return self.driver.variance > 0 and not all(loading.is_zero for loading in self.spreads)

    def on(self, rating: int | None) -> Factor:
        """As it moves one rating's curve, or with None the riskless one."""
        spread = self.spreads[rating] if self.spreads and rating is not None else NO_LOADING
        return Factor(driver=self.driver, rate=self.rate, spread=spread, at=self.at)


def factors_on(factors: Sequence[RatedFactor], rating: int | None) -> tuple[Factor, ...]:
    return tuple(factor.on(rating) for factor in factors)


def require_finite_bonds(factors: Sequence[RatedFactor], horizon: float) -> None:
    """Refuse loadings that leave a driver's strip on any curve before the horizon."""
    for factor in factors:
        for rating in (None, *range(len(factor.spreads))):
            own = factor.on(rating)
            with np.errstate(over="ignore"):
                own.cumulant(own.exposure(horizon * _CHECK_FRACTIONS, 1, 1))


def forward_drift(factors: Sequence[Factor], terms: FloatArray) -> FloatArray:
    """Of a forward rate of fixed maturity on one curve, without migration: -sum of s kappa'(-S)."""
    drift = np.zeros_like(terms)
    for factor in factors:
        loading = factor.rate.value(terms) + factor.spread.value(terms)
        drift -= loading * factor.driver.slope(factor.exposure(terms, 1, 1))
    return drift


def rating_drifts(factors: Sequence[RatedFactor], spreads: RatingSpreads, terms: FloatArray) -> FloatArray:
    """[term, rating] Today's drift of each rating's forward rates."""
    ratios, forward = spreads.initial_ratios(terms), spreads.initial_spreads(terms)
    own = floats([forward_drift(factors_on(factors, rating), terms) for rating in range(len(spreads.scale))]).T
    migration = (forward * (ratios @ spreads.generator.T) - (forward * ratios) @ spreads.generator.T) / ratios
    if spreads.recovery_type == "market_value":
        return floats(own + migration)
    return floats(own + migration + spreads.intensities(np.zeros(1)) * spreads.recoveries * forward / ratios)


@dataclass(frozen=True, kw_only=True, eq=False)
class Moments:
    """Where there is no variance, skewness and excess kurtosis are 0."""

    means: FloatArray
    deviations: FloatArray
    skewness: FloatArray
    excess_kurtosis: FloatArray

    @classmethod
    def of(cls, means: FloatArray, cumulants: FloatArray) -> "Moments":
        """From the second, third and fourth cumulants."""
        variances = np.maximum(cumulants[0], 0.0)
        divisor = np.where(variances**2 > 0, variances, np.inf)
        return cls(
            means=means,
            deviations=np.sqrt(variances),
            skewness=cumulants[1] / divisor**1.5,
            excess_kurtosis=cumulants[2] / divisor**2,
        )


def _power(loading: Loading, term: float, size: float, order: int, ages: FloatArray) -> FloatArray:
    return floats((loading.value(term + ages) / size) ** order)


def forward_moments(factors: Sequence[Factor], rates: Curve, times: FloatArray, term: float = 0.0) -> Moments:
    """Of the riskless forward rate with this time to maturity, at each time."""
    means, cumulants = rates.rate(times + term), np.zeros((len(_ORDERS), times.size))
    for factor in factors:
        means = means + factor.rate_drift(times + term) - factor.rate_drift(floats([term]))
        # The quadrature's tolerance is absolute, and the fourth power of a loading is tiny.
        size = float(np.abs(factor.rate.value(term + times.max() * _CHECK_FRACTIONS)).max()) or 1.0
        for row, order in zip(cumulants, _ORDERS, strict=True):
            powers = factor.integrate(partial(_power, factor.rate, term, size, order), times)
            row += factor.driver.cumulants()[order - 1] * size**order * powers
    return Moments.of(means, cumulants)


def noise_moments(factors: Sequence[Factor], time: float, terms: FloatArray) -> tuple[FloatArray, Moments]:
    """The covariance and moments of the raw noise, the sum of loading(x) L(time), before drift and roll-down."""
    loadings = floats([factor.rate.value(terms) for factor in factors]).reshape(len(factors), terms.size)
    drivers = time * floats([factor.driver.cumulants() for factor in factors]).reshape(len(factors), 4)
    cumulants = floats([drivers[:, order - 1] @ loadings**order for order in _ORDERS])
    return (loadings.T * drivers[:, 1]) @ loadings, Moments.of(np.zeros_like(terms), cumulants)
