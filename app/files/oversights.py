"""What a spreadsheet's author easily overlooks, and would change the size of a book."""

import math

from app.files.cells import Cell
from app.files.headings import key_of
from app.files.spellings import number_readings
from app.files.table import Table
from pricing_core.errors import Caveat

_TOTAL_LABELS = frozenset({"total", "totals", "grandtotal", "sum", "summe", "gesamt"})
_ROUNDING = 1e-6


def _ends_in_sum(cells: list[Cell]) -> bool:
    readings = [found for cell in cells if (found := number_readings(cell))]
    for mark in ("point", "comma"):
        amounts = [float(found.get(mark, next(iter(found.values()))).amount) for found in readings]
        if cells[-1] and len(amounts) > 1 and math.isclose(sum(amounts[:-1]), amounts[-1], rel_tol=_ROUNDING):
            return True
    return False


def drop_totals_row(table: Table, *amounts: str, unless_filled: str = "") -> None:
    """The label alone is no proof, since a company may be called Total: each of the `amounts` must add up."""
    last = {name: column.cells[-1] for name, column in table.columns.items()}
    if last.get(unless_filled) or _TOTAL_LABELS.isdisjoint(map(key_of, last.values())):
        return
    if all(name in last and _ends_in_sum(table.columns[name].cells) for name in amounts):
        table.caveats.append(Caveat("totals_row", f"Row {table.rows.pop()} holds totals, and was left out."))
        for column in table.columns.values():
            column.cells.pop()


def note_gaps(table: Table, **defaults: object) -> None:
    """Warn of empty cells, or of a missing column, where the default is seldom meant."""
    for name, default in defaults.items():
        cells = table.columns[name].cells if name in table.columns else [""] * len(table.rows)
        if count := cells.count(""):
            rows = f"row {table.rows[cells.index('')]}{f' and {count - 1:,} more' if count > 1 else ''}"
            table.caveats.append(Caveat("empty_cells", f"`{name}` is empty in {rows}, and so is {default} there."))
