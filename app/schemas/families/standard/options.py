"""Options on the standard contracts."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import Report, invalid
from app.schemas.families.standard.cds import Factor
from app.schemas.fields import Name, Spread
from app.schemas.specs import InstrumentSpec
from app.schemas.time_points import CalendarTime, CdsMaturity, Clock
from pricing_core.errors import PricingError
from pricing_core.instruments import cds as terms
from pricing_core.pricers import cds_options

_LOWEST_PRICE = 10


class _OptionOnCds(InstrumentSpec):
    reference: Name
    """The key of the underlying's curve in `market.credit`."""
    option_type: terms.SwaptionType
    """A payer is the right to buy protection, and a receiver the right to sell it."""
    expiry: CalendarTime
    """A date, or calendar months from the valuation date."""
    maturity: CdsMaturity
    """Of the underlying: a date, or the tenor of the contract that trades on the valuation date."""

    def _dates(self, clock: Clock) -> tuple[date, date]:
        expiry, maturity = clock.date(self.expiry, "expiry"), clock.date(self.maturity, "maturity")
        if maturity <= expiry:
            raise PricingError(
                f"The maturity {maturity} must be after the expiry {expiry}.",
                code="invalid_time",
                at="maturity",
            )
        return expiry, maturity


class CdsOption(_OptionOnCds):
    """A European option on the standard CDS that trades on the expiry date."""

    core = terms.CdsOption
    type: Literal["cds_option"]
    strike: Spread
    """The underlying's coupon, as a decimal."""
    knock_out: bool = True
    """Whether a default before expiry voids the option. If not, a payer also receives that loss."""

    def to_core(self, clock: Clock) -> terms.CdsOption:
        expiry, maturity = self._dates(clock)
        return terms.CdsOption(
            **self.position(),
            option_type=self.option_type,
            expiry=expiry,
            maturity=maturity,
            strike=self.strike,
            knock_out=self.knock_out,
        )


class CdsIndexOption(_OptionOnCds):
    """A European option on an index. `notional` is what was outstanding when the option was written."""

    core = terms.CdsIndexOption
    type: Literal["cds_index_option"]
    coupon: Spread
    """The index's coupon, as a decimal."""
    strike: Annotated[float, Field(ge=0, le=300)]
    """A quoted spread as a decimal, or a clean price per 100."""
    strike_type: Literal["spread", "price"] = "spread"
    """Which of the two `strike` is."""
    factor: Factor = 1.0
    """The share of `notional` that is still alive."""
    realised_loss: Annotated[float, Field(ge=0, le=1e18)] = 0.0
    """Lost on defaults since the option was written, in currency."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.strike > _LOWEST_PRICE) != (self.strike_type == "price"):
            raise invalid(
                f"A strike of {self.strike:g} is no {self.strike_type}. A spread is a decimal up to {_LOWEST_PRICE} "
                f"(100 basis points are 0.01), and a price is per 100 and above {_LOWEST_PRICE}.",
                at="strike",
            )
        defaulted = self.notional * (1 - self.factor)
        if self.realised_loss > defaulted + 1e-6 * self.notional:
            raise invalid(
                f"A loss of {self.realised_loss:.8g} exceeds the defaulted notional of {defaulted:.8g}.",
                at="realised_loss",
            )
        return self

    def to_core(self, clock: Clock) -> terms.CdsIndexOption:
        expiry, maturity = self._dates(clock)
        return terms.CdsIndexOption(
            **self.position(),
            option_type=self.option_type,
            expiry=expiry,
            maturity=maturity,
            coupon=self.coupon,
            strike=self.strike,
            strike_type=self.strike_type,
            factor=self.factor,
            realised_loss=self.realised_loss,
        )


class _ForwardDetails(Report):
    forward_spread: float
    """The par spread of the underlying if the name lives to expiry, as a decimal."""
    forward_annuity: float
    """Today's value of the underlying's clean annuity, survival to expiry included, in years."""
    front_end_protection: float
    """Today's value of the losses before expiry, in currency, unsigned."""


class CdsOptionDetails(_ForwardDetails):
    """The inputs of Black's formula for a single name."""

    source = cds_options.CdsOptionDetails
    type: Literal["cds_option"]


class CdsIndexOptionDetails(_ForwardDetails):
    """The inputs of Black's formula for an index."""

    source = cds_options.CdsIndexOptionDetails
    type: Literal["cds_index_option"]
    adjusted_forward: float
    """The forward spread with the front-end protection, as a decimal."""
    adjusted_strike: float
    """The strike as a spread on today's annuity, as a decimal. Defaults can make it negative."""
    strike_upfront: float
    """The clean upfront paid on exercise, as a decimal share of notional."""
