"""A portfolio with a row per obligor."""

import re
from typing import Any

from app.files.cells import shown
from app.files.fields import FieldReader, Kind, kinds_of
from app.files.headings import Layout, key_of
from app.files.oversights import drop_totals_row, note_gaps
from app.files.table import Table
from app.schemas.portfolio_risk.question import Obligor

_BY_NAME = {key_of(name): name for name in ("sector_weights", "factor_loadings")}


def _entry_field(heading: str) -> str | None:
    """`Sector weights: retail` is the entry `retail` of `sector_weights`."""
    match = re.fullmatch(r"([^:.]+)[:.] *(.+)", heading)
    return f"{_BY_NAME[key_of(match[1])]}:{match[2]}" if match and key_of(match[1]) in _BY_NAME else None


LAYOUT = Layout(
    list(Obligor.model_fields),
    {"name": "id", "obligor": "id", "ead": "exposure", "pd": "default_probability", "recovery_rate": "recovery"},
    _entry_field,
)


def obligors_of(table: Table) -> list[dict[str, Any]]:
    drop_totals_row(table, "exposure")
    note_gaps(table, recovery="the name's own or 0")
    entries = [name for name in table.columns if ":" in name]
    for name in entries:
        if (whole := name.partition(":")[0]) in table.columns:
            table.faults.add(table.header_row, table.columns[name].heading, f"The column `{whole}` gives this too.")
    table.faults.require_none()
    kinds = {**kinds_of(Obligor), **dict.fromkeys(entries, Kind("decimal"))}
    reader = FieldReader(table, [kinds])
    read, obligors, positions = reader.rows_as(kinds), [], dict[str, int]()
    for position in range(len(table.rows)):
        if (data := read(position)) is None:
            continue
        if "exposure" in table.columns and "exposure" not in data:
            table.fault(position, "exposure", "The cell is empty. Give an amount, or remove the row.")
        for name in entries:
            if name in data:
                whole, _, key = name.partition(":")
                data.setdefault(whole, {})[key] = data.pop(name)
        if "id" in data and (first := positions.setdefault(data["id"], position)) != position:
            table.fault(position, "id", f"Row {table.rows[first]} has the id {shown(data['id'])} too.")
        if reader.validated(position, Obligor, data):
            obligors.append({name: data[name] for name in Obligor.model_fields if name in data})
    table.faults.require_none()
    return obligors
