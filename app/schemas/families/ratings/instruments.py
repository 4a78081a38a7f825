"""Rating options and step-up bonds."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import Report, invalid, require_one_of
from app.schemas.fields import Name, Probability, Rate, Spread
from app.schemas.rating_scale import MAX_RATINGS, MAX_STATES
from app.schemas.schedule import Scheduled
from app.schemas.specs import NamedInstrumentSpec
from app.schemas.time_points import Clock, ModelTime
from pricing_core.instruments import ratings as terms
from pricing_core.pricers.ratings import claims

_Payoffs = Annotated[dict[Name, Annotated[float, Field(ge=0, le=1e6)]], Field(min_length=1, max_length=MAX_STATES)]


class RatingOption(NamedInstrumentSpec):
    """Pays on a downgrade or an upgrade, or an amount that depends on the rating at maturity."""

    core = terms.RatingOption
    type: Literal["rating_option"]
    maturity: ModelTime
    """A date, or a span of ACT/365F years."""
    trigger: Name | None = None
    """It pays the notional at this rating or beyond: one of the model's `ratings`, or "default". Give this or
    `payoffs`."""
    direction: terms.RatingDirection = "downgrade"
    """Whether beyond means lower or higher."""
    observation: terms.RatingObservation = "at_maturity"
    """Whether the rating at maturity counts, or any until then. A default triggers a downgrade's `first_touch`.
    Otherwise a defaulted name pays nothing, unless the trigger is "default"."""
    settlement: Literal["at_touch", "at_maturity"] | None = None
    """When a first touch is paid. Defaults to `at_touch`."""
    payoffs: _Payoffs | None = None
    """By the rating at maturity, or "default", the multiple of the notional that is paid. Other states pay 0. Pure
    numbers."""

    @model_validator(mode="after")
    def _consistent_terms(self) -> Self:
        require_one_of(trigger=self.trigger, payoffs=self.payoffs)
        if self.payoffs is not None and (self.observation, self.direction) != ("at_maturity", "downgrade"):
            raise invalid("`payoffs` look at the rating at maturity, and have no direction.", at="payoffs")
        if self.settlement == "at_touch" and self.observation != "first_touch":
            raise invalid("Settlement at the touch needs the observation `first_touch`.", at="settlement")
        return self

    def to_core(self, clock: Clock) -> terms.RatingOption:
        return terms.RatingOption(
            **self.position(),
            maturity=clock.years(self.maturity, "maturity"),
            trigger=self.trigger,
            payoffs=self.payoffs,
            direction=self.direction,
            observation=self.observation,
            paid_at_touch=self.observation == "first_touch" and self.settlement != "at_maturity",
        )


class StepUpBond(Scheduled, NamedInstrumentSpec):
    """A bond whose coupon is set by the rating at the start of each period. Coupons stop at default, and the
    principal recovers by the model's rule."""

    core = terms.StepUpBond
    type: Literal["step_up_bond"]
    coupon: Spread
    """A year, before any step-up, as a decimal."""
    step_ups: Annotated[dict[Name, Rate], Field(max_length=MAX_RATINGS)]
    """By rating, the whole addition to the coupon, a year, as a decimal. It also holds for lower ratings, down to
    the next one that is listed."""
    fixing_rating: Name | None = None
    """The rating at the start of the running period. Defaults to today's."""
    recovery: Probability | None = None
    """Of the principal, as a decimal. Defaults to the model's, or else to the curve's."""

    @model_validator(mode="after")
    def _no_negative_coupon(self) -> Self:
        for label, step in self.step_ups.items():
            if step < -self.coupon:
                raise invalid(f"The step of {step:g} at {label} takes the coupon below 0.", at="step_ups")
        return self

    def to_core(self, clock: Clock) -> terms.StepUpBond:
        return terms.StepUpBond(
            **self.position(),
            schedule=self.schedule(clock),
            coupon=self.coupon,
            step_ups=self.step_ups,
            recovery=self.recovery,
            fixing_rating=self.fixing_rating,
        )


class RatingOptionDetails(Report):
    """The figures of a rating option."""

    source = claims.RatingOptionDetails
    type: Literal["rating_option"]
    price: float
    """Per unit of notional."""
    state_prices: list[float]
    """The value of 1 paid at maturity in each live rating, and then in default, as decimals."""


class StepUpBondDetails(Report):
    """The parts of a step-up bond's value, unsigned and per unit of face."""

    source = claims.StepUpBondDetails
    type: Literal["step_up_bond"]
    price: float
    """Dirty: the sum of the next three. Per unit of face."""
    fixed_coupons: float
    """The coupons without any step-up, per unit of face."""
    step_ups: float
    """The additions to them, per unit of face."""
    principal: float
    """With its recovery, per unit of face."""
    accrued_coupon: float
    """The running coupon so far, ACT/365F, per unit of face."""
