"""Stored markets and their labels."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlalchemy import Connection, Row, bindparam, delete, select, tuple_, update

from app.storage.database import among, insert_new, upsert
from app.storage.tables import market_labels, markets, now

_IS_STORED = select(markets.c.id).where(markets.c.id == bindparam("id"))


@dataclass(frozen=True)
class MarketRecord:
    id: str
    valuation_date: date
    content: str


def save(connection: Connection, market: MarketRecord, *, posted: bool = False) -> bool:
    """Store a market unless it is there, and say whether it was new. A posted one is never pruned."""
    new = connection.scalar(_IS_STORED, {"id": market.id}) is None and insert_new(
        connection, markets, **vars(market), posted=posted, created_at=now()
    )
    if posted and not new:
        connection.execute(update(markets).where(markets.c.id == market.id, ~markets.c.posted).values(posted=True))
    return new


def find(connection: Connection, market_id: str) -> Row[Any] | None:
    return connection.execute(select(markets).where(markets.c.id == market_id)).first()


def put_labels(connection: Connection, market: MarketRecord, labels: Iterable[str]) -> None:
    """A label names one market per valuation date, so it moves from any other."""
    for label in sorted(set(labels)):
        row = upsert(connection, market_labels).values(
            label=label, valuation_date=market.valuation_date, market_id=market.id
        )
        connection.execute(
            row.on_conflict_do_update(index_elements=["label", "valuation_date"], set_={"market_id": market.id})
        )


def remove_label(connection: Connection, market_id: str, label: str) -> None:
    connection.execute(
        delete(market_labels).where(market_labels.c.market_id == market_id, market_labels.c.label == label)
    )


def labels_of(connection: Connection, market_ids: Sequence[str]) -> dict[str, list[str]]:
    found = defaultdict(list)
    for row in connection.execute(
        select(market_labels).where(among(connection, market_labels.c.market_id, market_ids))
    ):
        found[row.market_id].append(row.label)
    return {market_id: sorted(found[market_id]) for market_id in market_ids}


def page(
    connection: Connection,
    *,
    label: str | None,
    valuation_date: date | None,
    after: tuple[date, str] | None,
    limit: int,
) -> Sequence[Row[Any, Any, Any]]:
    """Posted markets, the latest valuation date first."""
    query = select(markets.c.id, markets.c.valuation_date, markets.c.created_at).where(markets.c.posted)
    if label is not None:
        query = query.join(market_labels).where(market_labels.c.label == label)
    if valuation_date is not None:
        query = query.where(markets.c.valuation_date == valuation_date)
    if after is not None:
        query = query.where(tuple_(markets.c.valuation_date, markets.c.id) < after)
    return connection.execute(query.order_by(markets.c.valuation_date.desc(), markets.c.id.desc()).limit(limit)).all()
