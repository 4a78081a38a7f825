"""A dated fixed-coupon bond."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from pricing_core.conventions.calendars import add_months
from pricing_core.conventions.day_counts import year_fraction
from pricing_core.instruments.base import Instrument


@dataclass(frozen=True, kw_only=True)
class Bond(Instrument):
    """A bullet bond that recovers a share of its face at default, and loses the accrued coupon."""

    maturity: date
    coupon: float
    frequency: int = 2
    day_count: Literal["30/360", "ACT/ACT"] = "30/360"
    recovery: float | None = None
    settlement_date: date | None = None

    def has_expired(self, valuation_date: date) -> bool:
        return self.maturity <= valuation_date

    def coupon_dates(self, after: date) -> list[date]:
        """The unadjusted coupon dates from the last on or before `after` to the maturity."""
        dates = [self.maturity]
        while dates[-1] > after:
            dates.append(add_months(self.maturity, -len(dates) * 12 // self.frequency))
        return dates[::-1]

    def elapsed_share(self, start: date, end: date, on: date) -> float:
        """The share of a coupon period that has accrued; ACT/ACT is the ICMA rule."""
        if self.day_count == "ACT/ACT":
            return (on - start).days / (end - start).days
        return year_fraction(start, on, "30/360") * self.frequency
