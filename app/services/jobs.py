"""Submitting, watching and cancelling jobs, and reading their results."""

import zlib
from collections.abc import Iterator
from typing import Any

import orjson
from sqlalchemy import Connection, Row

from app.errors import Refusal, not_found
from app.schemas.jobs import JobQuery, JobRequest, JobResultQuery, RevaluationJob
from app.schemas.stresses import core_stresses
from app.services import revaluation
from app.services.backend import Backend
from app.services.guards import computing
from app.services.markets import market_for, record_for
from app.services.pages import page_of
from app.storage import jobs, markets
from app.storage.database import new_id
from app.storage.idempotency import Attempt, first_reply, write_once

Position = tuple[int, int]
"""Of a result: its chunk, and its line there."""


def _summary(row: Row[Any]) -> dict[str, Any]:
    stamps = ("id", "type", "status", "market_id", "caller", "created_at", "started_at", "finished_at")
    fields = {name: getattr(row, name) for name in stamps}
    fields["progress"] = {"total": row._mapping["items"], "done": row.done, "failed": row.failed}
    fields["error"] = row.error and orjson.Fragment(row.error)
    return {name: value for name, value in fields.items() if value is not None}


def _find(connection: Connection, job_id: str) -> Row[Any]:
    row = jobs.find(connection, job_id)
    if row is None:
        raise not_found("job", job_id)
    return row


def _job_json(connection: Connection, job_id: str) -> str:
    row = _find(connection, job_id)
    return orjson.dumps({**_summary(row), **orjson.loads(row.summary or "{}")}, option=orjson.OPT_UTC_Z).decode()


def submit(job: JobRequest, attempt: Attempt, backend: Backend) -> str:
    """Whatever can be refused without doing the work is refused here, and not by a failed job."""
    asked, market, chunks, count = job.model_dump_json(exclude_unset=True), None, ["[]"], 1
    stored, request = asked, b"job " + asked.encode()
    # The book may have changed since the first attempt, and a repeat must not be refused for that.
    if (first := first_reply(backend.database, attempt, request)) is not None:
        return first
    if isinstance(job, RevaluationJob):
        with computing():
            core_stresses(job.stresses, market_for(job, backend))
            if job.model is not None:
                job.model.build()
        market = record_for(job, backend)
        chunks, count = revaluation.plan(job, backend)
        stored = job.model_copy(update={"market": None, "market_id": market.id}).model_dump_json(exclude_unset=True)

    def write(connection: Connection) -> str:
        if market is not None:
            markets.save(connection, market)
        job_id = new_id()
        head = {"id": job_id, "type": job.type, "items": count, "market_id": market and market.id}
        jobs.create(connection, {**head, "caller": attempt.caller, "request": stored}, chunks)
        return _job_json(connection, job_id)

    return write_once(backend.database, attempt, request, write)


def get_job(job_id: str, backend: Backend) -> str:
    with backend.database.read() as connection:
        return _job_json(connection, job_id)


def cancel_job(job_id: str, backend: Backend) -> str:
    """A job that has ended stays as it is."""
    with backend.database.write() as connection:
        jobs.end(connection, job_id, "cancelled")
        return _job_json(connection, job_id)


def list_jobs(query: JobQuery, backend: Backend) -> dict[str, Any]:
    with backend.database.read() as connection:
        found = jobs.page(connection, status=query.status, after=query.after(str), limit=query.limit + 1)
    rows, cursor = query.split(found, lambda row: row.id)
    return {"items": [_summary(row) for row in rows], "next": cursor}


def finished_revaluation(job_id: str, backend: Backend) -> RevaluationJob:
    """The request of a revaluation that has ended. Chunks finish in any order, so earlier pages would have gaps."""
    with backend.database.read() as connection:
        row = _find(connection, job_id)
        if row.type != "revaluation":
            raise Refusal(409, "no_trade_results", f"A {row.type} job has its one reply in GET /v1/jobs/{job_id}.")
        if row.status in jobs.ACTIVE:
            raise Refusal(409, "job_unfinished", f"The job is {row.status}. Its results can be read once it has ended.")
        return RevaluationJob.model_validate(orjson.loads(jobs.request_of(connection, job_id)))


def result_lines(
    job_id: str, backend: Backend, *, start: Position = (0, 0), failed_only: bool = False
) -> Iterator[tuple[Position, bytes]]:
    """The JSON of each `JobResult` from `start` on. One chunk is in memory at a time, and no connection is kept."""
    number = start[0]
    while True:
        with backend.database.read() as connection:
            chunk = jobs.next_output(connection, job_id, number, with_failures=failed_only)
        if chunk is None:
            return
        for line, text in enumerate(zlib.decompress(chunk.output).split(b"\n")):
            if (chunk.number, line) >= start and not (failed_only and "error" not in orjson.loads(text)):
                yield (chunk.number, line), text
        number = chunk.number + 1


def _after(cursor: str) -> Position | None:
    number, line = map(int, cursor.split("."))
    return (number, line + 1) if 0 <= number < 2**31 else None


def job_results(job_id: str, query: JobResultQuery, backend: Backend) -> dict[str, Any]:
    finished_revaluation(job_id, backend)
    lines = result_lines(job_id, backend, start=query.after(_after) or (0, 0), failed_only=query.failed)
    page, cursor = page_of(query, lines, lambda entry: "{}.{}".format(*entry[0]))
    return {"items": [orjson.Fragment(text) for _, text in page], "next": cursor}
