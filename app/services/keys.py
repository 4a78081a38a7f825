"""API keys: making them, and each process's view of which are valid."""

import secrets
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum

from app.settings import Settings
from app.storage import keys
from app.storage.database import Database, Unavailable

REFRESH_SECONDS = 0.5
# While the database is unreachable no revocation can arrive, so the last known keys hold only this long.
MAX_STALE_SECONDS = 300.0


class Scope(StrEnum):
    """Each includes those before it."""

    READ = "read"
    PRICE = "price"
    WRITE = "write"

    def includes(self, other: "Scope") -> bool:
        order = list(Scope)
        return order.index(self) >= order.index(other)


@dataclass(frozen=True)
class Grant:
    name: str
    scope: Scope


def create_key(database: Database, name: str, scope: Scope) -> str:
    key = f"obl_{secrets.token_urlsafe(32)}"
    with database.write() as connection:
        keys.add(connection, key=key, name=name, scope=scope)
    return key


def add_bootstrap_key(database: Database, settings: Settings) -> None:
    if settings.bootstrap_key is not None:
        with database.write() as connection:
            keys.add(connection, key=settings.bootstrap_key.get_secret_value(), name="bootstrap", scope=Scope.WRITE)


class KeyRing:
    """A copy of the valid keys, so that checking one costs no query."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._grants: dict[str, Grant] = {}
        self._refreshed_at = 0.0
        self.is_open = True
        """True until the first key is created, and never again."""
        self._read()

    def _read(self) -> None:
        started = time.monotonic()
        with self._database.read() as connection:
            rows = keys.every(connection)
        self._grants = {row.digest: Grant(row.name, Scope(row.scope)) for row in rows if row.revoked_at is None}
        self.is_open = self.is_open and not rows
        self._refreshed_at = started

    def keep_fresh(self, stopping: threading.Event) -> None:
        while not stopping.wait(REFRESH_SECONDS):
            with suppress(Unavailable):
                self._read()

    def grant(self, key: str) -> Grant | None:
        if time.monotonic() - self._refreshed_at > MAX_STALE_SECONDS:
            raise Unavailable
        return self._grants.get(keys.digest_of(key))
