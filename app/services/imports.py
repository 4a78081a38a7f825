"""Reading users' files: trades into the book, and the rest into the JSON of other routes."""

import hashlib
import time
from dataclasses import dataclass
from typing import Any

import orjson
from sqlalchemy import Connection

from app.errors import Refusal
from app.files import obligors, quotes, transitions
from app.files.faults import Faults, too_large
from app.files.fields import report
from app.files.table import MAX_ROWS, Table, read_table
from app.files.trades import LAYOUT, trade_lines
from app.schemas.base import warnings_of
from app.schemas.files import FileOptions, QuoteFileOptions
from app.schemas.specs import ModelSpec
from app.services.backend import Backend
from app.services.trades import stored_model, terms_of
from app.storage import trades
from app.storage.database import new_id
from app.storage.idempotency import Attempt, write_once
from app.storage.trades import TradeTerms
from pricing_core.errors import PricingError

# A plain book at the limit of rows needs a fraction of this; one with a costly model in each row could take hours.
_DIRECT_LIMITS_PER_IMPORT = 3


@dataclass(frozen=True)
class TradeFile:
    trades: list[tuple[str | None, str, TradeTerms]]
    """The id, if the row gives one, the status and the terms."""
    rows: list[int]
    notes: dict[str, Any]
    """The `warnings` of the reply, if there are any."""


def _notes(table: Table) -> dict[str, Any]:
    return {"warnings": [warning.model_dump() for warning in warnings_of(table.caveats)]} if table.caveats else {}


def read_trades(data: bytes, options: FileOptions, *, seconds: float, max_rows: int = MAX_ROWS) -> TradeFile:
    """Every row, checked as a single booking is, within so many seconds of processor time."""
    deadline, table = time.thread_time() + seconds, read_table(data, LAYOUT, options, max_rows)
    models: dict[int, str] = {}

    def stored_once(model: ModelSpec) -> str:
        if id(model) not in models:  # the reader keeps its models alive
            models[id(model)] = stored_model(model)
        return models[id(model)]

    found = []
    for position, trade, status in trade_lines(table):
        try:
            found.append((trade.id, status, terms_of(trade, stored_once)))
        except PricingError as error:
            report(table, position, error.at, error.message, error.code)
        if position % 64 == 0 and time.thread_time() > deadline:
            raise too_large(f"Checking the file takes more than {seconds:g} s.")
    table.faults.require_none()
    return TradeFile(found, table.rows, _notes(table))


def import_trades(data: bytes, options: FileOptions, attempt: Attempt, backend: Backend) -> str:
    file = read_trades(data, options, seconds=_DIRECT_LIMITS_PER_IMPORT * backend.settings.max_direct_seconds)

    def write(connection: Connection) -> str:
        rows = {trade[0]: row for trade, row in zip(file.trades, file.rows, strict=True) if trade[0]}
        conflicts = Faults(409)
        for trade_id in trades.taken(connection, list(rows)):
            cause = f"The trade {trade_id} is already booked. Amend it with PUT."
            conflicts.add(rows[trade_id], "id", cause, "trade_exists")
        conflicts.require_none()
        named = [(trade_id or new_id(), status, terms) for trade_id, status, terms in file.trades]
        if not trades.create_many(connection, named, attempt.caller):
            raise Refusal(409, "trade_exists", "Another request has just booked one of these ids. Nothing was added.")
        return orjson.dumps({"created": len(named), **file.notes}).decode()

    request = f"import {options.model_dump_json(exclude_defaults=True)} {hashlib.sha256(data).hexdigest()}"
    return write_once(backend.database, attempt, request.encode(), write)


def read_quotes(data: bytes, options: QuoteFileOptions) -> dict[str, Any]:
    table = read_table(data, quotes.LAYOUT, options)
    return {"credit": quotes.credit_curves_of(table, options), **_notes(table)}


def read_obligors(data: bytes, options: FileOptions) -> dict[str, Any]:
    table = read_table(data, obligors.LAYOUT, options)
    return {"obligors": obligors.obligors_of(table), **_notes(table)}


def read_transitions(data: bytes, options: FileOptions) -> dict[str, Any]:
    table = read_table(data, transitions.LAYOUT, options)
    return {**transitions.transitions_of(table), **_notes(table)}
