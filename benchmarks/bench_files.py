"""Files.

A book of 200,000 standard CDS on 1,000 names goes into a server on an empty SQLite file, as CSV or as xlsx, and comes
out as CSV. Times are the server's processor time for one request, and memory is its peak since it started.
"""

import io
from collections.abc import Callable, Iterator

import httpx
import openpyxl
import psutil

from app.files.table import MAX_ROWS
from app.files.writing import csv_blocks
from benchmarks import cds_book
from benchmarks.harness import Row, Timed, memory, under
from tests.live import Server, serving

TRADES = 200_000


def _rows(count: int) -> list[list[object]]:
    trades = cds_book.trades(count, 1_000)
    rows = [[f"T{number}", "book", "2026-10-15", *trade.values()] for number, trade in enumerate(trades)]
    return [["id", "book", "trade_date", *trades[0]], *rows]


def _csv(rows: list[list[object]]) -> bytes:
    return b"".join(csv_blocks(rows[0], rows[1:]))


def _xlsx(rows: list[list[object]]) -> bytes:
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(file)
    return file.getvalue()


def _spent(server: Server, send: Callable[[], httpx.Response], answer: Callable[[httpx.Response], str]) -> Timed:
    process = psutil.Process(server.process.pid)
    before = sum(process.cpu_times()[:2])
    response = send()
    return Timed(sum(process.cpu_times()[:2]) - before, answer(response))


def _import(server: Server, file: bytes) -> Timed:
    return _spent(
        server,
        lambda: server.http.post("/v1/trades/import", content=file),
        lambda reply: f"{reply.json()['created']:,} booked" if reply.is_success else reply.json()["code"],
    )


def run() -> Iterator[Row]:
    rows = _rows(TRADES)
    for name, write in (("CSV", _csv), ("xlsx", _xlsx)):
        with serving() as server:
            yield under(f"Import {TRADES:,} trades from {name}", _import(server, write(rows)))
            yield memory(f"The server, importing {name}", server.peak_memory(), at_most_mb=1_000)
            if write is _csv:
                export = _spent(
                    server,
                    lambda: server.http.get("/v1/trades/export"),
                    lambda reply: f"{len(reply.text.splitlines()) - 1:,} rows",
                )
                yield under(f"Export {TRADES:,} trades", export)
                yield under(f"Refuse {MAX_ROWS + 1:,} rows", _import(server, _csv(_rows(MAX_ROWS + 1))))
