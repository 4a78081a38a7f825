"""Deleting what is older than a desk needs. Trades, posted markets and API keys are never deleted."""

from collections import Counter
from datetime import datetime

from sqlalchemy import ColumnElement, Table, delete, exists, func, select

from app.storage.database import Database
from app.storage.tables import idempotency_keys, jobs, markets, pricings, results

# A pricing can have 50,000 results, and a short transaction keeps writers from waiting.
_PRICINGS_PER_TRANSACTION = 50
_RESULTS_PER_TRANSACTION = 50_000


def _remove(database: Database, table: Table, *conditions: ColumnElement[bool], dry_run: bool) -> int:
    if dry_run:
        with database.read() as connection:
            return connection.execute(select(func.count()).select_from(table).where(*conditions)).scalar_one()
    with database.write() as connection:
        return connection.execute(delete(table).where(*conditions)).rowcount


def _remove_results(database: Database, before: datetime, *, dry_run: bool) -> int:
    old = select(pricings.c.id).where(pricings.c.created_at < before)
    if dry_run:
        return _remove(database, results, results.c.pricing_id.in_(old), dry_run=True)
    removed = 0
    while True:
        with database.write() as connection:
            ids = connection.scalars(old.limit(_PRICINGS_PER_TRANSACTION)).all()
            if not ids:
                return removed
            enough = removed + _RESULTS_PER_TRANSACTION
            for pricing_id in ids:
                removed += connection.execute(delete(results).where(results.c.pricing_id == pricing_id)).rowcount
                connection.execute(delete(pricings).where(pricings.c.id == pricing_id))
                if removed >= enough:
                    break


def prune(database: Database, before: datetime, *, dry_run: bool = False) -> Counter[str]:
    """Delete, or only count, what was stored before a time."""
    removed = Counter({"results": _remove_results(database, before, dry_run=dry_run)})
    in_use: ColumnElement[bool] = exists().where(pricings.c.market_id == markets.c.id, pricings.c.created_at >= before)
    old_job = jobs.c.finished_at < before
    removed["jobs"] = _remove(database, jobs, old_job, dry_run=dry_run)
    in_use |= exists().where(jobs.c.market_id == markets.c.id, jobs.c.finished_at.is_(None) | ~old_job)
    removed["markets"] = _remove(
        database, markets, ~markets.c.posted, markets.c.created_at < before, ~in_use, dry_run=dry_run
    )
    removed["idempotency keys"] = _remove(
        database, idempotency_keys, idempotency_keys.c.created_at < before, dry_run=dry_run
    )
    return removed
