"""The rows of an xlsx workbook.

Sheets are streamed through expat. openpyxl's reader cannot tell a formula that has no value from an empty cell in
one pass, and does not bound what a sheet may cost; its rules for formats and dates are used.
"""

import io
import math
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple
from xml.parsers import expat

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from app.files.cells import Broken, Cell, Number, NumberedRow, cell_of
from app.files.faults import too_large, too_many_rows, unreadable

MAX_EXPANDED_BYTES = 256 * 2**20
MAX_EXPANSION = 100
MAX_SHEETS = 100
_SMALL_BYTES = 8 * 2**20
_BLOCK_BYTES = 2**16
_MAX_TAGS = 24_000_000
_MAX_CELL_SLOTS = 50_000_000
_ASIAN_DATE_FORMATS = {*range(27, 32), *range(34, 37), *range(50, 59)}
_FORMAT_LITERALS = re.compile(r'"[^"]*"|\\.')
_ESCAPE = re.compile(r"_x((?![Dd][89A-Fa-f])[0-9A-Fa-f]{4})_")
_NO_VALUE = Broken("The formula has no saved value. Open the workbook in a spreadsheet and save it again.")

_Attributes = dict[str, str]


class _Format(NamedTuple):
    is_date: bool = False
    is_percent: bool = False
    digits: int = 0
    written_unit: int = 0
    """The power of ten that a % or bp stands for where the format merely writes it after the number."""


def _format_of(code: str) -> _Format:
    is_percent = "%" in _FORMAT_LITERALS.sub("", code)
    written = "".join(_FORMAT_LITERALS.findall(code)).replace("\\", "").lower()
    unit = 0 if is_percent else -2 if "%" in written else -4 if re.search(r"\bbps?\b", written) else 0
    return _Format(is_date_format(code), is_percent or unit != 0, 0 if code.strip("0") else len(code), unit)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, expat.ExpatError, LookupError, ValueError, EOFError, RuntimeError):
        raise unreadable("The file is a zip archive, but no sound xlsx workbook. Save it as xlsx or CSV.") from None


@lru_cache(maxsize=256)
def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _text_cell(text: str) -> Cell:
    return cell_of(_ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text)


def _refuse_doctype(*_: object) -> None:
    raise ValueError("Entities could expand without bound.")


class _Text:
    """Gathers the characters of values and text runs, without phonetic guides."""

    def __init__(self) -> None:
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartDoctypeDeclHandler = _refuse_doctype
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.pieces: list[str] = []
        self.cells: list[Cell] = []
        self._is_phonetic = False

    def start(self, name: str, attributes: _Attributes) -> None:
        name = _local(name)
        if name == "v" or (name == "t" and not self._is_phonetic):
            self.parser.CharacterDataHandler = self.pieces.append
        elif name == "rPh":
            self._is_phonetic = True

    def end(self, name: str) -> None:
        self.parser.CharacterDataHandler = None
        name = _local(name)
        if name == "rPh":
            self._is_phonetic = False
        elif name == "si":
            self.cells.append(_text_cell("".join(self.pieces)))
            self.pieces.clear()


class _Sheet(_Text):
    def __init__(self, book: "Workbook") -> None:
        super().__init__()
        self.rows: list[NumberedRow] = []
        self._value = lru_cache(maxsize=2**16)(book.value)
        self._number = self._slots = 0
        self._cell: _Attributes = {}
        self._has_formula = False

    def start(self, name: str, attributes: _Attributes) -> None:
        name = _local(name)
        if name == "c":
            self._cell, self._has_formula = attributes, False
        elif name == "f":
            self._has_formula = True
        elif name == "row":
            self._number, self.cells = int(attributes.get("r", self._number + 1)), []
        else:
            super().start(name, attributes)

    def end(self, name: str) -> None:
        name = _local(name)
        if name == "c":
            self._place()
        elif name == "row":
            self.rows.append((self._number, self.cells))
        else:
            super().end(name)

    def _place(self) -> None:
        text, kind, address = "".join(self.pieces), self._cell.get("t", "n"), self._cell.get("r")
        self.pieces.clear()
        cell = self._value(text, kind, self._cell.get("s", "0")) if text else ""
        if self._has_formula and not text and kind != "str":
            cell = _NO_VALUE
        if address:
            if not cell:
                return
            gap = column_index_from_string(address.rstrip("0123456789")) - 1 - len(self.cells)
            if gap < 0:
                raise ValueError("The cells are out of order.")
            self._slots += gap
            if self._slots > _MAX_CELL_SLOTS:
                raise too_large("The sheet's cells are spread over too many columns.")
            self.cells += [""] * gap
        self.cells.append(cell)


class Workbook:
    def __init__(self, data: bytes) -> None:
        self._tags = 0
        with _reading():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            self._require_modest(len(data))
            main = dict(self._links("").values())["officeDocument"]
            links, elements = self._links(main), self._elements(main)
            parts = dict(links.values())
            self._since_1904 = any(fields.get("date1904") in ("1", "true") for _, fields in elements)
            sheets = {fields["name"]: links[fields["id"]] for name, fields in elements if name == "sheet"}
            self.sheets = {name: path for name, (kind, path) in sheets.items() if kind == "worksheet"}
            self._formats = self._read_formats(parts["styles"]) if "styles" in parts else []
            self._strings_path, self._strings = parts.get("sharedStrings"), list[Cell]()
        if len(self.sheets) > MAX_SHEETS:
            raise too_large(f"The workbook has more than {MAX_SHEETS} sheets.")

    def _require_modest(self, size: int) -> None:
        """zipfile reads no more of a part than its declared size."""
        parts = self._archive.infolist()
        if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
            raise ValueError("No spreadsheet compresses like this.")
        expanded = sum(part.file_size for part in parts)
        limit = min(MAX_EXPANDED_BYTES, max(_SMALL_BYTES, MAX_EXPANSION * size))
        if expanded > limit:
            raise too_large(f"The workbook expands to {expanded:,} bytes, and the limit for its size is {limit:,}.")

    def _blocks(self, path: str, size: int = _BLOCK_BYTES) -> Iterator[bytes]:
        with self._archive.open(path) as part:
            yield from iter(lambda: part.read(size), b"")

    def _feed(self, parser: expat.XMLParserType, path: str) -> Iterator[None]:
        """Parses a block at each step."""
        untagged = 0
        for block in self._blocks(path):
            tags = block.count(b"<")
            self._tags, untagged = self._tags + tags, 0 if tags else untagged + len(block)
            if self._tags > _MAX_TAGS or untagged > 16 * _BLOCK_BYTES:
                raise too_large("The workbook has too many cells, or too long a cell.")
            parser.Parse(block)
            yield
        parser.Parse(b"", True)
        yield

    def _elements(self, path: str) -> list[tuple[str, _Attributes]]:
        """Of one of the small parts that describe the workbook."""
        if self._archive.getinfo(path).file_size > _SMALL_BYTES:
            raise too_large("The workbook has too many styles or names.")
        found: list[tuple[str, _Attributes]] = []
        parser = _Text().parser
        parser.StartElementHandler = lambda name, attributes: found.append(
            (_local(name), {_local(key): value for key, value in attributes.items()})
        )
        list(self._feed(parser, path))
        return found

    def _links(self, path: str) -> dict[str, tuple[str, str]]:
        """By id, the kind and the path of the parts that a part refers to."""
        folder, file = posixpath.split(path)
        return {
            link["Id"]: (
                posixpath.basename(link["Type"]),
                posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
            )
            for name, link in self._elements(posixpath.join(folder, "_rels", f"{file}.rels"))
            if name == "Relationship"
        }

    def _read_formats(self, path: str) -> list[_Format]:
        codes = {**BUILTIN_FORMATS, **dict.fromkeys(_ASIAN_DATE_FORMATS, "yyyy-mm-dd")}
        formats, section = [], ""
        for name, fields in self._elements(path):
            if name in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                section = name
            elif name == "numFmt" and section == "numFmts":
                codes[int(fields["numFmtId"])] = fields["formatCode"][:255]
            elif name == "xf" and section == "cellXfs":
                formats.append(_format_of(codes.get(int(fields.get("numFmtId", 0)), "")))
        return formats

    def value(self, text: str, kind: str, style: str) -> Cell:
        if kind == "s":
            return self._strings[int(text)]
        if kind == "e":
            return Broken(f"The cell holds the spreadsheet error {text[:20]}.")
        if kind == "b":
            return "TRUE" if text in ("1", "true") else "FALSE"
        if kind == "d":
            return date.fromisoformat(text[:10])
        if kind != "n":
            return _text_cell(text)
        number, shape = float(text), self._formats[int(style)] if self._formats else _Format()
        if not math.isfinite(number):
            return Broken("The cell holds no finite number.")
        if shape.is_date:
            moment = from_excel(number, MAC_EPOCH if self._since_1904 else WINDOWS_EPOCH) if 1 <= number < 2e6 else None
            return moment.date() if isinstance(moment, datetime) else Broken("The cell holds a time, or no valid date.")
        if shape.written_unit:
            number = float(Decimal(repr(number)).scaleb(shape.written_unit))
        return Number(number, shape.is_percent, shape.digits, self._since_1904)

    def require_few_rows(self, sheet: str, limit: int, *, spare: int) -> None:
        """A count of the rows that have values, at the speed of unzipping. It may count too few, never too many."""
        count = 0
        with _reading():
            for block in self._blocks(self.sheets[sheet], _SMALL_BYTES):
                count += sum(b"</v>" in row or b"</t>" in row for row in block.split(b"</row>")[:-1])
                if count > limit + spare:
                    raise too_many_rows(limit)

    def rows(self, sheet: str) -> Iterator[NumberedRow]:
        with _reading():
            if self._strings_path is not None:
                strings = _Text()
                list(self._feed(strings.parser, self._strings_path))
                self._strings_path, self._strings = None, strings.cells
            reader = _Sheet(self)
            for _ in self._feed(reader.parser, self.sheets[sheet]):
                yield from reader.rows
                reader.rows.clear()
