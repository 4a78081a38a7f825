"""Bringing a database to this release's schema, or refusing it."""

import sqlite3
import time
from contextlib import suppress

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, func, select

from app.errors import SetupError
from app.resources import MIGRATIONS, VERSION
from app.storage.database import Database

_MIGRATION_LOCK = int.from_bytes(b"obligor", "big")
_WAL_ATTEMPTS = 100


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    return config


def _is_current(connection: Connection) -> bool:
    scripts = ScriptDirectory.from_config(_config())
    found = set(MigrationContext.configure(connection).get_current_heads())
    if unknown := found - {script.revision for script in scripts.walk_revisions()}:
        raise SetupError(
            f"The database has the schema {', '.join(unknown)}, from a release newer than Obligor {VERSION}. "
            "It is left untouched. Upgrade Obligor, or restore a backup from before the newer release ran."
        )
    return found == {scripts.get_current_head()}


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
        config = _config()
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
    return True


def prepare(database: Database) -> None:
    """Migrate a SQLite file. Others may be using PostgreSQL, so there the schema is only checked."""
    if database.is_sqlite:
        migrate(database)
        return
    with database.read() as connection:
        if not _is_current(connection):
            raise SetupError("The database's schema is missing or out of date. Run `obligor migrate` first.")
