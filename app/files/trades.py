"""A trade as a row: its own fields, and then its instrument's."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, get_args

from app.files.cells import Cell, shown
from app.files.fields import FieldReader, Kind, kinds_of
from app.files.headings import Layout
from app.files.oversights import drop_totals_row, note_gaps
from app.files.table import Table
from app.schemas.base import tag_of
from app.schemas.catalog import INSTRUMENTS, Instrument, Model
from app.schemas.specs import ModelSpec
from app.schemas.trades import NewTrade, TradeStatus

_TYPES = {tag_of(instrument): instrument for instrument in INSTRUMENTS}
_OWN_KINDS = {
    **{name: kind for name, kind in kinds_of(NewTrade).items() if name != "instrument"},
    "type": Kind("keyword", tuple(_TYPES)),
    "status": Kind("keyword", get_args(TradeStatus)),
}


def columns_of(types: Iterable[str]) -> list[str]:
    """For a book of these types of instrument."""
    terms = [name for kind in types for name in _TYPES[kind].model_fields]
    first = ["id", "book", "trade_date", "type", "reference", "side", "notional"]
    return list(dict.fromkeys([*first, *terms, "counterparty", "model"]))


LAYOUT = Layout(
    [*columns_of(_TYPES), "status"],
    {
        "trade_id": "id",
        "instrument_type": "type",
        "reference_entity": "reference",
        "buy_sell": "side",
        "ccy": "currency",
        "maturity_date": "maturity",
    },
)


class TradeLine(NamedTuple):
    position: int
    trade: NewTrade
    status: str


class _Trades:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._reader = FieldReader(table, [_OWN_KINDS, *map(kinds_of, INSTRUMENTS)])
        self._own = self._reader.rows_as(_OWN_KINDS)
        self._terms = {}
        for tag, instrument in _TYPES.items():
            kinds = {name: kind for name, kind in kinds_of(instrument).items() if name not in _OWN_KINDS}
            foreign = [(name, table.columns[name].cells) for name in table.columns if name not in kinds | _OWN_KINDS]
            self._terms[tag] = self._reader.rows_as(kinds), foreign
        self._models: dict[Cell, ModelSpec | None] = {}
        self._positions: dict[str, int] = {}

    def _instrument(self, position: int, tag: str) -> dict[str, Any] | None:
        if tag not in self._terms:
            self._reader.validated(position, Instrument, {"type": tag})
            return None
        read, foreign = self._terms[tag]
        for name, cells in foreign:
            if cells[position]:
                self._table.fault(position, name, f"A {tag} has no `{name}`. Empty the cell, or correct `type`.")
        terms = read(position)
        return None if terms is None else {"type": tag, **terms}

    def _model(self, position: int, data: Any) -> ModelSpec | None:
        """Rows with the same text share one object. A fault in it is reported once."""
        cell = self._table.columns["model"].cells[position]
        if cell not in self._models:
            self._models[cell] = self._reader.validated(position, Model, data, below="/model")
        return self._models[cell]

    def line(self, position: int) -> TradeLine | None:
        table, data = self._table, self._own(position)
        if data is None:
            return None
        if (status := data.pop("status", "active")) not in get_args(TradeStatus):
            table.fault(position, "status", f"It must be active or cancelled; got {shown(status)}.")
        if "id" in data and (first := self._positions.setdefault(data["id"], position)) != position:
            table.fault(position, "id", f"Row {table.rows[first]} has the id {shown(data['id'])} too.")
        if "model" in data:
            data["model"] = self._model(position, data["model"])
        data["instrument"] = self._instrument(position, data.pop("type", "cds"))
        trade = data["instrument"] and self._reader.validated(position, NewTrade, data)
        return trade and TradeLine(position, trade, status)


def trade_lines(table: Table) -> Iterator[TradeLine]:
    """The rows that are valid requests. The others become faults of the table, for the caller to raise."""
    only_cds = () if "type" in table.columns else ("reference", "coupon", "maturity")
    table.require_columns("book", "trade_date", *only_cds)
    drop_totals_row(table, "notional", unless_filled="trade_date")
    note_gaps(table, notional=1, side="buy")
    return filter(None, map(_Trades(table).line, range(len(table.rows))))
