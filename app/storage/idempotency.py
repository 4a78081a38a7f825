"""Writes that a caller may safely repeat."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass

from sqlalchemy import ColumnElement, Connection, select, update

from app.errors import Refusal
from app.storage.database import Database, insert_new
from app.storage.tables import idempotency_keys, now


@dataclass(frozen=True)
class Attempt:
    """Who asks, and under which Idempotency-Key, if any."""

    caller: str | None
    key: str | None = None


def _is_key_of(attempt: Attempt) -> ColumnElement[bool]:
    return (idempotency_keys.c.caller == (attempt.caller or "")) & (idempotency_keys.c.key == attempt.key)


def _stored_reply(connection: Connection, attempt: Attempt, request: bytes) -> str | None:
    first = connection.execute(select(idempotency_keys).where(_is_key_of(attempt))).first()
    if first is not None and first.request_digest != hashlib.sha256(request).hexdigest():
        detail = "This Idempotency-Key was used for a different request. Use a new key for each new request."
        raise Refusal(422, "idempotency_key_reused", detail, at="/header/Idempotency-Key")
    return None if first is None else str(first.reply)


def first_reply(database: Database, attempt: Attempt, request: bytes) -> str | None:
    """The reply that `write_once` would repeat, for a write that is costly to prepare."""
    if attempt.key is None:
        return None
    with database.read() as connection:
        return _stored_reply(connection, attempt, request)


def write_once(database: Database, attempt: Attempt, request: bytes, write: Callable[[Connection], str]) -> str:
    """Run `write` in a transaction and return its reply, or the first reply if the key has been used.

    `request` spells out what is asked, so that a key cannot be reused for something else. The key is claimed
    in the same transaction: a concurrent repeat waits for it, and a refused request leaves it free.
    """
    with database.write() as connection:
        if attempt.key is None:
            return write(connection)
        digest, owner = hashlib.sha256(request).hexdigest(), attempt.caller or ""
        claim = {"caller": owner, "key": attempt.key, "request_digest": digest, "reply": "", "created_at": now()}
        while not insert_new(connection, idempotency_keys, **claim):
            if (first := _stored_reply(connection, attempt, request)) is not None:  # unless pruned just now
                return first
        reply = write(connection)
        connection.execute(update(idempotency_keys).where(_is_key_of(attempt)).values(reply=reply))
        return reply
