"""CDS quotes, with a row per quote (long) or a row per name and a column per tenor (wide)."""

import re
from dataclasses import dataclass, field
from typing import Any, cast

from app.errors import Refusal
from app.files.cells import shown
from app.files.faults import too_large
from app.files.fields import FieldReader, Kind
from app.files.headings import Layout, plain
from app.files.oversights import drop_totals_row
from app.files.spellings import span_of
from app.files.table import Table
from app.schemas.credit_curves import CreditCurve
from app.schemas.fields import ISO_DATE, Name
from app.schemas.files import QuoteFileOptions
from app.schemas.market import MAX_NAMES
from app.schemas.validation import validate
from pricing_core.pricers.converter import basis_point_caveats

_CURVE_KINDS = {
    "reference": Kind("text"),
    "type": Kind("keyword", ("par_spreads", "quoted_spreads", "upfronts", "prices")),
    "currency": Kind("currency"),
    "recovery": Kind("decimal"),
    "coupon": Kind("decimal"),
    "conventional_recovery": Kind("decimal"),
}
_LONG = ("tenor", "quote")


def _tenor_field(heading: str) -> str | None:
    return heading if ISO_DATE.fullmatch(heading) else span_of(re.sub(r"^spread[ _]?", "", plain(heading)))


LAYOUT = Layout(
    ["reference", *_LONG, *list(_CURVE_KINDS)[1:]],
    {
        **dict.fromkeys(("name", "ticker", "reference_entity"), "reference"),
        **dict.fromkeys(("spread", "par_spread"), "quote"),
        "maturity": "tenor",
        "ccy": "currency",
        "recovery_rate": "recovery",
    },
    _tenor_field,
)


@dataclass
class _Curve:
    position: int
    terms: dict[str, Any] = field(default_factory=dict)
    """A term may stand in any of the name's rows."""
    quotes: dict[str, tuple[float, int, str]] = field(default_factory=dict)
    """By tenor: the quote, and the position and field of its cell."""


def _quote_columns(table: Table) -> list[str]:
    tenors = [name for name in table.columns if name not in LAYOUT.fields]
    if tenors and (mixed := [name for name in _LONG if name in table.columns]):
        table.faults.add(table.header_row, mixed[0], "Give a column per tenor, or `tenor` and `quote`, not both.")
    table.require_columns("reference", *(() if tenors else _LONG))
    return tenors or ["quote"]


def _checked(table: Table, curve: _Curve, recovery: float | None) -> dict[str, Any]:
    if not (places := list(curve.quotes.values())):
        table.fault(curve.position, "reference", "The name has no quotes.")
        return {}
    terms = {"type": "par_spreads", **({} if recovery is None else {"recovery": recovery}), **curve.terms}
    data = {name: terms[name] for name in _CURVE_KINDS if name in terms}
    data |= {"tenors": list(curve.quotes), "quotes": [quote for quote, _, _ in places]}
    try:
        validate(cast(Any, CreditCurve), data)
    except Refusal as refusal:
        for at, cause in refusal.errors:
            name, _, index = at.lstrip("/").partition("/")
            if index:
                _, position, column = places[int(index)]
                table.fault(position, "tenor" if name == "tenors" and column == "quote" else column, cause)
            else:
                hint = " Give it in a column, or as a parameter." if name == "recovery" and name not in data else ""
                table.fault(curve.position, name, cause + hint)
    return data


def _read_terms(table: Table, reader: FieldReader) -> tuple[dict[str, _Curve], list[_Curve]]:
    """The curves by name, without their quotes, and the curve of each row."""
    read, curves, by_row = reader.rows_as(_CURVE_KINDS), dict[str, _Curve](), []
    for position in range(len(table.rows)):
        if (terms := read(position)) is None:
            continue
        if (reference := terms.pop("reference", None)) is None:
            table.fault(position, "reference", "`reference` is required.")
            continue
        if reference not in curves:
            reader.validated(position, Name, reference, below="/reference")
            curves[reference] = _Curve(position)
        by_row.append(curve := curves[reference])
        for name, value in terms.items():
            if (first := curve.terms.setdefault(name, value)) != value:
                table.fault(position, name, f"An earlier row of {shown(reference)} gives {first!r}, not {value!r}.")
    table.faults.require_none()
    if len(curves) > MAX_NAMES:
        raise too_large(f"The file has more than {MAX_NAMES:,} names.")
    return curves, by_row


def _note_units(table: Table, credit: dict[str, dict[str, Any]]) -> None:
    def widest(curve: dict[str, Any]) -> float:
        spreads = curve["quotes"] if curve["type"].endswith("spreads") else ()
        return float(max([*spreads, curve.get("coupon", 0.0)]))

    if credit:
        name = max(credit, key=lambda name: widest(credit[name]))
        table.caveats += basis_point_caveats(f"For {name}, a spread or coupon", widest(credit[name]))


def credit_curves_of(table: Table, options: QuoteFileOptions) -> dict[str, dict[str, Any]]:
    columns = _quote_columns(table)
    drop_totals_row(table, *columns, unless_filled="tenor")
    spreads = {"tenor": Kind("time"), **dict.fromkeys(columns, Kind("decimal", unit=options.unit))}
    reader = FieldReader(table, [_CURVE_KINDS, spreads])
    read_spreads = reader.rows_as(spreads)
    read_prices = reader.rows_as({**spreads, **dict.fromkeys(columns, Kind("number"))})
    curves, by_row = _read_terms(table, reader)
    for position, curve in enumerate(by_row):
        if (cells := (read_prices if curve.terms.get("type") == "prices" else read_spreads)(position)) is None:
            continue
        if columns == ["quote"] and (missing := [name for name in _LONG if name not in cells]):
            table.fault(position, missing[0], f"`{missing[0]}` is required.")
            continue
        for column in filter(cells.__contains__, columns):
            if (tenor := cells.get("tenor", column)) in curve.quotes:
                table.fault(position, column, f"Row {table.rows[curve.quotes[tenor][1]]} has this name's {tenor} too.")
            curve.quotes[tenor] = cells[column], position, column
    table.faults.require_none()
    credit = {reference: _checked(table, curve, options.recovery) for reference, curve in curves.items()}
    table.faults.require_none()
    _note_units(table, credit)
    return credit
