"""A revaluation of trades from a file, with the results of a job and without a database."""

from collections.abc import Iterator
from typing import Any

from app.errors import Refusal
from app.schemas.jobs import RevaluationJob
from app.schemas.stresses import core_stresses
from app.services import revaluation
from app.services.backend import Backend
from app.services.guards import computing
from app.services.imports import TradeFile
from app.services.markets import for_request, market_for
from app.services.result_rows import Row
from app.storage.trades import TermsToValue

# Small enough for a progress bar to move.
_PLAIN_CHUNK, _MODEL_CHUNK = 2_000, 20


class FileRevaluation:
    def __init__(self, job: RevaluationJob, file: TradeFile, backend: Backend, *, book: str | None) -> None:
        """Without a `book`, all of the file's. A trade without an id is called after its row."""
        self._job, self._backend = job, backend
        with computing():
            self._market = market_for(job, backend)
            core_stresses(job.stresses, self._market)
            if job.model is not None:
                job.model.build()
        self.trades = [
            (trade_id or f"row {row}", terms)
            for (trade_id, status, terms), row in zip(file.trades, file.rows, strict=True)
            if status == "active" and book in (None, terms.book)
        ]
        if not self.trades:
            raise Refusal(422, "empty_book", f"The file has no active trades{f' in the book {book}' if book else ''}.")
        self.trades.sort(key=lambda trade: (trade[1].reference or "", trade[0]))
        self._sums: list[revaluation.NameSums] = []
        self.failed = 0

    def results(self) -> Iterator[Row]:
        """The wire's `JobResult` for each trade, in a job's order."""
        job = self._job
        is_plain = job.model is None and all(t.instrument_type == "cds" and not t.model for _, t in self.trades)
        size = _PLAIN_CHUNK if is_plain else max(_MODEL_CHUNK, min(_PLAIN_CHUNK, len(self.trades) // 100))
        for start in range(0, len(self.trades), size):
            chunk = [
                TermsToValue(trade_id, 1, terms.reference, terms.trade_date, terms.instrument, terms.model)
                for trade_id, terms in self.trades[start : start + size]
            ]
            rows = revaluation.value_trades(job, chunk, for_request(self._market, self._backend))
            self._sums += revaluation.name_sums(rows)
            self.failed += sum("error" in row for row in rows)
            yield from rows

    def summary(self) -> dict[str, Any]:
        """As in the wire's `Job`, once the results have been read."""
        progress = {"total": len(self.trades), "done": len(self.trades), "failed": self.failed}
        return {"progress": progress, **revaluation.book_totals(self._sums), "complete": not self.failed}
