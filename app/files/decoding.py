"""From a text file's bytes to its text."""

import codecs
import re
from itertools import islice

from charset_normalizer import from_bytes

from app.errors import Refusal
from app.files.code_pages import WESTERN, has_only_western_letters, is_clearly_western, plausible_readings
from app.files.faults import unreadable
from pricing_core.errors import Caveat

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CHARACTER_SETS = re.compile(r"utf-(8|16|32).*|cp\d+|iso8859-\d+|mac-\w+|koi8-\w|ascii|gb\w+|big5\w*|shift_jis|euc_\w+")
_WORD_BEYOND_ASCII = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][\x40-\xff]{0,100}")
_UTF8_LATIN_LETTER = re.compile(rb"\xc3[\x80-\xbf]")
_RUN_BEYOND_LATIN = re.compile(rb"[\xc4-\xff]{3}")
_SAMPLE_LINES = 20_000
_SAMPLE_WORDS = 2_000


def _decoded(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        detail = f"Line {line} is not valid {encoding}. Save the file as UTF-8, or name its `encoding`."
        raise unreadable(detail) from None


def _known(encoding: str) -> str:
    try:
        name = codecs.lookup(encoding).name
    except LookupError:
        name = ""
    if not _CHARACTER_SETS.fullmatch(name):
        detail = f"There is no encoding {encoding}. Usual ones are utf-8, utf-16, cp1252, cp1250 and cp1251."
        raise Refusal(422, "invalid_request", detail, at="/query/encoding")
    return name


def _unmarked_utf16(data: bytes) -> str | None:
    """Its ASCII characters have a zero byte each, all on one side."""
    head = data[:2_000]
    for zeros, others, encoding in ((head[1::2], head[::2], "utf-16-le"), (head[::2], head[1::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 > others.count(0):
            return encoding
    return None


def _undecidable(data: bytes, words: list[bytes], pages: list[str]) -> Refusal:
    guesses = [match.encoding for match in from_bytes(b" ".join(words[:200]))]
    pages = list(dict.fromkeys(pages if len(pages) > 1 else [*pages, WESTERN, *guesses]))[:4]
    word = max(words, key=lambda word: len({word.decode(page, "replace") for page in pages}))
    line = data.count(b"\n", 0, data.find(word)) + 1
    readings = " or ".join(f"{word.decode(page, 'replace')!r} ({page})" for page in pages)
    detail = (
        f"The file is not UTF-8, and its code page is unclear: line {line} could hold {readings}. "
        f"Save it as UTF-8, or add a parameter such as encoding={pages[0]}."
    )
    return Refusal(422, "ambiguous_encoding", detail, at="/query/encoding")


def _from_code_page(data: bytes) -> tuple[str, list[Caveat]]:
    lines = islice((line for line in data.split(b"\n", 2_000_000) if not line.isascii()), _SAMPLE_LINES)
    found = _WORD_BEYOND_ASCII.findall(b"\n".join(line[:2_000] for line in lines)[:1_000_000])
    words = list(dict.fromkeys(found))[:_SAMPLE_WORDS]
    if not words:
        return _decoded(data, "utf-8"), []
    readings = plausible_readings(sample := b" ".join(words))
    pages = list(readings)
    if not pages and _UTF8_LATIN_LETTER.search(data) and not _RUN_BEYOND_LATIN.search(sample):
        return _decoded(data, "utf-8"), []  # refuses the line that was pasted in from another encoding
    if not pages and has_only_western_letters(western := sample.decode(WESTERN, "replace")):
        pages = [WESTERN] if is_clearly_western(western) else []
    if len(pages) != 1 and not (WESTERN in readings and is_clearly_western(readings[WESTERN])):
        raise _undecidable(data, words, pages)
    if list(readings) == [WESTERN]:
        return _decoded(data, WESTERN), []
    example = words[0].decode(pages[0], "replace")
    message = f"The file was read as {pages[0]}, which gives {example!r}. If that is wrong, name its `encoding`."
    return _decoded(data, pages[0]), [Caveat("assumed_encoding", message)]


def text_of(data: bytes, encoding: str | None) -> tuple[str, list[Caveat]]:
    """The text, and a caveat if its encoding is a judgement. A byte-order mark overrules `encoding`."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if certain := marked or (encoding and _known(encoding)) or _unmarked_utf16(data):
        return _decoded(data, certain), []
    if b"\0" in data:
        raise unreadable("The file is neither text nor an xlsx workbook.")
    try:
        return data.decode(), []
    except UnicodeDecodeError:
        return _from_code_page(data)
