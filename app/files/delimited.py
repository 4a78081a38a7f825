"""The rows of a CSV file."""

import csv
import io
import re
from collections.abc import Iterator

from app.files.cells import Cell, NumberedRow, cell_of
from app.files.faults import unreadable

SEPARATORS = (",", ";", "\t", "|")
_DECLARATION = re.compile(r'"?sep=([,;\t|])', re.IGNORECASE)
_SPACES_AFTER_LAST_QUOTE = re.compile(r'" +(?=[\r\n]|\Z)')
_CODE_FENCE = re.compile(r"\A```\w*(.*\n)```\s*\Z", re.DOTALL)

# The default is less than the JSON of a large pool's constituents.
csv.field_size_limit(2**31 - 1)


class _Cells(dict[str, Cell]):
    """Most texts repeat down a column, and so are cleaned and stored once."""

    def __missing__(self, text: str) -> Cell:
        cell = self[text] = cell_of(text)
        return cell


def separators_of(text: str) -> tuple[str, ...]:
    """Those that are worth trying."""
    declared = _DECLARATION.match(text)
    return (declared[1],) if declared else SEPARATORS


def csv_rows(text: str, separator: str, *, strict: bool = True) -> Iterator[NumberedRow]:
    """Without `strict`, stray quotes pass, and an unclosed one swallows the rows after it."""
    if fenced := _CODE_FENCE.match(text):
        text = fenced[1]
    lines = io.StringIO(_SPACES_AFTER_LAST_QUOTE.sub('"', text), newline="")
    number, cleaned = 0, _Cells().__getitem__
    try:
        for number, row in enumerate(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict), 1):
            yield number, list(map(cleaned, row))
    except csv.Error:
        raise unreadable(
            f"Row {number + 1} has a quotation mark that is not closed at the end of its cell. "
            'Within a quoted cell, write one as "".'
        ) from None
