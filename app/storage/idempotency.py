"""Writes that a caller may safely repeat."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass

from sqlalchemy import Connection, select, update

from app.errors import Refusal
from app.storage.database import Database, insert_new
from app.storage.tables import idempotency_keys, now


@dataclass(frozen=True)
class Attempt:
    """Who asks, and under which Idempotency-Key, if any."""

    caller: str | None
    key: str | None = None


def write_once(database: Database, attempt: Attempt, request: bytes, write: Callable[[Connection], str]) -> str:
    """Run `write` in a transaction and return its reply, or the first reply if the key has been used.

    `request` spells out what is asked, so that a key cannot be reused for something else. The key is claimed
    in the same transaction: a concurrent repeat waits for it, and a refused request leaves it free.
    """
    with database.write() as connection:
        if attempt.key is None:
            return write(connection)
        digest, owner = hashlib.sha256(request).hexdigest(), attempt.caller or ""
        mine = (idempotency_keys.c.caller == owner, idempotency_keys.c.key == attempt.key)
        claim = {"caller": owner, "key": attempt.key, "request_digest": digest, "reply": "", "created_at": now()}
        if insert_new(connection, idempotency_keys, **claim):
            reply = write(connection)
            connection.execute(update(idempotency_keys).where(*mine).values(reply=reply))
            return reply
        first = connection.execute(select(idempotency_keys).where(*mine)).one()
    if first.request_digest != digest:
        detail = "This Idempotency-Key was used for a different request. Use a new key for each new request."
        raise Refusal(422, "idempotency_key_reused", detail, at="/header/Idempotency-Key")
    return str(first.reply)
