"""Trades and job results as CSV. Whatever can be refused is refused before the first byte."""

import zlib
from collections.abc import Iterator

import orjson

from app.errors import Refusal
from app.files.results import results_csv
from app.files.trades import columns_of
from app.files.writing import csv_blocks
from app.schemas.files import JobExportQuery, TradeExportQuery
from app.services import jobs
from app.services.backend import Backend
from app.services.trades import filters_of
from app.storage import trades


def export_trades(query: TradeExportQuery, backend: Backend) -> Iterator[bytes]:
    """One snapshot, held compressed, so that a slow reader neither keeps a connection nor sees half of a change."""
    parts, types = [], set[str]()
    with backend.database.read() as connection:
        for rows in trades.snapshot(connection, equal=filters_of(query), as_of=query.as_of):
            types.update(row[0] for row in rows)
            parts.append(zlib.compress(orjson.dumps([row[1:] for row in rows]), 1))
    columns = columns_of(sorted(types) or ["cds"]) + ([] if query.status == "active" else ["status"])

    def lines() -> Iterator[Iterator[object]]:
        for part in parts:
            for trade_id, book, day, instrument, model, counterparty, status in orjson.loads(zlib.decompress(part)):
                fields = orjson.loads(instrument)
                fields.update(
                    id=trade_id, book=book, trade_date=day, model=model, counterparty=counterparty, status=status
                )
                yield map(fields.get, columns)

    return csv_blocks(columns, lines(), byte_order_mark=query.byte_order_mark)


def export_job(job_id: str, query: JobExportQuery, backend: Backend) -> Iterator[bytes]:
    job = jobs.finished_revaluation(job_id, backend)
    status = orjson.loads(jobs.get_job(job_id, backend))["status"]
    if status != "succeeded" and not query.partial:
        detail = f"The job's status is {status}, so some trades have no row. To export the others, add partial=true."
        raise Refusal(409, "job_incomplete", detail, at="/query/partial")
    results = (orjson.loads(line) for _, line in jobs.result_lines(job_id, backend))
    return results_csv(job, results, byte_order_mark=query.byte_order_mark)
