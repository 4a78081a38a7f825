"""Working on one chunk. It may be delivered any number of times: a claim in the database decides who runs it."""

import logging
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import orjson

from app.errors import Refusal
from app.resources import engine_version
from app.schemas.jobs import AnalysisJob, CalibrationJob, JobRequest, PortfolioRiskJob, RevaluationJob
from app.schemas.validation import adapter
from app.services import revaluation
from app.services.backend import Backend
from app.services.calibrations import calibrate
from app.services.portfolio_risk import portfolio_risk
from app.services.scenarios import scenarios
from app.storage import jobs
from app.storage.database import Database, Unavailable
from app.storage.jobs import ChunkKey
from pricing_core.errors import PricingError

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 4
# A dead worker's chunk is free again after this long; a live worker renews its claim well before.
CLAIM_SECONDS = 12.0
_RENEW_SECONDS = 3.0
_FAST_COMPRESSION = 1


def _analysis(job: AnalysisJob, backend: Backend) -> bytes:
    if isinstance(job, CalibrationJob):
        return calibrate(job.request, backend)
    reply = (
        portfolio_risk(job.request, backend) if isinstance(job, PortfolioRiskJob) else scenarios(job.request, backend)
    )
    return reply.model_dump_json(exclude_none=True).encode()


def compute(job: JobRequest, trades: str, backend: Backend) -> dict[str, Any]:
    """A chunk's outcome, as the columns that store it."""
    if not isinstance(job, RevaluationJob):
        return {"done": 1, "failed": 0, "output": zlib.compress(_analysis(job, backend), _FAST_COMPRESSION)}
    rows = revaluation.value_chunk(job, dict(orjson.loads(trades)), backend)
    return {
        "done": len(rows),
        "failed": sum("error" in row for row in rows),
        "sums": orjson.dumps(revaluation.name_sums(rows)).decode(),
        "output": zlib.compress(b"\n".join(map(orjson.dumps, rows)), _FAST_COMPRESSION),
    }


def _fail(database: Database, job_id: str, refusal: Refusal) -> None:
    with database.write() as connection:
        jobs.end(connection, job_id, "failed", error=orjson.dumps(refusal.problem()).decode())


class ChunkRunner:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend.for_jobs()
        self._database = backend.database
        self._held: set[tuple[ChunkKey, int]] = set()

    @contextmanager
    def _holding(self, key: ChunkKey, attempt: int) -> Iterator[None]:
        finished = threading.Event()

        def renew() -> None:
            while not finished.wait(_RENEW_SECONDS):
                with suppress(Unavailable), self._database.write() as connection:
                    jobs.hold(connection, key, attempt, CLAIM_SECONDS)

        self._held.add((key, attempt))
        threading.Thread(target=renew, name="claim", daemon=True).start()
        try:
            yield
        finally:
            finished.set()
            self._held.discard((key, attempt))

    def run(self, key: ChunkKey) -> None:
        """Do the chunk if it is free. While the database is down this raises, and the claim runs out by itself."""
        with self._database.write() as connection:
            claim = jobs.claim(connection, key, CLAIM_SECONDS)
        if claim is None:
            return
        if claim.attempts > MAX_ATTEMPTS:
            reason = f"Chunk {key[1]} was begun {MAX_ATTEMPTS} times and never finished: its process died each time."
            _fail(self._database, key[0], Refusal(500, "chunk_crashed", f"{reason} It may need more memory."))
            return
        try:
            with self._holding(key, claim.attempts):
                self._attempt(key, claim.trades)
        except Unavailable:
            raise
        except (PricingError, Refusal) as error:
            refusal = Refusal.of(error) if isinstance(error, PricingError) else error
            refusal.errors = [(f"/request{at}", detail) for at, detail in refusal.errors]
            _fail(self._database, key[0], refusal)
        except Exception as error:
            logger.exception("Attempt %d at chunk %d of job %s failed", claim.attempts, key[1], key[0])
            if claim.attempts == MAX_ATTEMPTS:
                reason = f"Chunk {key[1]} failed {MAX_ATTEMPTS} times, last with {type(error).__name__}. See the log."
                _fail(self._database, key[0], Refusal(500, "chunk_crashed", reason))
            with self._database.write() as connection:
                jobs.hold(connection, key, claim.attempts, 0.0)
        self.sum_finished_jobs()

    def _attempt(self, key: ChunkKey, trades: str) -> None:
        with self._database.read() as connection:
            request = jobs.request_of(connection, key[0])
        outcome = compute(adapter(JobRequest).validate_python(orjson.loads(request)), trades, self._backend)
        with self._database.write() as connection:
            jobs.complete(connection, key, engine_version=engine_version(), **outcome)

    def sum_finished_jobs(self) -> None:
        """Anyone may do this, so a crash after the last chunk loses nothing."""
        with self._database.read() as connection:
            finished = jobs.ready_to_sum(connection)
        for job_id, kind in finished:
            summary = orjson.dumps(self._summary(job_id, kind)).decode()
            with self._database.write() as connection:
                jobs.end(connection, job_id, "succeeded", summary=summary)

    def _summary(self, job_id: str, kind: str) -> dict[str, Any]:
        with self._database.read() as connection:
            chunks = jobs.chunk_sums(connection, job_id)
            engines = {"engine_versions": sorted({chunk.engine_version for chunk in chunks})}
            if kind != "revaluation":
                only = jobs.next_output(connection, job_id, 0, with_failures=False)
                return {**engines, kind: only and orjson.Fragment(zlib.decompress(only.output))}
        sums = [entry for chunk in chunks for entry in orjson.loads(chunk.sums)]
        return {**engines, **revaluation.book_totals(sums), "complete": not any(chunk.failed for chunk in chunks)}

    def give_back(self) -> None:
        """On an orderly stop, free what is being worked on at once, and at no cost in attempts."""
        for key, attempt in list(self._held):
            with suppress(Unavailable), self._database.write() as connection:
                jobs.hold(connection, key, attempt, 0.0, refund=True)
