"""A file as people save it gives the trades of the clean one, or says what is wrong."""

import io
import json
import time
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils.datetime import MAC_EPOCH

from app.errors import Refusal
from app.schemas.files import FileOptions, QuoteFileOptions
from app.services import imports

SAMPLES = Path(__file__).parents[3] / "examples" / "files"
HEAD = "id,book,trade_date,reference,side,notional,coupon,maturity"
CLEAN = (
    f"{HEAD}\n007,B,2026-10-15,Société,buy,10000000,0.01,2031-12-20\n8,B,2026-03-04,X,sell,1234.5,0.0007,2029-06-20\n"
)
TERMS = ("reference", "side", "notional", "coupon", "maturity")
EXPECTED = [
    ("007", date(2026, 10, 15), "Société", "buy", 1e7, 0.01, "2031-12-20"),
    ("8", date(2026, 3, 4), "X", "sell", 1234.5, 0.0007, "2029-06-20"),
]


def read(file, max_rows=100, **options):
    data = file.encode() if isinstance(file, str) else file
    return imports.read_trades(data, FileOptions(**options), seconds=60, max_rows=max_rows)


def trades(file, **options):
    found = read(file, **options).trades
    return [(id, terms.trade_date, *map(json.loads(terms.instrument).get, TERMS)) for id, _, terms in found]


def refusal(file, **options):
    with pytest.raises(Refusal) as caught:
        read(file, **options)
    return caught.value.problem()


def workbook(change=lambda book: None):
    book = openpyxl.Workbook()
    book.active.append(HEAD.split(","))
    book.active.append([7, "B", date(2026, 10, 15), "Société", "buy", 1e7, 0.01, date(2031, 12, 20)])
    book.active.append([8, "B", date(2026, 3, 4), "X", "sell", 1234.5, "7bp", "20 Jun 2029"])
    book.active["A2"].number_format, book.active["G2"].number_format = "000", "0.00%"
    change(book)
    book.save(file := io.BytesIO())
    return file.getvalue()


def rezipped(data, change):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file := io.BytesIO(), "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name), name))
    return file.getvalue()


def with_sheet(old, new):
    return rezipped(workbook(), lambda part, name: part.replace(old, new) if "sheet1" in name else part)


def cells(**values):
    return workbook(lambda book: [book.active.__setitem__(address, value) for address, value in values.items()])


SAVED = {
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "titles": "Trades, as of today\nBook,B\n\n" + CLEAN.replace("\n8", "\n,,,\n \n8") + ",,,,\n",
    "padding": CLEAN.replace(",", " , ").replace("\n", " ,\n"),
    "fence": f"```csv\n{CLEAN}```\n",
    "totals": CLEAN + "Total,,,,,10001234.5,,\n",
    "german": "ID;Book;Trade Date;Reference;Side;Notional;Coupon;Maturity\n"
    "007;B;15.10.2026;Société;BUY;10.000.000;1%;20.12.2031\n8;B;04.03.2026;X;Sell;1.234,50;0,07 %;20.06.2029",
    "american": f'{HEAD}\n007,B,10/15/2026,Société,buy,"$10,000,000",100bp,5y\n'
    '8,B,3/4/26,X,sell,"1,234.5",7 BPS,6/20/29',
    "unit in heading": CLEAN.replace("coupon", "Coupon (bp)").replace("0.01", "100").replace("0.0007", "7"),
    "workbook": workbook(),
    "percent twice": cells(G1="Coupon %"),
    "1904": workbook(lambda book: setattr(book, "epoch", MAC_EPOCH)),
    "notes first": workbook(lambda book: book.create_sheet("Notes", 0).append(["Book", "see the next sheet"])),
    "offset": workbook(lambda book: book.active.move_range("A1:H3", rows=2, cols=1)),
    "saved formula": with_sheet(b"<v>1234.5</v>", b"<f>2469/2</f><v>1234.5</v>"),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_form_gives_the_clean_result(form):
    assert trades(SAVED[form]) == EXPECTED


def test_the_sample_workbook_is_the_sample_csv():
    assert read((SAMPLES / "trades.xlsx").read_bytes()) == read((SAMPLES / "trades.csv").read_bytes())


def test_ambiguous_dates_need_a_parameter():
    file = f"{HEAD}\n1,B,2026-10-15,X,buy,1,0.01,03/04/2031"
    problem = refusal(file)
    assert problem["code"] == "ambiguous_date"
    assert "2031-04-03 (date_order=day_first)" in problem["detail"]
    assert trades(file, date_order="day_first")[0][-1] == "2031-04-03"
    assert trades(file, date_order="month_first")[0][-1] == "2031-03-04"
    assert trades(file.replace("2026-10-15", "15/10/2026"))[0][-1] == "2031-04-03"


@pytest.mark.parametrize("mark", "/.")
def test_a_two_digit_year_comes_first_only_on_request_and_the_doubt_is_said(mark):
    file = f"{HEAD}\n1,B,26/10/15,X,buy,1,1%,29/12/20".replace("/", mark)
    assert trades(file, date_order="year_first")[0][1::5] == (date(2026, 10, 15), "2029-12-20")
    assert trades(file)[0][1::5] == (date(2015, 10, 26), "2020-12-29")
    assert "not read as 2026-10-15, which needs date_order=year_first" in read(file).notes["warnings"][0]["message"]
    assert read(file.replace(f"12{mark}20", f"12{mark}35")).notes == {}
    assert "only with date_order=year_first" in refusal(file.replace(f"29{mark}12", f"31{mark}06"))["detail"]


@pytest.mark.parametrize(
    ("shape", "number"), [(r"0.00\%", 0.25), ('0.00" %"', 0.25), ('0 "bps"', 25), ("0.00%", 0.0025)]
)
def test_a_workbooks_number_is_in_the_unit_that_it_shows(shape, number):
    def change(book):
        book.active["G2"].value, book.active["G2"].number_format = number, shape

    assert trades(workbook(change))[0][5] == 0.0025


def test_ambiguous_numbers_need_a_parameter():
    file = f"{HEAD}\n1,B,2026-10-15,X,buy,1.234,100bp,5Y"
    assert trades(file)[0][4] == 1.234
    assert refusal(file.replace("1.234", '"1,234"'))["code"] == "ambiguous_number"
    file = file.replace(",", ";")
    assert "1234 (decimal_mark=comma)" in refusal(file)["detail"]
    assert trades(file, decimal_mark="comma")[0][4] == 1234
    assert trades(file.replace("100bp", "0,01"))[0][4] == 1234


@pytest.mark.parametrize(
    ("file", "row", "column", "cause"),
    [
        (CLEAN.replace("notional", "notinal"), 1, "notinal", "Did you mean `notional`?"),
        (CLEAN.replace("side", "Trade ID"), 1, "Trade ID", "An earlier column"),
        (CLEAN.replace("book", "counterparty"), 1, "book", "missing"),
        (CLEAN.replace("side", ""), 2, "#5", "no heading"),
        (CLEAN.replace("1234.5", "1,234.5"), 3, None, "beyond the last heading"),
        (CLEAN.replace("1234.5", "5%"), 3, "notional", "no rate"),
        (CLEAN.replace("0.0007", "100"), 3, "coupon", "100 bp is 0.01"),
        (CLEAN.replace("0.0007", '"0,05"'), 2, "coupon", "mixes"),
        (CLEAN.replace(",X,", ",#N/A,"), 3, "reference", "#N/A"),
        (CLEAN.replace("\n8", "\n007"), 3, "id", "Row 2 has"),
        (CLEAN.replace("\n8", "\nexport"), 3, "id", "cannot be a trade's id"),
        (CLEAN.replace("2029", "2020"), 3, "maturity", "before its trade date"),
        (CLEAN.replace("side", "strike").replace("buy", ""), 3, "strike", "A cds has no"),
        (CLEAN.replace("side", "type").replace("buy", "CDS"), 3, "type", "There is no type"),
        (CLEAN.replace("side", "model").replace("buy", "").replace("sell", "{"), 3, "model", "not JSON"),
        (CLEAN.splitlines()[1] + "\n" + CLEAN, 1, None, "header_row=2"),
        (cells(F3="=2469/2"), 3, "notional", "no saved value"),
        (cells(F3="#DIV/0!"), 3, "notional", "#DIV/0!"),
        (cells(F3=date(2030, 1, 1)), 3, "notional", "not a number"),
        (cells(A3=12345678901234567), 3, "id", "rounded"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_fault_gives_row_column_and_cause(file, row, column, cause):
    first = refusal(file)["errors"][0]
    assert (first["row"], first.get("column")) == (row, column)
    assert cause in first["detail"]


def test_what_is_left_out_or_assumed_is_said():
    sideless = CLEAN.replace("side", "Remarks")
    assert trades(sideless, ignore_columns=["remarks"])[1][3] == "buy"
    assert "`side` is empty in row 2 and 1 more" in str(read(sideless, ignore_columns=["remarks"]).notes)
    assert read(SAVED["totals"]).notes["warnings"][0]["code"] == "totals_row"
    assert "`notional` is empty in row 3" in read(CLEAN.replace("1234.5", "")).notes["warnings"][0]["message"]
    assert "Row 2 has a quotation mark" in refusal(CLEAN.replace("Société", '"Société'))["detail"]


def test_two_sheets_of_trades_need_a_parameter():
    file = workbook(lambda book: book.copy_worksheet(book.active).delete_rows(2))
    assert refusal(file)["code"] == "ambiguous_sheet"
    assert trades(file, sheet="sheet copy") == EXPECTED[1:]


def test_limits():
    assert len(read(CLEAN, max_rows=2).trades) == 2
    assert refusal(CLEAN, max_rows=1)["status"] == refusal(workbook(), max_rows=1)["status"] == 413
    assert refusal(b"\xd0\xcf\x11\xe0")["status"] == 415
    assert refusal(with_sheet(b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet'))["status"] == 422
    bomb, started = with_sheet(b"</sheetData>", b"<row/>" * 3_000_000 + b"</sheetData>"), time.thread_time()
    assert "expands" in refusal(bomb)["detail"]
    assert time.thread_time() - started < 0.5


READERS = {
    "trades.csv": read,
    "trades.xlsx": read,
    "quotes_wide.csv": lambda data: imports.read_quotes(data, QuoteFileOptions()),
    "quotes_long.csv": lambda data: imports.read_quotes(data, QuoteFileOptions()),
    "obligors.csv": lambda data: imports.read_obligors(data, FileOptions()),
    "transitions.csv": lambda data: imports.read_transitions(data, FileOptions()),
}
SCRAPS = st.one_of(
    st.binary(max_size=4),
    st.text("0123456789,;./-+eE%\"'\n YMD()", max_size=12).map(str.encode),
    st.text(max_size=4).map(str.encode),
    st.sampled_from([b"1e999", b"1e-999", b"Total", b"D", b"#N/A", b"9999Y", b"{}", b"[[", b"type", b"model"]),
)
EDITS = st.lists(st.tuples(st.integers(0, 10_000), st.integers(0, 12), SCRAPS), min_size=1, max_size=3)


def edited(data, edits):
    for place, length, scrap in edits:
        start = place % (len(data) + 1)
        data = data[:start] + scrap + data[start + length :]
    return data


@pytest.mark.parametrize("sample", READERS)
@given(edits=EDITS, part=st.sampled_from(["sheet1", "styles", "Strings", "workbook", None]))
def test_a_damaged_file_is_read_or_refused(sample, edits, part):
    data = (SAMPLES / sample).read_bytes()
    if sample.endswith("xlsx") and part:
        data = rezipped(data, lambda content, name: edited(content, edits) if part in name else content)
    else:
        data = edited(data, edits)
    try:
        READERS[sample](data)
    except Refusal as refused:
        assert refused.status in (413, 415, 422)
        assert json.dumps(refused.problem(), ensure_ascii=False).encode()
