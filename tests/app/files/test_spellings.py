"""Numbers, dates, spans and text, cell by cell."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from app.errors import Refusal
from app.files.cells import cell_of, guarded
from app.files.decoding import text_of
from app.files.spellings import date_readings, number_readings, span_of


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("12", {"any": "12"}),
        ("1E+07", {"any": "1e7"}),
        ("1.234", {"point": "1.234", "comma": "1234"}),
        ("0.234", {"point": "0.234"}),
        ("1.234,5", {"comma": "1234.5"}),
        ("1\xa0234,5", {"comma": "1234.5"}),
        ("1'234.5", {"point": "1234.5"}),
        ("10,00,000", {"point": "1e6"}),
        ("($1,234.50)", {"point": "-1234.5"}),
        ("\u221212", {"any": "-12"}),
        ("12-", {"any": "-12"}),
        *[(text, {}) for text in ("10,000,00", "1 2", "--1", "(-1)", "nan", "inf", "1_0", ".", "10²", "5m", "1e9999")],
    ],
)
def test_numbers(text, readings):
    assert {mark: read.amount for mark, read in number_readings(text).items()} == {
        mark: Decimal(amount) for mark, amount in readings.items()
    }


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_written_float_keeps_its_digits(number):
    readings = number_readings(repr(number))
    assert float(readings.get("point", readings.get("any")).amount) == number


@pytest.mark.parametrize(
    "text",
    [
        *("2031-12-20", "2031/12/20", "20311220", "20.12.2031", "12/20/31", "20/12/2031", "20-Dec-31", "20DEC2031"),
        *("December 20th, 2031", "Sat, 20 Dec 2031", "20. Dezember 2031", "2031-12-20T00:00:00Z", "48202"),
        *("12/20/2031 12:00:00 AM", "2031年12月20日"),
    ],
)
def test_dates(text):
    assert list(date_readings(text).values()) == [date(2031, 12, 20)]


@pytest.mark.parametrize("text", ["31/02/2031", "2031", "Dec-31", "5", "20 Jui 2031", "0000-01-01", "13/13/2031"])
def test_what_is_no_date(text):
    assert date_readings(text) == {}


def test_spans():
    assert list(map(span_of, ["5y", "5 Years", "6 mo", "2,5Y", "5", "5 miles"])) == [
        "5Y",
        "5Y",
        "6M",
        "2.5Y",
        None,
        None,
    ]


@given(st.text("=+-@' \xa0a0#", min_size=1, max_size=5))
@example("#N/A")
@example("'#N/A")
@example("'t Hooft")
def test_guarded_text_is_no_formula_and_comes_back(text):
    assert guarded(text).lstrip()[0] not in "=+-@"
    assert cell_of(guarded(text)) == text


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", "Société Générale;Müller"),
        ("cp1252", "Ørsted"),
        ("cp1252", "Banco de España;São Paulo;Hermès;£100"),
        ("cp1252", "Seë Vömô-Boçvödé"),
        ("cp1250", "Łódź Spółka"),
        ("cp1250", "Dvořák;Třinecké železárny"),
        ("cp1254", "Doğuş;Yap\u0131 Kredi"),
        ("cp1251", "Сбербанк России;Газпром"),
        ("cp1253", "Εθνική Τράπεζα της Ελλάδος"),
        ("cp932", "トヨタ自動車;みずほ銀行"),
        ("utf-16-be", "Müller"),
    ],
)
def test_code_pages(page, names):
    assert text_of(f"id;book\n{names}\n".encode(page), None)[0] == f"id;book\n{names}\n"


@pytest.mark.parametrize(("page", "name"), [("cp1250", "ČEZ"), ("cp1250", "Petrović"), ("cp1255", "בנק לאומי")])
def test_an_undecidable_code_page_is_asked_for(page, name):
    with pytest.raises(Refusal, match=r"line 2 .* encoding="):
        text_of(f"id\n{name}".encode(page), None)
    assert text_of(f"id\n{name}".encode(page), page)[0] == f"id\n{name}"


def test_a_stray_byte_in_utf8_names_its_line():
    with pytest.raises(Refusal, match="Line 3 is not valid utf-8"):
        text_of("id\nSociété\n".encode() + "Müller".encode("cp1252"), None)


@pytest.mark.parametrize("encoding", ["zlib", "punycode", "nothing"])
def test_only_character_sets_are_encodings(encoding):
    with pytest.raises(Refusal, match="no encoding"):
        text_of(b"id", encoding)
