"""Scalars and small objects that mean the same everywhere."""

import re
from datetime import date
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from app.schemas.base import Wire, invalid, require_same_length
from pricing_core.conventions.spans import MAX_YEARS
from pricing_core.market.curves import StepCurve

MAX_NODES = 200
MAX_GRID = 2_000
FIRST_DATE, LAST_DATE = date(1950, 1, 1), date(2299, 12, 31)
ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
CURRENCY_CODE = r"^[A-Z]{3}$"
PRINTABLE = r"^[^\x00-\x1f\x7f]+$"


class IsDecimal:
    """Marks a number that people also write in percent or basis points, so that its errors say which is meant."""


@lru_cache(maxsize=65_536)
def parse_date(text: str) -> date:
    if not ISO_DATE.fullmatch(text):
        raise invalid(f"{text[:40]!r} is not an ISO date such as 2031-12-20.")
    try:
        day = date.fromisoformat(text)
    except ValueError as error:
        raise invalid(f"{text} is not a date: {error}.") from None
    if not FIRST_DATE <= day <= LAST_DATE:
        raise invalid(f"{text} is not between {FIRST_DATE} and {LAST_DATE}.")
    return day


def _increasing(times: list[float]) -> list[float]:
    for position, (earlier, later) in enumerate(pairwise(times), start=1):
        if later <= earlier:
            raise invalid(f"Times must increase, but {later:g} follows {earlier:g}.", at=str(position))
    return times


IsoDate = Annotated[date, BeforeValidator(lambda value: parse_date(value) if isinstance(value, str) else value)]
Currency = Annotated[str, Field(pattern=CURRENCY_CODE)]
Name = Annotated[str, Field(min_length=1, max_length=200, pattern=PRINTABLE)]
"""The caller's own text: a curve id, a book, a label."""

Rate = Annotated[float, Field(ge=-1, le=1), IsDecimal]
Spread = Annotated[float, Field(ge=0, le=10), IsDecimal]
Intensity = Annotated[float, Field(ge=0, le=1_000)]
Recovery = Annotated[float, Field(ge=0, lt=1), IsDecimal]
Probability = Annotated[float, Field(ge=0, le=1), IsDecimal]
Correlation = Annotated[float, Field(ge=-1, le=1), IsDecimal]
Volatility = Annotated[float, Field(ge=0, le=10), IsDecimal]
MeanReversion = Annotated[float, Field(ge=0, le=1_000)]
Amount = Annotated[float, Field(ge=-1e18, le=1e18)]
PositiveAmount = Annotated[float, Field(gt=0, le=1e18)]
Seed = Annotated[int, Field(ge=0, le=2**31 - 1)]
Paths = Annotated[int, Field(ge=100, le=10_000_000)]
StepsPerYear = Annotated[int, Field(ge=1, le=1_000)]

Years = Annotated[float, Field(ge=0, le=MAX_YEARS)]
PositiveYears = Annotated[float, Field(gt=0, le=MAX_YEARS)]
Grid = Annotated[list[Years], Field(min_length=1, max_length=MAX_GRID)]
"""An analysis grid, in any order."""
Breaks = Annotated[list[PositiveYears], Field(min_length=1, max_length=MAX_NODES), AfterValidator(_increasing)]


class StepFunction(Wire):
    """A parameter that is flat between breaks. A constant is one value and no times."""

    times: Breaks | None = None
    """Increasing years. `values[i]` holds up to `times[i]`, the first from 0 and the last for ever."""
    values: Annotated[list[Annotated[float, Field(ge=-1e3, le=1e3)]], Field(min_length=1, max_length=MAX_NODES)]
    """One per time, in the parameter's unit."""

    @model_validator(mode="after")
    def _one_value_per_time(self) -> Self:
        require_same_length(times=self.times or [1.0], values=self.values)
        return self

    def to_core(self) -> StepCurve:
        return StepCurve.of(self.times or [1.0], self.values)
