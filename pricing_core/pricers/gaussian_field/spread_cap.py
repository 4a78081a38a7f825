"""Caps on the spread between the simple zero-recovery rate and the simple riskless rate, both random."""

import math
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from pricing_core.instruments.options import Cap
from pricing_core.market.view import MarketView
from pricing_core.models.gaussian_field.claims import JointClaims
from pricing_core.models.gaussian_field.model import GaussianField
from pricing_core.models.gaussian_field.name import GaussianName
from pricing_core.models.transform import Computed, Exchange
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.lognormal_sums import positive_part
from pricing_core.pricers.options import caps
from pricing_core.pricers.options.bonds import required_name
from pricing_core.pricers.valuation import Valuation


@dataclass(frozen=True, eq=False)
class _SpreadExchange(Exchange):
    """At the fixing, the payment is worth 1 - Z / B for zero-recovery and riskless bonds Z and B.

    So 1 - Z / B + Z is received against Z. The three terms are jointly lognormal.
    """

    means: FloatArray
    covariance: FloatArray

    @classmethod
    def of(cls, name: GaussianName, fixing: float, payment: float) -> "_SpreadExchange":
        claims = name.claims(alive_at=[fixing, payment, fixing], paid_at=[fixing, payment, payment])
        law = name.dynamics.at_expiry(JointClaims.of([claims]), fixing)
        cash, risky, riskless = law.prices
        ratio = cash * risky / riskless * math.exp(law.covariance[2, 2] - law.covariance[1, 2])
        powers = np.array([[0, 0, 0], [0, 1, -1], [0, 1, 0]])
        return cls(np.array([cash, -ratio, risky]), powers @ law.covariance @ powers.T)

    @property
    def method(self) -> str:
        return "quadrature"

    @property
    def is_certain(self) -> bool:
        return not self.covariance.any()

    @property
    def values(self) -> tuple[float, float]:
        return float(self.means.sum()), float(self.means[2])

    def time_value(self, strike: float) -> Computed:
        means = self.means * (1, 1, 1 - strike)
        found = positive_part(means if means.sum() < 0 else -means, self.covariance)
        return Computed(found.mean, found.error)


def price_cap(cap: Cap, model: GaussianField, view: MarketView) -> Valuation:
    if cap.underlying != "spread":
        return caps.price_cap(cap, model, view)
    name, horizon = cast(GaussianName, required_name(model, view, at="underlying")), cap.schedule.maturity
    valuation = caps.price_strip(cap, lambda *period: caps.RateLaw(_SpreadExchange.of(name, *period), 1.0))
    caveats = (*name.caveats(horizon), *valuation.caveats)
    return replace(valuation, diagnostics=name.diagnostics(horizon), caveats=caveats)
