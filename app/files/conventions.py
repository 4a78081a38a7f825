"""Settling the decimal mark and the order of dates: by a parameter, by the column, by the file, or not at all."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from typing import Generic, TypeVar

from app.files.cells import Cell, CellError, shown
from app.files.spellings import ANY, Quantity, date_readings, number_readings
from app.files.table import Table
from pricing_core.errors import Caveat

Value = TypeVar("Value")
_Evidence = dict[frozenset[str], Cell]
"""For each set of conventions that some cell allows, the first such cell."""


@dataclass(frozen=True)
class _Question(Generic[Value]):
    parameter: str
    code: str
    expected: str
    readings: Callable[[Cell], dict[str, Value]]
    custom: Callable[[Table, str], str | None]
    """The convention that goes without saying for this spelling, if any."""
    rare: Callable[[str], str | None] = lambda _: None
    """The convention that this spelling has only if the parameter says so."""


def _usual_mark(table: Table, text: str) -> str | None:
    # Where the comma is the decimal mark, spreadsheets do not separate by commas.
    return "point" if table.separator == "," and "." in text else None


_MARK = _Question(
    "decimal_mark", "ambiguous_number", "a number such as 1234.5, 1.5% or 100bp", number_readings, _usual_mark
)
_ORDER = _Question(
    "date_order",
    "ambiguous_date",
    "a date such as 2031-12-20",
    date_readings,
    lambda _, text: "day_first" if "." in text[:3] else None,
    lambda text: None if "-" in text[:3] else "year_first",
)


def _allowed(evidence: Iterable[frozenset[str]], among: Iterable[str]) -> frozenset[str]:
    return frozenset(among).intersection(*evidence)


class Convention(Generic[Value]):
    """Reads the cells of some columns, which vouch for each other."""

    def __init__(self, table: Table, names: Iterable[str], question: _Question[Value]) -> None:
        self._table, self._question = table, question
        self._given: str | None = getattr(table.options, question.parameter)
        self._names = [name for name in names if name in table.columns]
        self._evidence: dict[str, _Evidence] = {}
        self._weighed_rare = False

    def _usual(self, cell: Cell) -> dict[str, Value]:
        rare = self._question.rare(str(cell))
        return {key: value for key, value in self._question.readings(cell).items() if key != rare}

    def _note_rare(self, cell: Cell, rare: str) -> None:
        """Warn once, unless some other cell rules the rare convention out."""
        self._weighed_rare, question = True, self._question
        cells = {cell for name in self._names for cell in self._table.columns[name].cells}
        if all(not found or ANY in found or rare in found for found in map(question.readings, cells)):
            other = f"{question.readings(cell)[rare]}, which needs {question.parameter}={rare}"
            self._table.caveats.append(Caveat(question.code, f"{shown(cell)} was not read as {other}."))

    def _evidence_of(self, name: str) -> _Evidence:
        if name not in self._evidence:
            found = self._evidence[name] = {}
            for cell in dict.fromkeys(self._table.columns[name].cells):
                if (readings := self._usual(cell)) and ANY not in readings:
                    found.setdefault(frozenset(readings), cell)
        return self._evidence[name]

    def read(self, name: str, cell: Cell) -> Value:
        question, readings = self._question, self._question.readings(cell)
        if not readings:
            raise CellError(f"{shown(cell)} is not {question.expected}.")
        if ANY in readings:
            return readings[ANY]
        if self._given is not None:
            if self._given not in readings:
                raise CellError(f"{shown(cell)} cannot be read with {question.parameter}={self._given}.")
            return readings[self._given]
        if (rare := question.rare(str(cell))) is not None and rare in readings:
            if len(readings) == 1:
                raise CellError(f"{shown(cell)} can be read only with {question.parameter}={rare}.")
            if not self._weighed_rare:
                self._note_rare(cell, rare)
            readings = self._usual(cell)
        evidence = self._evidence_of(name)
        allowed = _allowed(evidence, readings)
        if not allowed:
            examples = " and ".join(shown(evidence[kind]) for kind in sorted(evidence, key=len)[:2])
            raise self._refusal(name, cell, f"The column mixes two spellings, as in {examples}. Use one throughout.")
        if len({readings[convention] for convention in allowed}) > 1:
            allowed = _allowed((kind for other in self._names for kind in self._evidence_of(other)), allowed)
        if len({readings[convention] for convention in allowed}) == 1:
            return readings[min(allowed)]
        if (custom := question.custom(self._table, str(cell))) and custom in (allowed or readings):
            return readings[custom]
        choices = " or ".join(f"{value} ({question.parameter}={key})" for key, value in readings.items())
        cause = f"{shown(cell)} could be {choices}, and nothing in the file says which. Add one of these parameters."
        raise self._refusal(name, cell, cause, question.code)

    def _refusal(self, name: str, cell: Cell, cause: str, code: str = "invalid_file") -> Exception:
        """A fault of a whole column is reported once, and ends the reading."""
        self._table.fault(self._table.columns[name].cells.index(cell), name, cause, code)
        return self._table.faults.refusal()


def decimal_marks(table: Table, names: Iterable[str]) -> Convention[Quantity]:
    return Convention(table, names, _MARK)


def date_orders(table: Table, names: Iterable[str]) -> Convention[date]:
    return Convention(table, names, _ORDER)
