"""The dated bond."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from app.schemas.base import Report
from app.schemas.fields import IsDecimal, Probability
from app.schemas.specs import NamedInstrumentSpec
from app.schemas.time_points import CalendarTime, Clock
from pricing_core.instruments import bond as terms
from pricing_core.pricers import bond


class Bond(NamedInstrumentSpec):
    """A fixed-coupon bullet bond. At default it pays a share of its face, and the accrued coupon is lost."""

    core = terms.Bond
    type: Literal["bond"]
    maturity: CalendarTime
    """A date, or calendar months from the valuation date. Coupon dates run back from it, unadjusted."""
    coupon: Annotated[float, Field(ge=0, lt=1), IsDecimal]
    """A year, as a decimal."""
    frequency: Literal[1, 2, 3, 4, 6, 12] = 2
    """Coupons a year."""
    day_count: Literal["30/360", "ACT/ACT"] = "30/360"
    """Of accrued interest: the bond basis, or the ICMA rule."""
    recovery: Probability | None = None
    """The share of face recovered, as a decimal. Defaults to the model's, or else to the curve's."""
    settlement_date: CalendarTime | None = None
    """The date of the prices in `details`. Defaults to the valuation date, as does one that has passed."""

    def to_core(self, clock: Clock) -> terms.Bond:
        settles = self.settlement_date
        return terms.Bond(
            **self.position(),
            maturity=clock.date(self.maturity, "maturity"),
            coupon=self.coupon,
            frequency=self.frequency,
            day_count=self.day_count,
            recovery=self.recovery,
            settlement_date=None if settles is None else clock.date(settles, "settlement_date"),
        )


class BondDetails(Report):
    """Figures at the settlement date, given survival to it."""

    source = bond.BondDetails
    type: Literal["bond"]
    dirty_price: float
    """Per 100 of face."""
    clean_price: float
    """The dirty price less accrued interest, per 100 of face."""
    accrued: float
    """The interest earned since the last coupon, in currency, unsigned."""
    yield_to_maturity: float | None = None
    """Compounded at the coupon frequency, as a decimal."""
    z_spread: float | None = None
    """Over the discount curve: continuously compounded, ACT/365F, as a decimal."""
    maturity: date
    """When the face is repaid."""
    settlement_date: date
    """The date of these figures."""
