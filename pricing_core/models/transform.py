"""The transform capability: the option to exchange one claim for another, from which bond options, spread options
and caps follow."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol, runtime_checkable

import numpy as np
from scipy.special import ndtr

from pricing_core.errors import Caveat, PricingError
from pricing_core.market.view import MarketView
from pricing_core.numerics import fourier
from pricing_core.numerics.arrays import ComplexArray
from pricing_core.numerics.black import black

# Below this share of the claims' value a price from the middle contour has few digits left.
_FAR_FROM_THE_MONEY = 1e-8
_CERTAINTY_FREQUENCY, _CERTAINTY_TOLERANCE = 1e4, 1e-11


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
class FourierExchange(Exchange):
    """From `log_moment`(z) = ln E[D(expiry) 1{not knocked out} A^z B^(1-z)] on 0 <= Re z <= 1."""

    log_moment: fourier.LogMoment
    strip: fourier.Strip | None = None
    """Where it is finite, if known. This adds digits to prices far from the money."""
    tolerance: float = fourier.TOLERANCE
    """No finer than the accuracy of `log_moment`."""
    max_frequency: float = fourier.MAX_FREQUENCY
    """Lower this where a large Im z is costly."""
    sampled: Callable[[tuple[float, ...]], fourier.Contours] | None = None
    """The middle contour with these poles, for a model that samples many exchanges together."""

    @property
    def method(self) -> str:
        return "fourier"

    @cached_property
    def _log_values(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            received, paid = self.log_moment(np.array([1 + 0j, 0j])).real
        if not (received < math.log(np.finfo(float).max) > paid):
            raise PricingError(
                "Under these parameters the option's underlying has no finite value.",
                code="inadmissible_model",
                at="/model",
            )
        return float(received), float(paid)

    @property
    def values(self) -> tuple[float, float]:
        received, paid = self._log_values
        return math.exp(received), math.exp(paid)

    def _relative(self, z: ComplexArray) -> ComplexArray:
        """Of ln(A / B) less the logarithm of its forward, with B as the numeraire."""
        received, paid = self._log_values
        return self.log_moment(z) - paid - z * (received - paid)

    def _moneyness(self, strike: float) -> float:
        received, paid = self._log_values
        return math.log(strike) + paid - received

    def _contour(self, poles: tuple[float, ...]) -> fourier.Contours:
        limits = {"tolerance": self.tolerance, "max_frequency": self.max_frequency}
        return fourier.contour(self._relative, fourier.MIDDLE, poles, **limits)

    @cached_property
    def _options(self) -> fourier.Contours:
        return self._contour(fourier.OPTION) if self.sampled is None else self.sampled(fourier.OPTION)

    @cached_property
    def _probabilities(self) -> fourier.Contours:
        return self._contour(fourier.PROBABILITY) if self.sampled is None else self.sampled(fourier.PROBABILITY)

    @cached_property
    def is_certain(self) -> bool:
        return bool(abs(self._relative(np.array([1j * _CERTAINTY_FREQUENCY]))[0].real) < _CERTAINTY_TOLERANCE)

    def time_value(self, strike: float) -> Computed:
        level, (received, paid) = self._moneyness(strike), self.values
        estimate, cost = self._options.at(np.array([level])), strike * paid
        value = min(received, cost) + cost * float(estimate.values[0])
        error = cost * float(estimate.errors[0])
        if self.strip is not None and value < _FAR_FROM_THE_MONEY * received and abs(level) < 100:
            far = fourier.time_value(self._relative, self.strip, [level])
            if received * far.errors[0] < error:
                return Computed(received * float(far.values[0]), received * float(far.errors[0]))
        return Computed(max(value, 0.0), error + np.finfo(float).eps * min(received, cost))

    def exercise_probability(self, strike: float) -> Computed:
        level = self._moneyness(strike)
        if self.is_certain:
            return Computed(float(level < 0))
        estimate = self._probabilities.at(np.array([level]))
        return Computed(min(max(float(estimate.values[0]), 0.0), 1.0), float(estimate.errors[0]))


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
