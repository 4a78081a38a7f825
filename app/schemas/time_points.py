"""A point in time on the wire: an ISO date, or a span whose meaning depends on the field."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Any, Self

from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from app.schemas.base import invalid
from app.schemas.fields import ISO_DATE, parse_date
from pricing_core.conventions.cds_dates import standard_maturity
from pricing_core.conventions.day_counts import model_years
from pricing_core.conventions.spans import MAX_DAYS, MAX_YEARS, Span
from pricing_core.errors import PricingError, within

_MAX_LENGTH = 40


class TimePoint(str):
    """The text as it was sent, with what it spells."""

    value: date | Span

    @classmethod
    def parse(cls, text: str) -> Self:
        trimmed = text.strip()
        value = parse_date(trimmed) if ISO_DATE.fullmatch(trimmed) else Span.parse(trimmed)
        if value is None:
            raise invalid(f"{text!r} is neither an ISO date such as 2031-12-20 nor a span such as 5Y, 18M or 10D.")
        if isinstance(value, Span) and value.years > MAX_YEARS:
            raise invalid(f"{text} is more than the limit of {MAX_YEARS} years.")
        point = cls(text)
        point.value = value
        return point

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        # A batch repeats a few maturities many times, so each text is parsed once.
        parse = _PARSERS.setdefault(cls, lru_cache(maxsize=16_384)(cls.parse))
        # Through a Python function, since only Python code lets other threads run while a batch is validated.
        return core_schema.no_info_after_validator_function(
            lambda text: parse(text), core_schema.str_schema(max_length=_MAX_LENGTH)
        )

    @staticmethod
    def span_date(span: Span, origin: date) -> date:
        return span.calendar_date(origin)

    def to_date(self, origin: date) -> date:
        return self.value if isinstance(self.value, date) else self.span_date(self.value, origin)


_PARSERS: dict[type[TimePoint], Any] = {}


class ModelTime(TimePoint):
    """A span is exact ACT/365F years."""

    @staticmethod
    def span_date(span: Span, origin: date) -> date:
        return span.model_date(origin)


class CalendarTime(TimePoint):
    """A span is calendar months or days."""


class CdsMaturity(TimePoint):
    """A span is the tenor of the standard contract."""

    @staticmethod
    def span_date(span: Span, origin: date) -> date:
        return standard_maturity(origin, span)


@dataclass(frozen=True)
class Clock:
    """Turns points into dates and years. Spans count from `origin`; only theta moves `today` past it."""

    today: date
    origin: date

    @classmethod
    def at(cls, valuation_date: date) -> "Clock":
        return cls(valuation_date, valuation_date)

    def date(self, point: TimePoint, field: str) -> date:
        with within(field):
            day = point.to_date(self.origin)
        if (day - self.today).days > MAX_DAYS:
            raise PricingError(
                f"{day} is more than {MAX_YEARS} years after {self.today}.", code="invalid_time", at=field
            )
        return day

    def years(self, point: ModelTime, field: str) -> float:
        """Years from today, negative for the past."""
        if isinstance(point.value, Span):
            return point.value.years - model_years(self.origin, self.today)
        return model_years(self.today, self.date(point, field))
