"""Stored trades. Versions are only ever added; the current one is that which nothing has superseded."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from datetime import date, datetime, timedelta
from operator import itemgetter
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Result, Row, and_, case, insert, or_, select, update

from app.storage.database import among, insert_many, insert_new, streamed
from app.storage.tables import now, trade_versions

TradeRow = Row[Any]
_columns = trade_versions.c
_ROWS_PER_FETCH = 5_000


@dataclass(frozen=True)
class TradeTerms:
    """One version's content, with the instrument and the model as JSON."""

    book: str
    trade_date: date
    instrument_type: str
    instrument: str
    model: str | None
    reference: str | None
    counterparty: str | None

    @classmethod
    def of(cls, row: TradeRow) -> "TradeTerms":
        return cls(**{field.name: getattr(row, field.name) for field in fields(cls)})


class TermsToValue(NamedTuple):
    """What a revaluation needs of a trade's version."""

    trade_id: str
    version: int
    reference: str | None
    trade_date: date
    instrument: str
    model: str | None


def in_force(as_of: datetime | None) -> ColumnElement[bool]:
    """The condition on versions that were current at a time, or are now."""
    if as_of is None:
        return _columns.superseded_at.is_(None)
    return and_(_columns.recorded_at <= as_of, or_(_columns.superseded_at.is_(None), _columns.superseded_at > as_of))


def create(connection: Connection, trade_id: str, terms: TradeTerms, caller: str | None) -> bool:
    """Add version 1, unless the id is taken."""
    stamp = {"status": "active", "recorded_at": now(), "recorded_by": caller}
    return insert_new(connection, trade_versions, trade_id=trade_id, version=1, **vars(terms), **stamp)


def taken(connection: Connection, trade_ids: Sequence[str]) -> Sequence[str]:
    query = select(_columns.trade_id).where(among(connection, _columns.trade_id, trade_ids), _columns.version == 1)
    return connection.scalars(query).all()


def create_many(connection: Connection, trades: Sequence[tuple[str, str, TradeTerms]], caller: str | None) -> bool:
    """Add version 1 for each id, status and terms. If an id is taken, the transaction must be given up."""
    at = now().strftime("%Y-%m-%d %H:%M:%S.%f")
    in_order = itemgetter(*_columns.keys())
    stamp = {"version": 1, "recorded_by": caller, "recorded_at": at, "superseded_at": None}
    rows = (
        in_order({**vars(terms), **stamp, "trade_id": trade_id, "status": status, "trade_date": str(terms.trade_date)})
        # In one order, two imports that share ids cannot deadlock.
        for trade_id, status, terms in sorted(trades, key=itemgetter(0))
    )
    try:
        insert_many(connection, trade_versions, rows)
    except connection.dialect.loaded_dbapi.IntegrityError:
        return False
    return True


def supersede(connection: Connection, seen: TradeRow, terms: TradeTerms, status: str, caller: str | None) -> bool:
    """Add the version after `seen`, unless someone else has. Of concurrent calls exactly one succeeds."""
    # Another replica's clock may be ahead of ours, and versions must stay in order.
    at = max(now(), seen.recorded_at + timedelta(microseconds=1))
    closed = connection.execute(
        update(trade_versions)
        .where(_columns.trade_id == seen.trade_id, _columns.version == seen.version, in_force(None))
        .values(superseded_at=at)
    )
    if closed.rowcount != 1:
        return False
    stamp = {"status": status, "recorded_at": at, "recorded_by": caller}
    connection.execute(
        insert(trade_versions).values(trade_id=seen.trade_id, version=seen.version + 1, **vars(terms), **stamp)
    )
    return True


def find(
    connection: Connection, trade_id: str, *, version: int | None = None, as_of: datetime | None = None
) -> TradeRow | None:
    which = in_force(as_of) if version is None else _columns.version == version
    return connection.execute(select(trade_versions).where(_columns.trade_id == trade_id, which)).first()


def current_versions(connection: Connection, trade_ids: Sequence[str]) -> dict[str, TradeRow]:
    query = select(trade_versions).where(among(connection, _columns.trade_id, trade_ids), in_force(None))
    return {row.trade_id: row for row in connection.execute(query)}


def book_in_name_order(connection: Connection, book: str) -> Iterator[Row[Any, Any, Any, Any]]:
    """Id, version, model and instrument of a book's active trades, from one snapshot and a part at a time.

    The instrument is None for a CDS without a model, which most are and which all cost the same.
    """
    plain = and_(_columns.instrument_type == "cds", _columns.model.is_(None))
    query = (
        select(_columns.trade_id, _columns.version, _columns.model, case((plain, None), else_=_columns.instrument))
        .where(_columns.book == book, _columns.status == "active", in_force(None))
        .order_by(_columns.reference, _columns.trade_id)
    )
    return iter(connection.execute(query, execution_options={"yield_per": _ROWS_PER_FETCH}))


def terms_of_versions(connection: Connection, versions: dict[str, int]) -> list[TermsToValue]:
    """These versions of these trades, in their order."""
    query = select(*_columns["trade_id", "version", "reference", "trade_date", "instrument", "model"])
    rows = connection.execute(query.where(among(connection, _columns.trade_id, list(versions)))).all()
    found = {row[0]: TermsToValue(*row) for row in rows if versions[row[0]] == row[1]}
    return [found[trade_id] for trade_id in versions]


def history(connection: Connection, trade_id: str, *, after: int, limit: int) -> Result[Any]:
    query = select(trade_versions).where(_columns.trade_id == trade_id, _columns.version > after)
    return streamed(connection, query.order_by(_columns.version).limit(limit))


def _matching(equal: dict[str, str | None], as_of: datetime | None) -> ColumnElement[bool]:
    return and_(in_force(as_of), *(_columns[name] == value for name, value in equal.items() if value is not None))


def snapshot(
    connection: Connection, *, equal: dict[str, str | None], as_of: datetime | None
) -> Iterator[Sequence[Sequence[Any]]]:
    """What `page` selects, all from one statement and a part at a time."""
    names = ("instrument_type", "trade_id", "book", "trade_date", "instrument", "model", "counterparty", "status")
    query = select(*_columns[names]).where(_matching(equal, as_of)).order_by(_columns.trade_id)
    return connection.execute(query, execution_options={"yield_per": _ROWS_PER_FETCH}).partitions(_ROWS_PER_FETCH)


def page(
    connection: Connection, *, equal: dict[str, str | None], as_of: datetime | None, after: str | None, limit: int
) -> Result[Any]:
    """Versions in force whose columns have the values in `equal` that are not None, in order of id."""
    query = select(trade_versions).where(_matching(equal, as_of))
    if after is not None:
        query = query.where(_columns.trade_id > after)
    return streamed(connection, query.order_by(_columns.trade_id).limit(limit))
