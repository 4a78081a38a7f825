"""Whatever text stands for a time is read or refused. `--hypothesis-profile long` fuzzes for minutes."""

import math
from contextlib import suppress
from datetime import date

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from app.errors import Refusal
from app.schemas.fields import FIRST_DATE, LAST_DATE, IsoDate
from app.schemas.time_points import CalendarTime, CdsMaturity, Clock, ModelTime
from app.schemas.validation import validate
from pricing_core.conventions.spans import MAX_DAYS
from pricing_core.errors import PricingError

SPANS = st.from_regex(r"\s?[-+]?\d{0,4}[.,]?\d{0,12}([eE][-+]?\d{1,4})?[dDwWmMyYx]?\s?", fullmatch=True)
DATES = st.from_regex(r"[12]?\d{3}-[01]?\d-[0-3]?\d[T ]?", fullmatch=True) | st.dates().map(date.isoformat)


@given(SPANS | st.text("0123456789.eE-YMWD", max_size=8), st.dates(FIRST_DATE, LAST_DATE))
@example("1e999Y", LAST_DATE)
@example("100Y", LAST_DATE)
def test_a_span_is_refused_or_lies_within_the_limit(text, today):
    for kind in (ModelTime, CalendarTime, CdsMaturity):
        with suppress(Refusal, PricingError):
            point = validate(kind, text)
            assert kind is not ModelTime or math.isfinite(Clock.at(today).years(point, "time"))
            assert (Clock.at(today).date(point, "time") - today).days <= MAX_DAYS


@given(DATES | st.text(max_size=12))
def test_a_date_is_refused_or_is_what_was_written(text):
    with suppress(Refusal):
        assert validate(IsoDate, text).isoformat() == text


@pytest.mark.parametrize(
    ("text", "years"), [("18m", 1.5), ("2.5Y", 2.5), (".5y", 0.5), ("2W", 14 / 365), ("2027-10-15", 1.0)]
)
def test_a_span_is_exact_model_time(text, years):
    assert Clock.at(date(2026, 10, 15)).years(validate(ModelTime, text), "time") == years
