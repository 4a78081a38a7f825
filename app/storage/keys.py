"""Stored API keys. Only a digest of each is kept."""

import hashlib
import secrets
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Row, or_, select, update

from app.storage.database import insert_new
from app.storage.tables import api_keys, now


def digest_of(key: str) -> str:
    """Keys are long and random, so a fast hash cannot be searched backwards."""
    return hashlib.sha256(key.encode()).hexdigest()


def add(connection: Connection, *, key: str, name: str, scope: str) -> None:
    """A key that is already stored stays as it is, even if revoked."""
    insert_new(
        connection, api_keys, id=secrets.token_hex(6), name=name, scope=scope, digest=digest_of(key), created_at=now()
    )


def every(connection: Connection) -> Sequence[Row[Any]]:
    return connection.execute(select(api_keys).order_by(api_keys.c.created_at)).all()


def revoke(connection: Connection, id_or_name: str) -> int:
    """Revoke the key with this id, or all with this name, and count them."""
    named = or_(api_keys.c.id == id_or_name, api_keys.c.name == id_or_name)
    return connection.execute(
        update(api_keys).where(named, api_keys.c.revoked_at.is_(None)).values(revoked_at=now())
    ).rowcount
