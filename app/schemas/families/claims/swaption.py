"""The option on a default swap."""

from typing import Literal

from app.schemas.base import Report
from app.schemas.families.claims.instruments import ProtectionTerms
from app.schemas.fields import Spread
from app.schemas.schedule import PaymentTimes
from app.schemas.time_points import Clock, ModelTime
from pricing_core.instruments import default_swaption as terms
from pricing_core.instruments.cds import SwaptionType
from pricing_core.pricers import default_swaption


class DefaultSwaption(PaymentTimes, ProtectionTerms):
    """A European option on a default swap that starts at the expiry."""

    core = terms.DefaultSwaption
    type: Literal["default_swaption"]
    option_type: SwaptionType
    """A payer is the right to buy protection, and a receiver the right to sell it."""
    expiry: ModelTime
    """A date, or a span of ACT/365F years."""
    strike: Spread
    """The swap's premium a year, as a decimal."""
    knock_out: bool = True
    """Whether a default before expiry voids the option. If not, a payer receives that loss at expiry."""

    def to_core(self, clock: Clock) -> terms.DefaultSwaption:
        schedule = self.schedule_from(clock.years(self.expiry, "expiry"), clock)
        return terms.DefaultSwaption(
            **self.position(),
            option_type=self.option_type,
            swap=self.swap(schedule, self.strike),
            knock_out=self.knock_out,
        )


class DefaultSwaptionDetails(Report):
    """The figures of a default swaption, unsigned and per unit of notional."""

    source = default_swaption.DefaultSwaptionDetails
    type: Literal["default_swaption"]
    price: float
    """The option's value, `front_end_price` included, per unit of notional."""
    forward_spread: float
    """The strike at which payer and receiver are worth the same if both knock out, as a decimal."""
    forward_annuity: float
    """Today's value of the swap's premium of 1 a year, survival to expiry included, in years."""
    front_end_price: float
    """The part of the price that pays for a default before expiry. Only a payer without knock-out has any. Per unit of
    notional."""
    black_volatility: float | None = None
    """At which Black's formula on this forward and annuity gives the rest of the price: lognormal, a year, as a
    decimal. Absent if the option has no time value or no volatility gives it."""
    lognormal_price: float | None = None
    """The price by the lognormal approximation of the bonds in the payoff, under models that offer it, per unit of
    notional."""
