"""The standard model's conventions by currency."""

from dataclasses import dataclass

from pricing_core.conventions.calendars import WEEKENDS, Calendar, juneteenth, tokyo
from pricing_core.conventions.day_counts import DayCount

NO_CURRENCY = "XXX"
"""ISO 4217's code for amounts in no particular currency."""


@dataclass(frozen=True)
class OisConvention:
    day_count: DayCount
    spot_days: int


OIS_CONVENTIONS = {
    "USD": OisConvention("ACT/360", 2),
    "EUR": OisConvention("ACT/360", 2),
    "CHF": OisConvention("ACT/360", 2),
    "GBP": OisConvention("ACT/ACT", 0),
    "AUD": OisConvention("ACT/ACT", 1),
    "JPY": OisConvention("ACT/ACT", 2),
}
SWAP_FIXED_MONTHS = {"USD": 6, "EUR": 12}


def cds_calendar(currency: str) -> Calendar:
    """The calendar that moves CDS dates. Discount curves always use weekends alone."""
    if currency == "USD":
        return juneteenth()
    return tokyo() if currency == "JPY" else WEEKENDS
