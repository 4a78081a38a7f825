"""What a number, date or span could mean, under each convention by which it can be read."""

import re
import unicodedata
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from app.files.cells import Cell, Number
from app.files.headings import plain
from app.schemas.files import NumberUnit
from pricing_core.conventions.spans import Span

ANY = "any"
"""The convention of a cell that can be read in only one way, and says nothing about other cells."""
_MAX_LENGTH = 60

_AFFIXES = re.compile(r"([-+]?) ?([$€£¥]?) ?([-+]?)([0-9.,' ]+?)(e[-+]?[0-9]{1,3})? ?(%|bps?|[$€£¥])? ?(-?)")
_DIGITS = {
    "point": re.compile(
        r"([0-9]*|[1-9][0-9]{0,2}(?:([,' ])[0-9]{3})(?:\2[0-9]{3})*|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3})(?:\.([0-9]*))?"
    ),
    "comma": re.compile(r"([0-9]*|[1-9][0-9]{0,2}(?:([.' ])[0-9]{3})(?:\2[0-9]{3})*)(?:,([0-9]+))?"),
}
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})
_UNITS: dict[str | None, NumberUnit] = {"%": "percent", "bp": "bp", "bps": "bp"}

_TIME_OF_DAY = re.compile(r"(?:t|,? )[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)? ?(?:[ap]m|z|utc|[-+][0-9:]{2,5})?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_YEAR_FIRST = re.compile(r"([0-9]{4})(?:[-/.年] ?([0-9]{1,2})[-/.月] ?([0-9]{1,2})[.日]?|([0-9]{2})([0-9]{2}))")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})")
_DAY, _MONTH, _GAP = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?", r"(?P<month>[^\W\d]{3,9})", r"[-/., ]{0,2}"
_NAMED_MONTH = (
    re.compile(rf"{_DAY}{_GAP}{_MONTH}{_GAP}(?P<year>[0-9]{{4}}|[0-9]{{2}})"),
    re.compile(rf"{_MONTH}{_GAP}{_DAY}[-/., ]{{1,2}}(?P<year>[0-9]{{4}}|[0-9]{{2}})"),
    re.compile(rf"(?P<year>[0-9]{{4}}){_GAP}{_MONTH}{_GAP}{_DAY}"),
)
_MONTH_NAMES = (
    "january januar janvier",
    "february februar février",
    "march märz mrz mars",
    "april avril",
    "may mai",
    "june juni juin",
    "july juli juillet",
    "august août",
    "september septembre",
    "october oktober octobre",
    "november novembre",
    "december dezember décembre",
)
_FIRST_TWO_DIGIT_YEAR = 1980
_SERIALS = range(20_000, 100_000)
_SPAN = re.compile(r"([0-9]+(?:\.[0-9]+|,[0-9]{1,2})?) ?(d|days?|w|wks?|weeks?|m|mos?|mths?|months?|y|yrs?|years?)")


class Quantity(NamedTuple):
    amount: Decimal
    unit: NumberUnit | None = None

    def __str__(self) -> str:
        return f"{self.amount.normalize():f}"


def number_readings(cell: Cell) -> dict[str, Quantity]:
    """By decimal mark; empty if the cell is no number."""
    if isinstance(cell, Number):
        amount = Decimal(repr(cell.value))
        return {ANY: Quantity(amount.scaleb(2), "percent") if cell.is_percent else Quantity(amount)}
    if not isinstance(cell, str) or len(cell) > _MAX_LENGTH or any(map(_is_raised, cell)):
        return {}
    text = plain(cell).translate(_TYPOGRAPHY)
    match = _AFFIXES.fullmatch(f"-{text[1:-1]}" if text[:1] + text[-1:] == "()" else text)
    if match is None or len(sign := match[1] + match[3] + match[7]) > 1:
        return {}
    readings = {}
    for mark, pattern in _DIGITS.items():
        if (digits := pattern.fullmatch(match[4])) and (digits[1] or digits[3]):
            whole = "".join(filter(str.isdigit, digits[1]))
            amount = Decimal(f"{sign}{whole or 0}.{digits[3] or ''}{match[5] or ''}")
            readings[mark] = Quantity(amount, _UNITS.get(match[6]))
    return {ANY: readings["point"]} if len(readings) == 2 and readings["point"] == readings["comma"] else readings


def _is_raised(character: str) -> bool:
    """A footnote or a power, which normalising would turn into one more digit."""
    return not character.isascii() and unicodedata.category(character) == "No"


def _date(year: str, month: str | int, day: str) -> date | None:
    full = int(year) if len(year) == 4 else _FIRST_TWO_DIGIT_YEAR + (int(year) - _FIRST_TWO_DIGIT_YEAR) % 100
    try:
        return date(full, int(month), int(day))
    except ValueError:
        return None


def _month(name: str) -> int:
    months = [k for k, names in enumerate(_MONTH_NAMES, 1) if any(full.startswith(name) for full in names.split())]
    return months[0] if len(months) == 1 else 0


def _plain_date(cell: Cell, text: str) -> date | None:
    """Of the spellings that leave no doubt about the order."""
    if match := _YEAR_FIRST.fullmatch(text):
        return _date(match[1], match[2] or match[4], match[3] or match[5])
    if re.fullmatch(r"[0-9]{5}(?:\.0+)?", text) and int(text[:5]) in _SERIALS:
        epoch = date(1904, 1, 1) if isinstance(cell, Number) and cell.since_1904 else date(1899, 12, 30)
        return epoch + timedelta(int(text[:5]))
    for pattern in _NAMED_MONTH:
        if match := pattern.fullmatch(text):
            return _date(match["year"], _month(match["month"]), match["day"])
    return None


def date_readings(cell: Cell) -> dict[str, date]:
    """By the order of day, month and year; empty if the cell is no date."""
    if isinstance(cell, date):
        return {ANY: cell}
    text = _WEEKDAY.sub("", _TIME_OF_DAY.sub("", plain(cell)))
    if match := _YEAR_LAST.fullmatch(text):
        first, _, second, last = match.groups()
        days = {"day_first": _date(last, second, first), "month_first": _date(last, first, second)}
        if len(first) == len(last) == 2:
            days["year_first"] = _date(first, second, last)
        return {order: day for order, day in days.items() if day}
    return {ANY: day} if (day := _plain_date(cell, text)) else {}


def span_of(cell: Cell) -> str | None:
    """`5 years` as `5Y`."""
    text = plain(cell)
    if match := _SPAN.fullmatch(text):
        return match[1].replace(",", ".") + match[2][0].upper()
    return text.upper() if Span.parse(text) else None
