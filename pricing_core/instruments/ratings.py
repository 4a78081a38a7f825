"""Claims on a rating. Ratings are labels, which the model's scale gives a meaning."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Literal

from pricing_core.instruments.base import Instrument
from pricing_core.instruments.claims import PremiumSchedule

RatingDirection = Literal["downgrade", "upgrade"]
RatingObservation = Literal["at_maturity", "first_touch"]


@dataclass(frozen=True, kw_only=True)
class RatingOption(Instrument):
    """Pays the notional if the rating is at or beyond `trigger`, or else the `payoffs` of the state at maturity."""

    maturity: float
    trigger: str | None = None
    payoffs: Mapping[str, float] | None = None
    direction: RatingDirection = "downgrade"
    observation: RatingObservation = "at_maturity"
    paid_at_touch: bool = False

    def has_expired(self, valuation_date: date) -> bool:
        return self.maturity <= 0


@dataclass(frozen=True, kw_only=True)
class StepUpBond(Instrument):
    """Each coupon is set by the rating at the start of its period, and is lost on a default before its end.

    A step-up holds from its rating downwards, until a lower rating has one of its own.
    """

    schedule: PremiumSchedule
    coupon: float
    step_ups: Mapping[str, float]
    recovery: float | None = None
    fixing_rating: str | None = None
    """The rating at the start of the running period, if that was not today's."""

    def has_expired(self, valuation_date: date) -> bool:
        return self.schedule.maturity <= 0
