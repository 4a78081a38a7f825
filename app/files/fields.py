"""Cells as the values of wire fields. The wire types say what each column holds, so new fields need nothing here."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache, partial
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from app.errors import Refusal
from app.files.cells import Broken, Cell, CellError, Number, shown
from app.files.conventions import date_orders, decimal_marks
from app.files.headings import key_of, plain
from app.files.spellings import date_readings, span_of
from app.files.table import Table
from app.schemas.fields import IsDecimal
from app.schemas.files import NumberUnit
from app.schemas.time_points import TimePoint
from app.schemas.validation import decode, validate, variants_of

_EXPONENTS = {None: 0, "decimal": 0, "percent": -2, "bp": -4}
_TRUTHS = {
    **dict.fromkeys(("true", "yes", "y", "1", "wahr", "vrai"), True),
    **dict.fromkeys(("false", "no", "n", "0", "falsch", "faux"), False),
}
_EXACT_DIGITS = 15


@dataclass(frozen=True)
class Kind:
    form: Literal["text", "currency", "keyword", "truth", "number", "decimal", "integer", "date", "time", "json"]
    keywords: tuple[str, ...] = ()
    unit: NumberUnit | None = None
    """Of a `decimal` that states none."""


Kinds = Mapping[str, Kind]


@cache
def kinds_of(wire: type[BaseModel]) -> Kinds:
    kinds = {}
    for name, declared in wire.model_fields.items():
        constraints = list(declared.metadata)
        annotation = next(variants_of(declared.annotation, constraints))
        if get_origin(annotation) is Literal:
            values = get_args(annotation)
            kinds[name] = Kind("keyword", values) if isinstance(values[0], str) else Kind("integer")
        elif annotation is float:
            kinds[name] = Kind("decimal" if IsDecimal in constraints else "number")
        elif annotation is str:
            kinds[name] = Kind("currency" if name == "currency" else "text")
        elif get_origin(annotation) is None and issubclass(annotation, TimePoint):
            kinds[name] = Kind("time")
        else:
            simple = {bool: Kind("truth"), int: Kind("integer"), date: Kind("date")}
            kinds[name] = simple.get(annotation, Kind("json"))
    return kinds


def _text(cell: Cell) -> str:
    if isinstance(cell, Number) and abs(cell.value) >= 10**_EXACT_DIGITS:
        raise CellError(f"The spreadsheet has rounded {cell} to {_EXACT_DIGITS} digits. Format the column as text.")
    return str(cell)


def _keyword(cell: Cell, keywords: tuple[str, ...]) -> str:
    """What is no keyword is left for validation to explain."""
    return next((keyword for keyword in keywords if key_of(keyword) == key_of(cell)), str(cell))


def _truth(cell: Cell) -> bool:
    if plain(cell) not in _TRUTHS:
        raise CellError(f"{shown(cell)} is neither true nor false.")
    return _TRUTHS[plain(cell)]


def _json(cell: Cell) -> Any:
    text = str(cell)
    if text.replace(" ", "_").isidentifier():
        return {"type": plain(text).replace(" ", "_")}
    try:
        return decode(text.encode())
    except Refusal as refusal:
        raise CellError(refusal.detail.replace("The body", "The cell")) from None


class _Values(dict[Cell, Any]):
    """A column's values by cell, each read once."""

    def __init__(self, read: Callable[[Cell], Any]) -> None:
        self._read = read

    def __missing__(self, cell: Cell) -> Any:
        value = self[cell] = self._read(cell)
        return value


class FieldReader:
    """Reads a table's rows as JSON data and wire types, and reports what it cannot as faults of the table."""

    def __init__(self, table: Table, every_kinds: Iterable[Kinds]) -> None:
        forms = [(name, kind.form) for kinds in every_kinds for name, kind in kinds.items()]
        self._table = table
        self._numbers = decimal_marks(table, {name for name, form in forms if form in ("number", "decimal", "integer")})
        self._dates = date_orders(table, {name for name, form in forms if form in ("date", "time")})

    def _number(self, name: str, kind: Kind, cell: Cell) -> float | int:
        amount, own_unit = self._numbers.read(name, cell)
        unit = own_unit or self._table.columns[name].unit or kind.unit
        if unit is not None and kind.form != "decimal":
            raise CellError(f"{shown(cell)} is in {unit}, but this is no rate or share. Give a plain number.")
        if kind.form != "integer":
            return float(amount.scaleb(_EXPONENTS[unit]))
        if amount != amount.to_integral_value() or abs(amount) >= 10**_EXACT_DIGITS:
            raise CellError(f"{shown(cell)} is not a whole number of at most {_EXACT_DIGITS} digits.")
        return int(amount)

    def _value(self, name: str, kind: Kind, cell: Cell) -> Any:
        if isinstance(cell, Broken):
            raise CellError(cell.reason)
        match kind.form:
            case "text":
                return _text(cell)
            case "currency":
                return plain(cell).upper()
            case "keyword":
                return _keyword(cell, kind.keywords)
            case "truth":
                return _truth(cell)
            case "json":
                return _json(cell)
            case "time" if not date_readings(cell):
                if (span := span_of(cell)) is None:
                    raise CellError(f"{shown(cell)} is neither a date such as 2031-12-20 nor a span such as 5Y.")
                return span
            case "date" | "time":
                return self._dates.read(name, cell).isoformat()
        return self._number(name, kind, cell)

    def rows_as(self, kinds: Kinds) -> Callable[[int], dict[str, Any] | None]:
        """A function from a row's position to its filled cells among `kinds`, or to None if one is at fault."""
        table = self._table
        columns = [
            (name, column.cells, _Values(partial(self._value, name, kinds[name])))
            for name, column in table.columns.items()
            if name in kinds
        ]

        def read(position: int) -> dict[str, Any] | None:
            data, is_sound = {}, True
            for name, cells, values in columns:
                if cell := cells[position]:
                    try:
                        data[name] = values[cell]
                    except CellError as error:
                        table.fault(position, name, str(error))
                        is_sound = False
            return data if is_sound else None

        return read

    def validated(self, position: int, annotation: Any, data: Any, *, below: str = "") -> Any:
        """The wire value, or None if it is at fault. `below` is its place in the row."""
        try:
            return validate(annotation, data)
        except Refusal as refusal:
            for at, cause in refusal.errors:
                report(self._table, position, below + at, cause)
            return None


def report(table: Table, position: int, at: str, cause: str, code: str = "invalid_file") -> None:
    """A fault at a JSON pointer into a row's data. An instrument's fields are columns of their own."""
    name, _, inner = at.removeprefix("/instrument").lstrip("/").partition("/")
    table.fault(position, name or None, f"At /{inner}: {cause}" if inner else cause, code)
