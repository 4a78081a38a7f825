"""Bringing a database to this release's schema, or refusing it."""

import sqlite3
import time
from contextlib import suppress

from sqlalchemy import Connection, func, inspect, select, text

from app.errors import SetupError
from app.resources import MIGRATIONS, VERSION
from app.storage.database import Database

_MIGRATION_LOCK = int.from_bytes(b"obligor", "big")
_WAL_ATTEMPTS = 100


def revisions() -> list[str]:
    """In order. Each file's name begins with its revision, so a current database is known without importing Alembic."""
    return sorted(file.name.partition("_")[0] for file in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def _upgrade(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, "head")


def _is_current(connection: Connection) -> bool:
    if not inspect(connection).has_table("alembic_version"):
        return False
    found, known = set(connection.scalars(text("SELECT version_num FROM alembic_version"))), revisions()
    if unknown := found.difference(known):
        raise SetupError(
            f"The database has the schema {', '.join(unknown)}, from a release newer than Obligor {VERSION}. "
            "It is left untouched. Upgrade Obligor, or restore a backup from before the newer release ran."
        )
    return found == {known[-1]}


def _use_write_ahead_log(database: Database) -> None:
    """The mode stays with the file. Switching needs it to oneself, and SQLite does not wait for that."""
    with database.read() as connection:
        driver = connection.connection.driver_connection
        assert driver is not None
        for _ in range(_WAL_ATTEMPTS):
            with suppress(sqlite3.OperationalError):
                driver.execute("PRAGMA journal_mode=WAL")
                return
            time.sleep(0.05)
        driver.execute("PRAGMA journal_mode=WAL")


def migrate(database: Database) -> bool:
    """Apply what is missing in one transaction, and say whether anything was. Any number may start at once."""
    with database.read() as connection:
        current = _is_current(connection)
    if database.is_sqlite:
        _use_write_ahead_log(database)
    if current:
        return False
    with database.write() as connection:
        if not database.is_sqlite:
            connection.exec_driver_sql("SET LOCAL statement_timeout = 0")
            connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        if _is_current(connection):
            return False
        _upgrade(connection)
    return True


def prepare(database: Database) -> None:
    """Migrate a SQLite file. Others may be using PostgreSQL, so there the schema is only checked."""
    if database.is_sqlite:
        migrate(database)
        return
    with database.read() as connection:
        if not _is_current(connection):
            raise SetupError("The database's schema is missing or out of date. Run `obligor migrate` first.")
