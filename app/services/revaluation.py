"""A book's revaluation: cutting it into chunks, valuing one, and adding them up."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache, lru_cache
from typing import Any

import orjson

from app.errors import Refusal
from app.schemas.estimating import estimating_on
from app.schemas.jobs import RevaluationJob
from app.services.backend import Backend
from app.services.markets import market_for
from app.services.result_rows import Row, note_trade_date
from app.services.totals import PartialSums, partial_sums, total_of
from app.services.trades import instrument_of, model_of
from app.services.valuation import Outcome, Valuer
from app.services.work import estimated_seconds
from app.storage import trades
from app.storage.trades import TermsToValue
from pricing_core.calibration.market import QuotedMarket
from pricing_core.errors import PricingError

# Long enough to make the bookkeeping negligible, and short enough to lose little to a crash.
CHUNK_SECONDS = 1.0
MAX_CHUNK_TRADES = 5_000
_TYPICAL_CDS = '{"type": "cds", "reference": "A", "coupon": 0.01, "maturity": "5Y"}'

NameSums = tuple[str | None, str, PartialSums]
"""The name, the currency, and the sums of their results."""


def plan(job: RevaluationJob, backend: Backend) -> tuple[list[str], int]:
    """The book's current versions as chunks of about equal work, and their count. A name's trades stay together."""
    market = market_for(job, backend)

    @lru_cache(maxsize=1024)
    def seconds_of(instrument: str | None, model: str | None) -> float:
        item = (instrument_of(instrument or _TYPICAL_CDS), model_of(model) or job.model)
        with estimating_on(market):
            return estimated_seconds([item], job.measures, len(job.stresses))

    chunks, count, seconds = list[str](), 0, 0.0
    chunk: list[tuple[str, int]] = []
    with backend.database.read() as connection:
        for trade_id, version, model, instrument in trades.book_in_name_order(connection, job.book):
            if seconds >= CHUNK_SECONDS or len(chunk) == MAX_CHUNK_TRADES:
                chunks.append(orjson.dumps(chunk).decode())
                count, chunk, seconds = count + len(chunk), [], 0.0
            chunk.append((trade_id, version))
            seconds += seconds_of(instrument, model)
    if not chunk:
        raise Refusal(422, "empty_book", f"The book {job.book} has no active trades.", at="/book")
    return [*chunks, orjson.dumps(chunk).decode()], count + len(chunk)


def _job_row(trade: TermsToValue, outcome: Outcome, today: date) -> Row:
    row: Row = {"trade_id": trade.trade_id, "trade_version": trade.version}
    if trade.reference is not None:
        row["reference"] = trade.reference
    if isinstance(outcome, PricingError):
        row["error"] = Refusal.of(outcome).problem()
    else:
        row["result"] = outcome
        note_trade_date(outcome, trade.trade_date, today)
    return row


def value_trades(job: RevaluationJob, chunk: Sequence[TermsToValue], market: QuotedMarket) -> list[Row]:
    """The wire's `JobResult` for each."""
    model_for = cache(model_of)
    items = [(instrument_of(trade.instrument), model_for(trade.model) or job.model) for trade in chunk]
    outcomes = Valuer(market, job.measures, job.stresses).value_all(items)
    return [_job_row(trade, outcome, market.valuation_date) for trade, outcome in zip(chunk, outcomes, strict=True)]


def value_chunk(job: RevaluationJob, versions: dict[str, int], backend: Backend) -> list[Row]:
    with backend.database.read() as connection:
        chunk = trades.terms_of_versions(connection, versions)
    return value_trades(job, chunk, market_for(job, backend))


def name_sums(rows: Iterable[Row]) -> list[NameSums]:
    groups = defaultdict(list)
    for row in rows:
        if "result" in row:
            groups[row.get("reference"), row["result"]["currency"]].append(row["result"])
    return [(*key, partial_sums(results)) for key, results in groups.items()]


def book_totals(sums: Sequence[NameSums]) -> dict[str, Any]:
    """`totals` and `totals_by_name` of the wire's `Job`."""
    by_currency, by_name = defaultdict(list), defaultdict(list)
    for reference, currency, part in sums:
        by_currency[currency].append(part)
        by_name[reference or "", currency].append(part)
    return {
        "totals": {currency: total_of(by_currency[currency]) for currency in sorted(by_currency)},
        "totals_by_name": [
            {**({"reference": name} if name else {}), "currency": currency, **total_of(by_name[name, currency])}
            for name, currency in sorted(by_name)
        ],
    }
