"""Dates of the standard CDS contract (ISDA CDS Standard Model)."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from pricing_core.conventions.calendars import ONE_DAY, Calendar, add_months
from pricing_core.conventions.day_counts import DAYS_PER_YEAR
from pricing_core.conventions.spans import MAX_DAYS, MAX_YEARS, Span
from pricing_core.errors import PricingError
from pricing_core.numerics.arrays import FloatArray, IntArray

SEMIANNUAL_ROLL_SINCE = date(2015, 12, 20)
CASH_SETTLEMENT_DAYS = 3
COUPONS_PER_YEAR = 4
ACCRUAL_DAYS_PER_YEAR = 360.0
_IMM_DAY = 20


def _latest_imm(day: date) -> date:
    """The latest 20 March, June, September or December on or before `day`."""
    imm = add_months(day.replace(day=_IMM_DAY), -(day.month % 3))
    return imm if imm <= day else add_months(imm, -3)


@lru_cache(maxsize=4096)
def standard_maturity(trade_date: date, tenor: Span) -> date:
    """The unadjusted maturity of the contract of this tenor that trades on `trade_date`."""
    months = tenor.whole_months
    if months is None or months % 3:
        raise PricingError(
            f"The tenor {tenor} is not a multiple of 3 months. Use one such as 6M or 5Y, or give a date.",
            code="invalid_time",
        )
    roll = _latest_imm(trade_date)
    if trade_date >= SEMIANNUAL_ROLL_SINCE and roll.month in (6, 12):
        roll = add_months(roll, -3)
    maturity = add_months(roll, 3 + months)
    if maturity <= trade_date:
        raise PricingError(
            f"The {tenor} contract ends on {maturity}, which is not after {trade_date}. Use a longer tenor.",
            code="invalid_time",
        )
    return maturity


def _day(trade_date: date, on: date) -> int:
    days = (on - trade_date).days
    if days > MAX_DAYS:
        raise PricingError(f"{on} is more than {MAX_YEARS} years after {trade_date}.", code="invalid_time")
    return days


@lru_cache(maxsize=256)
def _days(trade_date: date, dates: tuple[date, ...]) -> IntArray:
    return np.array([_day(trade_date, on) for on in dates])


@lru_cache(maxsize=256)
def _years(trade_date: date, dates: tuple[date, ...]) -> FloatArray:
    return _days(trade_date, dates) / DAYS_PER_YEAR


@dataclass(frozen=True, eq=False)
class CdsDates:
    """What all standard contracts of one trade date share. Days count from the trade date."""

    trade_date: date
    cash_settlement_day: int
    period_starts: IntArray
    """Adjusted IMM dates. Entry 1 is the latest on or before step-in."""
    last_period: IntArray
    """By maturity day, the entry of `period_starts` at which the last period begins."""
    last_payment: IntArray
    """By maturity day, the day of the last payment."""

    def day(self, on: date) -> int:
        return _day(self.trade_date, on)

    def days(self, dates: tuple[date, ...]) -> IntArray:
        """As `day`, for a curve's pillars. The names of a market share theirs, and so the array."""
        return _days(self.trade_date, dates)

    def years(self, dates: tuple[date, ...]) -> FloatArray:
        """The same in model time."""
        return _years(self.trade_date, dates)

    def date(self, day: int) -> date:
        return self.trade_date + timedelta(days=int(day))

    def accrual_start(self, maturity_days: IntArray) -> IntArray:
        """Entry 1, except on the eve of an IMM maturity, where that entry is the maturity itself."""
        return self.period_starts[np.minimum(self.last_period[maturity_days], 1)]

    def periods(self, maturity_day: int) -> tuple[IntArray, IntArray, IntArray]:
        """Start, exclusive end and payment day of each period. The last one includes the maturity."""
        last = self.last_period[maturity_day]
        starts = self.period_starts[min(last, 1) : last + 1]
        ends = np.append(starts[1:], maturity_day + 1)
        return starts, ends, np.append(starts[1:], self.last_payment[maturity_day])


@lru_cache(maxsize=32)
def cds_dates(trade_date: date, calendar: Calendar) -> CdsDates:
    """Tables for every maturity at once, so that no trade needs date arithmetic of its own."""
    business_days = np.busdaycalendar(holidays=np.array(sorted(calendar.holidays), dtype="datetime64[D]"))
    origin = np.datetime64(trade_date, "D")

    def following(days: IntArray) -> IntArray:
        moved = np.busday_offset(origin + days, 0, roll="following", busdaycal=business_days)
        return (moved - origin).astype(np.int64)

    step_in = trade_date + ONE_DAY
    current = _latest_imm(step_in)
    while calendar.following(current) > step_in:
        current = add_months(current, -3)
    months = np.datetime64(current, "M") + np.arange(-3, MAX_DAYS // 30 + 12, 3)
    imm = (months.astype("datetime64[D]") + (_IMM_DAY - 1) - origin).astype(np.int64)
    starts = following(imm)
    maturities = np.arange(MAX_DAYS + 1)
    # An IMM date starts a period only if it is before the maturity, and not adjusted past it.
    last_period = np.searchsorted(np.maximum(imm + 1, starts), maturities, side="right") - 1
    settlement = calendar.add_business_days(trade_date, CASH_SETTLEMENT_DAYS)
    return CdsDates(trade_date, (settlement - trade_date).days, starts, last_period, following(maturities))
