"""What a cell can hold, and how text is kept from becoming a formula."""

from datetime import date
from typing import NamedTuple

_FORMULA_STARTS = frozenset("=+-@\uff1d\uff0b\uff0d\uff20")
_SPREADSHEET_ERRORS = frozenset({"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"})


class Number(NamedTuple):
    """A workbook's number, which needs no guess at its decimal mark."""

    value: float
    is_percent: bool = False
    """Shown as a percentage; `value` is the decimal all the same."""
    digits: int = 0
    """Its format pads it with zeros to this length."""
    since_1904: bool = False
    """As a date, it would count from 1904."""

    def __str__(self) -> str:
        return f"{self.value:.15g}".zfill(self.digits)


class Broken(NamedTuple):
    """A cell that has no value, though it is not empty."""

    reason: str

    def __str__(self) -> str:
        return "#ERROR"


Cell = str | Number | date | Broken
"""An empty cell is the empty string, the only one that is false."""
NumberedRow = tuple[int, list[Cell]]


class CellError(Exception):
    """Why a cell cannot be read."""


def shown(cell: object) -> str:
    text = str(cell)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def _needs_guard(text: str) -> bool:
    bare = text.lstrip("'")
    return bare[:1] in _FORMULA_STARTS or bare != bare.strip() or bare in _SPREADSHEET_ERRORS


def guarded(text: str) -> str:
    """Text for a CSV cell. An apostrophe goes before what a spreadsheet would compute, or `cell_of` would change."""
    return f"'{text}" if _needs_guard(text) else text


def cell_of(text: str) -> Cell:
    """The inverse of `guarded`. Other text is trimmed."""
    if text.startswith("'") and _needs_guard(text):
        return text[1:]
    trimmed = text.strip()
    return Broken(f"The cell holds the spreadsheet error {trimmed}.") if trimmed in _SPREADSHEET_ERRORS else trimmed
