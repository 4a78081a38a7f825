"""The one table reader: from a CSV file or a workbook to named columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, takewhile
from operator import itemgetter
from typing import TYPE_CHECKING

from app.errors import Refusal
from app.files.cells import Cell, NumberedRow, shown
from app.files.decoding import text_of
from app.files.delimited import csv_rows, separators_of
from app.files.faults import Faults, too_large, too_many_rows, unreadable
from app.files.headings import Layout, plain, split_unit, unknown_column
from app.schemas.files import FileOptions, NumberUnit
from pricing_core.errors import Caveat

if TYPE_CHECKING:
    from app.files.workbook import Workbook

MAX_ROWS = 250_000
MAX_COLUMNS = 500
_CELLS_PER_ROW = 50
_HEAD_ROWS = 1_000
_HEADER_CANDIDATES = 30
_HEAD_CHARACTERS = 200_000
_SHEET_ROWS = 2**20
_OLD_OR_LOCKED_WORKBOOK = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True, eq=False)
class Column:
    heading: str
    unit: NumberUnit | None
    cells: list[Cell]


@dataclass(eq=False)
class Table:
    options: FileOptions
    header_row: int
    rows: list[int]
    """The file's number of each row of the columns."""
    columns: dict[str, Column]
    """By field, in the file's order."""
    separator: str | None
    """None for a workbook."""
    caveats: list[Caveat]
    faults: Faults = field(default_factory=Faults)

    def fault(self, position: int, name: str | None, cause: str, code: str = "invalid_file") -> None:
        """`position` counts the table's rows from 0, and `name` is a field."""
        column = self.columns.get(name or "")
        self.faults.add(self.rows[position], column.heading if column else name, cause, code)

    def require_columns(self, *names: str) -> None:
        for name in names:
            if name not in self.columns:
                self.faults.add(self.header_row, name, f"The column `{name}` is missing.")
        self.faults.require_none()


@dataclass(frozen=True)
class _Header:
    known: int = 0
    """How many of its headings the layout knows."""
    row: int = 0


def _find_header(rows: Iterator[NumberedRow], layout: Layout, options: FileOptions) -> _Header:
    """The first of the top rows that has the most known headings."""
    head = takewhile(lambda row: row[0] <= _HEAD_ROWS, islice(rows, _HEAD_ROWS))
    filled = (row for row in head if any(row[1]) and options.header_row in (None, row[0]))
    best = _Header()
    for number, cells in islice(filled, _HEADER_CANDIDATES):
        headings = [cell for cell in cells[:MAX_COLUMNS] if cell]
        known = len({layout.field_of(cell) for cell in headings} - {None})
        if known > best.known and (len(headings) > 1 or not layout.takes_any_heading):
            best = _Header(known, number)
    return best


def _choose_sheet(book: "Workbook", layout: Layout, options: FileOptions, max_rows: int) -> tuple[str, _Header]:
    names = [name for name in book.sheets if options.sheet is None or plain(name) == plain(options.sheet)]
    if not names:
        detail = f"The workbook has no such sheet. Its sheets are: {', '.join(map(shown, book.sheets))}."
        raise Refusal(422, "invalid_file", detail, at="/query/sheet")
    if len(names) == 1:
        book.require_few_rows(names[0], max_rows, spare=_HEAD_ROWS)
    headers = {name: _find_header(book.rows(name), layout, options) for name in names}
    best = max(names, key=lambda name: headers[name].known)
    rivals = [name for name in names if 2 * headers[name].known > headers[best].known]
    if len(rivals) > 1:
        detail = f"The sheets {' and '.join(map(shown, rivals))} each hold such a table. Name one in `sheet`."
        raise Refusal(422, "ambiguous_sheet", detail, at="/query/sheet")
    if len(names) > 1:
        book.require_few_rows(best, max_rows, spare=_HEAD_ROWS)
    return best, headers[best]


def _headings(rows: Iterator[NumberedRow], header: _Header, options: FileOptions, faults: Faults) -> list[str]:
    """Reads up to the header. A row above it that is as full may be data, which must not pass for a title."""
    above: dict[int, int] = {}
    for number, cells in rows:
        filled = sum(map(bool, cells))
        if number == header.row:
            if options.header_row is None and (full := [row for row in above if above[row] >= max(filled - 1, 4)]):
                cause = f"This looks like data, but the headings are below it. To skip it, add header_row={number}."
                faults.add(full[0], None, cause)
            if any(cells[MAX_COLUMNS:]):
                raise too_large(f"The file has more than {MAX_COLUMNS} columns.")
            return [str(cell)[:300] for cell in cells[:MAX_COLUMNS]]
        above[number] = filled
    raise unreadable("The file ends before its headings.")


def _body(rows: Iterator[NumberedRow], width: int, max_rows: int, faults: Faults) -> list[NumberedRow]:
    """The rows that are not empty, all of one width."""
    body: list[NumberedRow] = []
    limit = min(max_rows, max_rows * _CELLS_PER_ROW // width)
    for count, (number, cells) in enumerate(rows):
        if any(cells):
            if len(cells) != width:
                if extra := next(filter(None, cells[width:]), None):
                    cause = f"{shown(extra)} is beyond the last heading. Quote any value that holds the separator."
                    faults.add(number, None, cause)
                cells = cells[:width] + [""] * (width - len(cells))
            body.append((number, cells))
        if len(body) > limit or count > max_rows + _SHEET_ROWS:
            raise too_many_rows(limit)
    return body


def _columns(
    headings: Sequence[str], body: list[NumberedRow], layout: Layout, table: Table
) -> Iterator[tuple[str, Column]]:
    ignored, seen = set(map(plain, table.options.ignore_columns)), set[str]()
    rows = [cells for _, cells in body]
    for index, given in enumerate(headings):
        heading, cells = given or f"#{index + 1}", list(map(itemgetter(index), rows))
        if plain(heading) in ignored or not (given or any(cells)):
            continue
        bare, unit = split_unit(heading)
        name = plain(bare) if layout.takes_any_heading else layout.field_of(given)
        if name is None and not given:
            cause = "The column has values but no heading. Give it one, or name it in `ignore_columns`."
            table.faults.add(next(row for row, cells in body if cells[index]), heading, cause)
        elif name is None:
            table.faults.add(table.header_row, heading, unknown_column(heading, layout.fields), "unknown_column")
        elif name in seen:
            table.faults.add(table.header_row, heading, f"An earlier column is `{name}` too.")
        else:
            seen.add(name)
            yield name, Column(heading, unit, cells)


def read_table(data: bytes, layout: Layout, options: FileOptions, max_rows: int = MAX_ROWS) -> Table:
    """The content decides the format. Titles above the headings and empty rows are skipped."""
    if data.startswith(_OLD_OR_LOCKED_WORKBOOK):
        detail = "This is an xls workbook, or one with a password. Save it as xlsx without one, or as CSV."
        raise Refusal(415, "unsupported_media_type", detail)
    separator, caveats, faults = None, list[Caveat](), Faults()
    if data.startswith(b"PK\x03\x04"):
        from app.files.workbook import Workbook  # openpyxl is slow to import

        book = Workbook(data)
        sheet, header = _choose_sheet(book, layout, options, max_rows)
        rows = book.rows(sheet)
    else:
        text, caveats = text_of(data, options.encoding)
        headers = {
            mark: _find_header(csv_rows(text[:_HEAD_CHARACTERS], mark, strict=False), layout, options)
            for mark in separators_of(text)
        }
        separator = max(headers, key=lambda mark: headers[mark].known)
        header, rows = headers[separator], csv_rows(text, separator)
    if not header.known:
        raise unreadable(f"The file has no row of headings, such as: {', '.join(layout.fields[:10])}.")
    headings = _headings(rows, header, options, faults)
    body = _body(rows, len(headings), max_rows, faults)
    table = Table(options, header.row, [number for number, _ in body], {}, separator, caveats, faults)
    table.columns.update(_columns(headings, body, layout, table))
    faults.require_none()
    if not body:
        raise unreadable("The file has no rows below its headings.")
    return table
