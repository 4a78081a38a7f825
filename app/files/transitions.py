"""A transition table, with a row for each rating that is left and a column for each that is reached."""

from statistics import median
from typing import Any

from app.files.cells import shown
from app.files.faults import too_large
from app.files.fields import FieldReader, Kind
from app.files.headings import Layout, key_of, plain, unknown_column
from app.files.table import Table
from app.schemas.fields import Name
from app.schemas.rating_scale import MAX_RATINGS, MAX_STATES
from pricing_core.calibration.ratings.tables import clean_table
from pricing_core.errors import PricingError
from pricing_core.market.transitions import RatingScale

# In order of preference: on a scale from A to F, D is a live rating.
_DEFAULT = ("default", "defaults", "defaulted", "def", "d", "sd", "dsd", "sdd")
_WITHDRAWN = ("nr", "wr", "wd", "withdrawn", "notrated")
_DASHES = ("-", "\u2013", "\u2014")

LAYOUT = Layout(["default"], dict.fromkeys(_DEFAULT, "default"), takes_any_heading=True)


def _named(table: Table, labels: tuple[str, ...]) -> list[str]:
    return [name for label in labels for name in table.columns if key_of(name) == label][:1]


def _live_rows(table: Table, labels: str, absorbing: list[str]) -> dict[str, int]:
    """By the column of each live rating, the position of its row."""
    live: dict[str, int] = {}
    for position, cell in enumerate(table.columns[labels].cells):
        name = plain(cell)
        if name in absorbing or (name not in table.columns and key_of(cell) in _DEFAULT):
            continue
        if name not in table.columns or name == labels:
            table.fault(position, labels, f"No column is headed {shown(cell)}. Each row's rating needs one.")
        elif live.setdefault(name, position) != position:
            table.fault(position, labels, f"Row {table.rows[live[name]]} has the rating {shown(cell)} too.")
    for name, column in table.columns.items():
        if name not in (labels, *live, *absorbing):
            valid = [table.columns[known].heading for known in (*live, *absorbing)]
            cause = f"No row has this rating. {unknown_column(column.heading, valid)}"
            table.faults.add(table.header_row, column.heading, cause, "unknown_column")
    if not live:
        table.fault(0, labels, "The table has no live rating.")
    table.faults.require_none()
    return live


def _shares(table: Table, names: list[str]) -> list[list[float]]:
    """Every row as decimals. Numbers without a unit are percentages if their rows sum to more than 1 can."""
    for name in names:
        cells = table.columns[name].cells
        cells[:] = ["0" if cell in _DASHES else cell for cell in cells]
        if "" in cells:
            table.fault(cells.index(""), name, "The cell is empty. Write 0 or a dash where no move was seen.")

    def rows_in(kind: Kind) -> list[list[float]]:
        kinds = dict.fromkeys(names, kind)
        rows = list(map(FieldReader(table, [kinds]).rows_as(kinds), range(len(table.rows))))
        table.faults.require_none()
        return [[row[name] for name in names] for row in rows if row]

    rows = rows_in(Kind("decimal"))
    return rows_in(Kind("decimal", unit="percent")) if median(map(sum, rows)) > 2 else rows


def transitions_of(table: Table) -> dict[str, Any]:
    if len(table.rows) > MAX_STATES + 1:
        raise too_large(f"The table has more than {MAX_RATINGS} ratings.")
    absorbing = _named(table, _DEFAULT)
    if not absorbing:
        table.require_columns("default")
    absorbing += _named(table, _WITHDRAWN)
    labels = max(
        table.columns, key=lambda name: sum(plain(cell) in table.columns for cell in table.columns[name].cells)
    )
    live = _live_rows(table, labels, absorbing)
    reader = FieldReader(table, [])
    ratings = [reader.validated(row, Name, str(table.columns[labels].cells[row])) for row in live.values()]
    every_row = _shares(table, [*live, *absorbing])
    for position, row in enumerate(every_row):
        if position not in live.values() and any(row[: len(live)]):
            table.fault(position, labels, "Default and withdrawal are final, so their rows cannot lead to a rating.")
    rows = [every_row[position] for position in live.values()]
    try:
        clean_table(rows, RatingScale(tuple(ratings)), unit="decimal", withdrawn="stay")
    except PricingError as error:
        index = error.at.strip("/").partition("/")[0]
        position = list(live.values())[int(index) if index.isdigit() else 0]
        table.fault(position, None, error.message.partition(" Set `unit`")[0], error.code)
    table.faults.require_none()
    return {"type": "table", "ratings": ratings, "table": rows, "unit": "decimal"}
