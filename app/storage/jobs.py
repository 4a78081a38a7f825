"""Stored jobs and their chunks. Every change is conditional, so that repeating one does no harm."""

from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, exists, func, insert, select, update

from app.storage.tables import job_chunks, jobs, now

ChunkKey = tuple[str, int]
ACTIVE = ("queued", "running")
_chunks = job_chunks.c
_WAITING = _chunks.free_at.is_not(None)


def _sum_of_chunks(column: ColumnElement[int]) -> ColumnElement[int]:
    return (
        select(func.coalesce(func.sum(column), 0))
        .where(_chunks.job_id == jobs.c.id)
        .scalar_subquery()
        .label(column.name)
    )


_HEADS = select(
    *(column for column in jobs.c if column.name not in ("request", "summary")),
    _sum_of_chunks(_chunks.done),
    _sum_of_chunks(_chunks.failed),
)


def _is(key: ChunkKey) -> ColumnElement[bool]:
    return (_chunks.job_id == key[0]) & (_chunks.number == key[1])


def create(connection: Connection, job: dict[str, Any], chunks: Iterable[str]) -> None:
    """A queued job, with a chunk for each JSON list of trades."""
    at = now()
    connection.execute(insert(jobs), {**job, "status": "queued", "created_at": at})
    waiting = {"job_id": job["id"], "attempts": 0, "free_at": at}
    connection.execute(insert(job_chunks), [{**waiting, "number": k, "trades": text} for k, text in enumerate(chunks)])


def find(connection: Connection, job_id: str) -> Row[Any] | None:
    """A job with its progress and summary."""
    return connection.execute(_HEADS.add_columns(jobs.c.summary).where(jobs.c.id == job_id)).first()


def request_of(connection: Connection, job_id: str) -> str:
    return str(connection.scalar(select(jobs.c.request).where(jobs.c.id == job_id)))


def page(connection: Connection, *, status: str | None, after: str | None, limit: int) -> Sequence[Any]:
    query = _HEADS if status is None else _HEADS.where(jobs.c.status == status)
    if after is not None:
        query = query.where(jobs.c.id < after)
    return connection.execute(query.order_by(jobs.c.id.desc()).limit(limit)).all()


def end(
    connection: Connection, job_id: str, status: str, *, summary: str | None = None, error: str | None = None
) -> None:
    """End a job unless it has ended, and let go of its waiting chunks."""
    ending = update(jobs).where(jobs.c.id == job_id, jobs.c.status.in_(ACTIVE))
    connection.execute(ending.values(status=status, finished_at=now(), summary=summary, error=error))
    connection.execute(update(job_chunks).where(_chunks.job_id == job_id, _WAITING).values(free_at=None))


def free_chunks(connection: Connection, limit: int) -> list[ChunkKey]:
    """Chunks that nobody holds. Low numbers come first, so a small job does not wait for a large one."""
    query = select(_chunks.job_id, _chunks.number).where(_WAITING, _chunks.free_at <= now())
    return [(row[0], row[1]) for row in connection.execute(query.order_by(_chunks.number, _chunks.job_id).limit(limit))]


def claim(connection: Connection, key: ChunkKey, seconds: float) -> Row[Any, Any] | None:
    """Take a free chunk for a while. Gives its `attempts`, this one included, and its `trades`."""
    at = now()
    # The job comes first here as in `end`, so that the two cannot deadlock.
    connection.execute(
        update(jobs).where(jobs.c.id == key[0], jobs.c.status == "queued").values(status="running", started_at=at)
    )
    taking = update(job_chunks).where(_is(key), _chunks.free_at <= at)
    taking = taking.values(attempts=_chunks.attempts + 1, free_at=at + timedelta(seconds=seconds))
    return connection.execute(taking.returning(_chunks.attempts, _chunks.trades)).first()


def hold(connection: Connection, key: ChunkKey, attempt: int, seconds: float, *, refund: bool = False) -> None:
    """Set when this attempt's claim ends. With `refund`, the attempt does not count."""
    ours = update(job_chunks).where(_is(key), _WAITING, _chunks.attempts == attempt)
    connection.execute(ours.values(free_at=now() + timedelta(seconds=seconds), attempts=attempt - refund))


def complete(connection: Connection, key: ChunkKey, **outcome: object) -> None:
    """Keep the first outcome of a chunk that is still wanted."""
    connection.execute(update(job_chunks).where(_is(key), _WAITING).values(free_at=None, **outcome))


def ready_to_sum(connection: Connection) -> Sequence[Row[Any, Any]]:
    """Id and type of the running jobs whose chunks are all done."""
    unfinished = exists().where(_chunks.job_id == jobs.c.id, _WAITING)
    return connection.execute(select(jobs.c.id, jobs.c.type).where(jobs.c.status == "running", ~unfinished)).all()


def chunk_sums(connection: Connection, job_id: str) -> Sequence[Row[Any, Any, Any]]:
    query = select(_chunks.sums, _chunks.failed, _chunks.engine_version).where(_chunks.job_id == job_id)
    return connection.execute(query.where(_chunks.done.is_not(None)).order_by(_chunks.number)).all()


def next_output(connection: Connection, job_id: str, first: int, *, with_failures: bool) -> Row[Any, Any] | None:
    """Number and output of the first finished chunk from number `first` on."""
    query = select(_chunks.number, _chunks.output).where(_chunks.job_id == job_id, _chunks.number >= first)
    return connection.execute(
        query.where(_chunks.failed >= int(with_failures)).order_by(_chunks.number).limit(1)
    ).first()
