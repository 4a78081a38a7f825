"""Stored results."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Result, Row, insert, select, tuple_

from app.storage.database import insert_many, streamed
from app.storage.tables import now, pricings, results

ResultRow = Row[Any]
_RESULT_ID = re.compile(r"([0-9a-f]{1,64})-(0|[1-9][0-9]{0,8})")
_JOINED = select(results, pricings).join_from(results, pricings, results.c.pricing_id == pricings.c.id)
_INSERT_PRICING = insert(pricings)


def result_id(pricing_id: str, position: int) -> str:
    return f"{pricing_id}-{position}"


def split_id(identifier: str) -> tuple[str, int] | None:
    match = _RESULT_ID.fullmatch(identifier)
    return (match[1], int(match[2])) if match else None


def save(connection: Connection, pricing: dict[str, object], rows: Iterable[Sequence[object]]) -> None:
    """One request's results, each a tuple in the order of the table's columns."""
    connection.execute(_INSERT_PRICING, {**pricing, "created_at": now()})
    insert_many(connection, results, rows)


def find(connection: Connection, identifier: str) -> ResultRow | None:
    key = split_id(identifier)
    if key is None:
        return None
    return connection.execute(_JOINED.where(results.c.pricing_id == key[0], results.c.position == key[1])).first()


def page(
    connection: Connection,
    *,
    equal: dict[str, str | None],
    since: datetime | None,
    until: datetime | None,
    after: tuple[str, int] | None,
    limit: int,
) -> Result[Any]:
    """Results whose columns have the values in `equal` that are not None, the latest first."""
    columns = _JOINED.selected_columns
    query = _JOINED.where(*(columns[name] == value for name, value in equal.items() if value is not None))
    if since is not None:
        query = query.where(pricings.c.created_at >= since)
    if until is not None:
        query = query.where(pricings.c.created_at < until)
    if after is not None:
        query = query.where(tuple_(results.c.pricing_id, results.c.position) < after)
    return streamed(connection, query.order_by(results.c.pricing_id.desc(), results.c.position.desc()).limit(limit))
