"""CSV that is safe to open in a spreadsheet."""

import codecs
import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import orjson

from app.files.cells import guarded

_ROWS_PER_BLOCK = 2_000


def _written(value: object) -> object:
    """Numbers go as they are, which keeps all their digits."""
    if isinstance(value, str):
        return guarded(value)
    return orjson.dumps(value).decode() if isinstance(value, bool | list | dict) else value


def csv_blocks(
    headings: Sequence[str], rows: Iterable[Iterable[object]], *, byte_order_mark: bool = False
) -> Iterator[bytes]:
    """UTF-8, some rows at a time."""
    lines, start = chain([headings], rows), codecs.BOM_UTF8 if byte_order_mark else b""
    while block := list(islice(lines, _ROWS_PER_BLOCK)):
        text = io.StringIO()
        csv.writer(text).writerows([None if value is None else _written(value) for value in row] for row in block)
        yield start + text.getvalue().encode()
        start = b""
