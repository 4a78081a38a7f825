"""Finding free chunks in the database, and running them here or sending their ids to workers."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from app.jobs.chunks import ChunkRunner
from app.services.backend import Backend
from app.storage import jobs
from app.storage.database import Database, Unavailable

if TYPE_CHECKING:
    from app.jobs.broker import Broker

logger = logging.getLogger(__name__)

POLL_SECONDS = 0.25
_RETRY_SECONDS = 2.0
# Two, so that one long analysis does not hold up every other job.
_LOCAL_THREADS = 2
_CHUNKS_PER_DISPATCH = 64


def _run_one(runner: ChunkRunner, database: Database) -> bool:
    runner.sum_finished_jobs()
    with database.read() as connection:
        free = jobs.free_chunks(connection, 1)
    for key in free:
        runner.run(key)
    return bool(free)


def _dispatch(runner: ChunkRunner, database: Database, broker: "Broker") -> bool:
    """Refill the queue whenever it is empty. That also replaces whatever Redis or a worker has lost."""
    runner.sum_finished_jobs()
    with database.read() as connection:
        free = jobs.free_chunks(connection, _CHUNKS_PER_DISPATCH)
    if free and broker.is_empty():
        broker.send(free)
    return False


def _repeat(step: Callable[[], bool], warm: threading.Event, stopping: threading.Event) -> None:
    """`step` says whether there may be more to do at once."""
    pause = POLL_SECONDS
    while not stopping.wait(pause):
        try:
            pause = 0.0 if warm.is_set() and step() else POLL_SECONDS
        except Exception as error:
            if not isinstance(error, Unavailable):
                logger.warning("Jobs are waiting, because of %s", type(error).__name__)
            pause = _RETRY_SECONDS


@contextmanager
def scheduling(backend: Backend) -> Iterator[None]:
    runner, stopping = ChunkRunner(backend), threading.Event()
    steps = [partial(_run_one, runner, backend.database)] * _LOCAL_THREADS
    if backend.settings.broker_url is not None:
        from app.jobs.broker import Broker  # Celery is slow to import, and optional

        steps = [partial(_dispatch, runner, backend.database, Broker(backend.settings.broker_url))]
    for step in steps:
        threading.Thread(target=_repeat, args=[step, backend.warm, stopping], name="jobs", daemon=True).start()
    try:
        yield
    finally:
        stopping.set()
        runner.give_back()
