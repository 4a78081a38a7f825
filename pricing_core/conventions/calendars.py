"""Business days."""

import calendar
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

SATURDAY = 5
ONE_DAY = timedelta(days=1)
LAST_HOLIDAY_YEAR = 2300


@dataclass(frozen=True)
class Calendar:
    """Saturdays, Sundays and these holidays are not business days."""

    holidays: frozenset[date] = frozenset()

    @classmethod
    def of(cls, holidays: Iterable[date]) -> "Calendar":
        return cls(frozenset(holidays))

    def is_business_day(self, day: date) -> bool:
        return day.weekday() < SATURDAY and day not in self.holidays

    def following(self, day: date) -> date:
        while not self.is_business_day(day):
            day += ONE_DAY
        return day

    def modified_following(self, day: date) -> date:
        """The following business day, or the preceding one if that would leave the month."""
        moved = self.following(day)
        if moved.month == day.month:
            return moved
        while not self.is_business_day(day):
            day -= ONE_DAY
        return day

    def add_business_days(self, day: date, count: int) -> date:
        for _ in range(count):
            day = self.following(day + ONE_DAY)
        return day


WEEKENDS = Calendar()


def add_months(day: date, months: int) -> date:
    """The same day of a later or earlier month, or that month's last day if it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


@cache
def juneteenth() -> Calendar:
    """19 June from 2022, kept on Monday when it falls on a Sunday: the one USD holiday of the standard."""
    days = (date(year, 6, 19) for year in range(2022, LAST_HOLIDAY_YEAR))
    return Calendar.of(day + ONE_DAY if day.weekday() > SATURDAY else day for day in days)


@cache
def tokyo() -> Calendar:
    """Japanese public and bank holidays from 2000 to 2099."""
    import holidays  # slow to import, and only yen need it

    return Calendar.of(holidays.country_holidays("JP", years=range(2000, 2100), categories=("public", "bank")))
