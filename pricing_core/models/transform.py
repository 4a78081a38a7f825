"""The transform capability: the option to exchange one claim for another, from which bond options, spread options
and caps follow."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal, Protocol, runtime_checkable

from scipy.special import ndtr

from pricing_core.errors import Caveat
from pricing_core.market.view import MarketView
from pricing_core.numerics.black import black


@dataclass(frozen=True)
class Claim:
    """A unit zero bond. Cash at expiry is the riskless bond that matures then."""

    maturity: float
    recovery_type: Literal["riskless", "zero", "market_value"] = "riskless"
    recovery: float | None = None
    """For `market_value`. None stands for the model's own."""


@dataclass(frozen=True, kw_only=True)
class ExchangeTerms:
    """At `expiry`, one unit of `received` against some units of `paid`, at their prices before default."""

    expiry: float
    received: Claim
    paid: Claim
    knock_out: bool
    """Whether an earlier default voids it. Without, both claims are riskless."""


@dataclass(frozen=True)
class Computed:
    """A number and an estimate of its numerical error."""

    value: float
    error: float = 0.0


class Exchange(ABC):
    """The joint law of the prices A (received) and B (paid) at expiry, discounted and void after a knock-out."""

    @property
    def method(self) -> str:
        return "closed_form"

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        """Doubts beyond those of the model's single name."""
        return ()

    @property
    def variance(self) -> float | None:
        """Of ln(A / B), if that is normal."""
        return None

    @property
    def is_certain(self) -> bool:
        """Whether A / B is known today."""
        return self.variance == 0

    @property
    @abstractmethod
    def values(self) -> tuple[float, float]:
        """Today's values of A and of B, delivered at expiry."""

    @abstractmethod
    def time_value(self, strike: float) -> Computed:
        """Today's value of the lesser of (A - strike B)+ and (strike B - A)+, for a positive strike."""

    def exercise_probability(self, strike: float) -> Computed:
        """Today's value of B 1{A > strike B} over that of B, for a positive strike.

        This default differences the call; a law that has a formula should override it.
        """
        wide, narrow = (
            (self.option(strike * (1 - step), call=True).value - self.option(strike * (1 + step), call=True).value)
            / (2 * step * strike * self.values[1])
            for step in (2e-6, 1e-6)
        )
        return Computed(min(max((4 * narrow - wide) / 3, 0.0), 1.0))

    def option(self, strike: float, *, call: bool) -> Computed:
        """Today's value of (A - strike B)+, or of (strike B - A)+, for any strike."""
        received, paid = self.values
        intrinsic = max((received - strike * paid) * (1 if call else -1), 0.0)
        if strike <= 0 or received == 0 or paid == 0:
            return Computed(intrinsic)
        premium = self.time_value(strike)
        return Computed(intrinsic + premium.value, premium.error)

    def scaled(self, received: float, paid: float, caveats: tuple[Caveat, ...] = ()) -> "Exchange":
        """The exchange of these positive multiples of A and B, as a deterministic shift of the curves makes it."""
        return _ScaledExchange(self, received, paid, caveats)


@dataclass(frozen=True, kw_only=True, eq=False)
class LognormalExchange(Exchange):
    """Margrabe (1978)."""

    received: float
    paid: float
    log_variance: float

    @property
    def variance(self) -> float:
        return max(self.log_variance, 0.0)

    @property
    def values(self) -> tuple[float, float]:
        return self.received, self.paid

    def time_value(self, strike: float) -> Computed:
        cost = strike * self.paid
        return Computed(float(black(self.received, cost, math.sqrt(self.variance), call=cost > self.received)))

    def exercise_probability(self, strike: float) -> Computed:
        cost, deviation = strike * self.paid, math.sqrt(self.variance)
        if deviation == 0 or cost == 0 or self.received == 0:
            return Computed(float(self.received > cost))
        return Computed(float(ndtr((math.log(self.received) - math.log(cost)) / deviation - deviation / 2)))


@dataclass(frozen=True, eq=False)
class _ScaledExchange(Exchange):
    base: Exchange
    received_units: float
    paid_units: float
    doubts: tuple[Caveat, ...]

    @property
    def method(self) -> str:
        return self.base.method

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        return self.base.caveats + self.doubts

    @property
    def variance(self) -> float | None:
        return self.base.variance

    @property
    def is_certain(self) -> bool:
        return self.base.is_certain

    @property
    def values(self) -> tuple[float, float]:
        received, paid = self.base.values
        return received * self.received_units, paid * self.paid_units

    def time_value(self, strike: float) -> Computed:
        unscaled = self.base.time_value(strike * self.paid_units / self.received_units)
        return Computed(unscaled.value * self.received_units, unscaled.error * self.received_units)

    def exercise_probability(self, strike: float) -> Computed:
        return self.base.exercise_probability(strike * self.paid_units / self.received_units)


@runtime_checkable
class TransformModel(Protocol):
    """A model that prices exchanges. It refuses, as `unsupported_terms`, the claims that it does not describe."""

    def exchange(self, view: MarketView, terms: ExchangeTerms) -> Exchange: ...


def exchange(model: TransformModel, view: MarketView, terms: ExchangeTerms) -> Exchange:
    """The model's exchange, set up once for all strikes on this market."""
    return view.shared(("exchange", model, terms), lambda: model.exchange(view, terms))
