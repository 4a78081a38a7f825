"""Lengths of time written as "5Y", "18M", "2W" or "10D"."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

from pricing_core.conventions.calendars import add_months
from pricing_core.conventions.day_counts import DAYS_PER_YEAR
from pricing_core.errors import PricingError

MAX_YEARS = 100
# A standard 100Y contract ends up to three months after the anniversary, and leap days add 25 more.
MAX_DAYS = 36_650

_SPAN = re.compile(r"((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:E[-+]?[0-9]{1,3})?)([DWMY])")
_DAYS_PER_UNIT = {"D": 1, "W": 7}
_WHOLE_TOLERANCE = 1e-9


def _whole(value: float) -> int | None:
    return round(value) if abs(value - round(value)) < _WHOLE_TOLERANCE else None


@dataclass(frozen=True)
class Span:
    """A non-negative number of days, weeks, months or years."""

    count: float
    unit: str

    @classmethod
    def parse(cls, text: str) -> "Span | None":
        """The span that `text` spells in any letter case, or None if it spells none."""
        match = _SPAN.fullmatch(text.upper())
        return cls(float(match[1]), match[2]) if match else None

    def __str__(self) -> str:
        return f"{self.count:.12g}{self.unit}"

    @property
    def years(self) -> float:
        """Exact model time: a month is a twelfth of a 365-day year."""
        if self.unit in _DAYS_PER_UNIT:
            return self.count * _DAYS_PER_UNIT[self.unit] / DAYS_PER_YEAR
        return self.count / 12 if self.unit == "M" else self.count

    @property
    def whole_months(self) -> int | None:
        return None if self.unit in _DAYS_PER_UNIT else _whole(self.years * 12)

    def model_date(self, start: date) -> date:
        """The date that lies exactly this much model time after `start`."""
        days = _whole(self.years * DAYS_PER_YEAR)
        if days is None:
            raise PricingError(
                f"{self} is {self.years * DAYS_PER_YEAR:.6g} days of model time, and a date needs a whole "
                "number. Give a date or a number of days.",
                code="invalid_time",
            )
        return start + timedelta(days=days)

    def calendar_date(self, start: date) -> date:
        """The date this many calendar months or days after `start`, unadjusted."""
        if self.unit in _DAYS_PER_UNIT:
            return self.model_date(start)
        if self.whole_months is None:
            raise PricingError(
                f"{self} is no whole number of months. Give whole months, days or a date.",
                code="invalid_time",
            )
        return add_months(start, self.whole_months)
