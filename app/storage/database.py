"""Connections and transactions, alike on SQLite and PostgreSQL."""

import logging
import os
import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import orjson
from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    Engine,
    Executable,
    Result,
    Table,
    Text,
    any_,
    create_engine,
    event,
    exc,
    func,
    literal,
    make_url,
    select,
)
from sqlalchemy.dialects import postgresql, sqlite

from app.errors import Refusal, SetupError

logger = logging.getLogger(__name__)

POOL_SIZE = 12
POOL_WAIT_SECONDS = 10
WRITE_WAIT_SECONDS = 30
_LARGE_ROWS_PER_FETCH = 25
# Without these a silent network failure holds a thread for as long as the kernel retries, a quarter of an hour.
_POSTGRES_DEFAULTS = {
    "connect_timeout": "3",
    "tcp_user_timeout": "15000",
    "keepalives_idle": "10",
    "keepalives_interval": "2",
    "options": "-c statement_timeout=120000 -c idle_in_transaction_session_timeout=120000",
}


class Unavailable(Refusal):
    """The database did not do what was asked. After a failed commit, whether it took effect is unknown."""

    def __init__(self) -> None:
        detail = "The database is unreachable or refused the write, so nothing is confirmed. Try again."
        super().__init__(503, "database_unavailable", detail, headers={"Retry-After": "2"})


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # transactions are begun explicitly, as IMMEDIATE
    connection.execute("PRAGMA synchronous=FULL")
    connection.execute("PRAGMA foreign_keys=ON")


def _create_engine(address: str) -> Engine:
    try:
        url = make_url(address)
    except (exc.ArgumentError, ValueError):
        raise SetupError(
            "OBLIGOR_DATABASE_URL is not a URL such as sqlite:///FILE or postgresql://HOST/NAME."
        ) from None
    if "@" in (url.host or ""):  # the rest of the password would be logged as a host's name
        raise SetupError("In OBLIGOR_DATABASE_URL an @ in the password must be written as %40.")
    pool: dict[str, Any] = {"pool_size": POOL_SIZE, "max_overflow": 8, "pool_timeout": POOL_WAIT_SECONDS}
    if url.get_backend_name() in ("postgresql", "postgres"):
        url = url.set(drivername="postgresql+psycopg", query={**_POSTGRES_DEFAULTS, **url.query})
        return create_engine(url, pool_pre_ping=True, hide_parameters=True, **pool)
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise SetupError("OBLIGOR_DATABASE_URL must name a SQLite file or a PostgreSQL database.")
    engine = create_engine(url, connect_args={"timeout": WRITE_WAIT_SECONDS}, hide_parameters=True, **pool)
    event.listen(engine, "connect", _configure_sqlite)
    return engine


class Database:
    def __init__(self, url: str) -> None:
        self.engine = _create_engine(url)
        self.is_sqlite = self.engine.dialect.name == "sqlite"
        # SQLite's own wait for the write lock sleeps in growing steps; threads queue here at no cost.
        self._writer = threading.Lock()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except (exc.DBAPIError, exc.TimeoutError, self.engine.dialect.loaded_dbapi.Error) as error:
            logger.error("Database failure: %s", str(getattr(error, "orig", error)).partition("\n")[0])
            raise Unavailable from error

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """One transaction. Leaving the block means that it is committed and on disk."""
        if self.is_sqlite and not self._writer.acquire(timeout=WRITE_WAIT_SECONDS):
            raise Unavailable
        try:
            with self.read() as connection, connection.begin():
                if self.is_sqlite:
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                yield connection
        finally:
            if self.is_sqlite:
                self._writer.release()

    def ping(self) -> None:
        with self.read() as connection:
            connection.execute(select(1))

    def close(self) -> None:
        self.engine.dispose()


def new_id() -> str:
    """Unique, and sorting by the microsecond in which it was made."""
    return f"{time.time_ns() // 1000:014x}{os.urandom(7).hex()}"


def upsert(connection: Connection, table: Table) -> sqlite.Insert | postgresql.Insert:
    """An insert that can say what to do on a conflict."""
    return sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)


def insert_new(connection: Connection, table: Table, **row: object) -> bool:
    """Insert a row unless its key is taken, and say whether it went in."""
    statement = upsert(connection, table).on_conflict_do_nothing().returning(*table.primary_key)
    return connection.execute(statement, row).first() is not None


def insert_many(connection: Connection, table: Table, rows: Iterable[Sequence[object]]) -> None:
    """Insert rows by the driver's fastest route. They hold every column in order, as text, numbers or None."""
    driver: Any = connection.connection.driver_connection
    columns = ", ".join(f'"{column.name}"' for column in table.columns)
    if connection.dialect.name == "sqlite":
        driver.executemany(f"INSERT INTO {table.name} ({columns}) VALUES ({', '.join('?' * len(table.columns))})", rows)
        return
    with driver.cursor() as cursor, cursor.copy(f"COPY {table.name} ({columns}) FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


def streamed(connection: Connection, query: Executable) -> Result[Any]:
    """Rows that may be large, fetched a few at a time. Close it if it is not read to its end."""
    return connection.execute(query, execution_options={"yield_per": _LARGE_ROWS_PER_FETCH})


def among(connection: Connection, column: Column[str], values: Sequence[str]) -> ColumnElement[bool]:
    """An IN clause with one parameter. Drivers keep every statement prepared, and would keep one for each length."""
    if connection.dialect.name == "sqlite":
        return column.in_(select(func.json_each(orjson.dumps(values).decode()).table_valued("value")))
    return column == any_(literal(list(values), postgresql.ARRAY(Text)))
