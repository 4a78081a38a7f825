"""The two cases in which a name has formulas: spreads that are certain, and one curve with recovery of market value."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.instruments.claims import RecoveryType
from pricing_core.market.credit import CreditCurve
from pricing_core.market.view import MarketView
from pricing_core.models.fourier_exchange import FourierExchange
from pricing_core.models.infinite_factor.spreads import RatingSpreads
from pricing_core.models.levy_ratings.migration import RecoveryByRating
from pricing_core.models.rated import continued_after_default
from pricing_core.models.ratings.migration import MigratingName
from pricing_core.models.transform import Claim, Computed, Exchange, ExchangeTerms, LognormalExchange
from pricing_core.numerics.arrays import FloatArray, floats


@dataclass(frozen=True, eq=False)
class RatingView(MarketView):
    """The market as seen by a name that keeps one curve for good."""

    curve: CreditCurve | None = None

    @property
    def credit(self) -> CreditCurve:
        return self.curve or super().credit


def with_more_variance(law: Exchange, variance: float) -> Exchange:
    """The engine's exchange after independent lognormal noise in the ratio of its claims."""
    if isinstance(law, LognormalExchange):
        return replace(law, log_variance=law.log_variance + variance)
    if not isinstance(law, FourierExchange):
        raise TypeError(f"A {type(law).__name__} is not an exchange of the forward-curve engine.")
    return replace(law, log_moment=lambda z: law.log_moment(z) + variance * z * (z - 1) / 2)


@dataclass(frozen=True, eq=False)
class RatingMixture(Exchange):
    """In each state of the name, which is independent of rates, the claims are known multiples of riskless ones."""

    riskless: Exchange
    probabilities: FloatArray
    received: FloatArray
    paid: FloatArray

    @cached_property
    def _parts(self) -> list[tuple[float, Exchange]]:
        states = zip(self.probabilities.tolist(), self.received.tolist(), self.paid.tolist(), strict=True)
        return [(weight, self.riskless.scaled(received, paid)) for weight, received, paid in states if weight]

    def _summed(self, terms: list[tuple[float, Computed]]) -> Computed:
        value = sum(weight * term.value for weight, term in terms)
        return Computed(float(value), float(sum(abs(weight) * term.error for weight, term in terms)))

    @property
    def method(self) -> str:
        return self.riskless.method

    @property
    def variance(self) -> float | None:
        return self.riskless.variance if len(self._parts) == 1 else None

    @property
    def values(self) -> tuple[float, float]:
        received, paid = self.riskless.values
        return received * float(self.probabilities @ self.received), paid * float(self.probabilities @ self.paid)

    def option(self, strike: float, *, call: bool) -> Computed:
        return self._summed([(weight, law.option(strike, call=call)) for weight, law in self._parts])

    def time_value(self, strike: float) -> Computed:
        return self.option(strike, call=strike * self.values[1] > self.values[0])

    def exercise_probability(self, strike: float) -> Computed:
        parts = ((weight * law.values[1], law) for weight, law in self._parts if min(law.values) > 0)
        return self._summed([(value / self.values[1], law.exercise_probability(strike)) for value, law in parts])


@dataclass(frozen=True, kw_only=True, eq=False)
class CertainSpreadName(MigratingName):
    spreads: RatingSpreads

    @property
    def recovery_type(self) -> RecoveryType:
        return self.spreads.recovery_type

    def caveats(self, horizon: float) -> tuple[Caveat, ...]:
        return self.spreads.caveats(horizon)


def _default_by_last_rating(generators: FloatArray) -> FloatArray:
    count = generators.shape[-1] - 1
    rows = np.concatenate((generators[:, :-1, :-1], generators[:, :-1, -1:] * np.eye(count)), axis=-1)
    return np.concatenate((rows, np.zeros_like(rows)), axis=1)


@dataclass(frozen=True, kw_only=True, eq=False)
class CertainSpreadIssuer(RecoveryByRating):
    spreads: RatingSpreads

    @classmethod
    def of(cls, spreads: RatingSpreads, rating: int) -> "CertainSpreadIssuer":
        return cls(
            scale=spreads.scale, rating=rating, chain=spreads.chain, recoveries=spreads.recoveries, spreads=spreads
        )

    def rated_name(self, view: MarketView) -> CertainSpreadName:
        return CertainSpreadName(**vars(self), view=view)

    def _alive(self, time: float) -> FloatArray:
        return floats(self.chain.matrices(np.array([time]))[0, self.rating, :-1])

    def _own_ratios(self, time: float, maturity: float) -> FloatArray:
        return floats(self.spreads.ratios(time, np.array([maturity]))[0])

    def _ratios(self, claim: Claim, expiry: float) -> FloatArray:
        """[rating] The claim at the expiry, in riskless bonds."""
        if claim.recovery_type == "riskless":
            return np.ones(len(self.scale))
        if claim.recovery_type == "market_value" and claim.recovery is None:
            return self._own_ratios(expiry, claim.maturity)
        later = self.chain.mapped(lambda generators: continued_after_default(generators, claim.recovery or 0.0))
        held, alive = self.chain.bridged(later, self.rating, expiry, claim.maturity, periods=1), self._alive(expiry)
        return floats(held / np.where(alive != 0, alive, 1.0))

    def exchange(self, riskless: Exchange, terms: ExchangeTerms) -> Exchange:
        """From the exchange of the riskless bonds of the same maturities."""
        received, paid = (self._ratios(claim, terms.expiry) for claim in (terms.received, terms.paid))
        return RatingMixture(riskless, self._alive(terms.expiry), received, paid)

    def own_exchange(self, riskless: Exchange, expiry: float, maturity: float) -> Exchange:
        """Of the model's own bond for a riskless claim, if the name is alive."""
        return RatingMixture(
            riskless, self._alive(expiry), self._own_ratios(expiry, maturity), np.ones(len(self.scale))
        )

    def defaulted_exchange(self, riskless: Exchange, expiry: float) -> Exchange:
        """The same after a default, for recovery of treasury."""
        states = self.chain.mapped(_default_by_last_rating).matrices(np.array([expiry]))[0, self.rating]
        return RatingMixture(riskless, states[len(self.scale) :], self.recoveries, np.ones(len(self.scale)))
