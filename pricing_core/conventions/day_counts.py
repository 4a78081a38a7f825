"""Year fractions between dates."""

import calendar
from datetime import date
from typing import Literal

DayCount = Literal["ACT/360", "ACT/365F", "ACT/ACT", "30/360"]
DAYS_PER_YEAR = 365.0


def model_years(start: date, end: date) -> float:
    """ACT/365F: the time of every curve and model."""
    return (end - start).days / DAYS_PER_YEAR


def _elapsed_share_of_year(day: date) -> float:
    return (day - date(day.year, 1, 1)).days / (366 if calendar.isleap(day.year) else 365)


def year_fraction(start: date, end: date, day_count: DayCount) -> float:
    """ACT/ACT is the ISDA rule and 30/360 the bond basis."""
    if day_count == "ACT/360":
        return (end - start).days / 360
    if day_count == "ACT/365F":
        return model_years(start, end)
    if day_count == "ACT/ACT":
        return end.year - start.year + _elapsed_share_of_year(end) - _elapsed_share_of_year(start)
    first = min(start.day, 30)
    last = 30 if end.day == 31 and first == 30 else end.day
    return (360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first) / 360
