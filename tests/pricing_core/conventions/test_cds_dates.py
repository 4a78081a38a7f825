from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql

from pricing_core.conventions.calendars import WEEKENDS, Calendar
from pricing_core.conventions.cds_dates import cds_dates, standard_maturity
from pricing_core.conventions.currencies import cds_calendar
from pricing_core.conventions.day_counts import year_fraction
from pricing_core.conventions.spans import Span
from pricing_core.errors import PricingError


def as_ql(day):
    return ql.Date(day.day, day.month, day.year)


def periods(today, maturity, calendar=WEEKENDS):
    dates = cds_dates(today, calendar)
    return [[dates.date(day) for day in days] for days in dates.periods(dates.day(maturity))]


@pytest.mark.parametrize(("year", "rule"), [(2026, ql.DateGeneration.CDS2015), (2012, ql.DateGeneration.CDS)])
@pytest.mark.parametrize("tenor", ["3M", "6M", "9M", "1Y", "5Y"])
def test_the_roll_is_quantlibs_on_every_day(year, rule, tenor):
    for today in (date(year, 1, 1) + timedelta(days) for days in range(365)):
        if rule == ql.DateGeneration.CDS and today.day in (20, 21, 22):
            continue  # QuantLib's old rule is the same but for days around the roll
        assert as_ql(standard_maturity(today, Span.parse(tenor))) == ql.cdsMaturity(
            as_ql(today), ql.Period(tenor), rule
        )


@pytest.mark.parametrize("tenor", ["0M", "4M", "10D"])
def test_a_tenor_that_is_no_live_contract_is_refused(tenor):
    with pytest.raises(PricingError, match=tenor):
        standard_maturity(date(2026, 7, 1), Span.parse(tenor))


def test_periods_cover_every_day_once_around_each_imm_date():
    for today in (date(y, m, d) for y in (2025, 2026, 2027) for m in (3, 6, 9, 12) for d in range(17, 24)):
        for maturity in (today + timedelta(1), today + timedelta(2), standard_maturity(today, Span(5, "Y"))):
            starts, ends, payments = periods(today, maturity)
            assert starts[0] <= today + timedelta(1) < ends[0]
            assert starts[1:] == ends[:-1] == payments[:-1]
            assert (ends[-1], payments[-1]) == (maturity + timedelta(1), WEEKENDS.following(maturity))
            assert all(day.weekday() < 5 and 20 <= day.day <= 22 for day in starts)


def test_the_eve_of_maturity_still_has_its_whole_last_period():
    assert periods(date(2026, 3, 19), date(2026, 3, 20)) == [
        [date(2025, 12, 22)],
        [date(2026, 3, 21)],
        [date(2026, 3, 20)],
    ]


@pytest.mark.parametrize(
    ("currency", "imm", "paid"),
    [
        ("USD", date(2022, 6, 20), 21),
        ("EUR", date(2022, 6, 20), 20),
        ("JPY", date(2026, 3, 20), 23),
        ("JPY", date(2026, 9, 20), 24),
    ],
)
def test_currencies_have_the_standards_holidays(currency, imm, paid):
    assert cds_calendar(currency).following(imm).day == paid


def test_a_long_holiday_does_not_start_a_period_after_the_maturity():
    closed = Calendar.of(date(2027, 6, day) for day in range(21, 26))
    starts, ends, payments = periods(date(2026, 10, 15), date(2027, 6, 22), closed)
    assert (starts[-1], ends[-1], payments[-1]) == (date(2027, 3, 22), date(2027, 6, 23), date(2027, 6, 28))


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("ACT/ACT", ql.ActualActual(ql.ActualActual.ISDA)), ("30/360", ql.Thirty360(ql.Thirty360.BondBasis))],
)
def test_day_counts_are_quantlibs(ours, theirs):
    days = [date(2023, 12, 31), date(2024, 1, 30), date(2024, 2, 29), date(2024, 3, 31), date(2026, 8, 31)]
    pairs = [(start, end) for start in days for end in days if start < end]
    expected = [theirs.yearFraction(as_ql(start), as_ql(end)) for start, end in pairs]
    np.testing.assert_allclose([year_fraction(*pair, ours) for pair in pairs], expected, atol=1e-14)
