"""Booking, amending, cancelling and finding trades."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import orjson
from sqlalchemy import Connection

from app.errors import Refusal, not_found
from app.schemas.base import tag_of
from app.schemas.catalog import Instrument, Model
from app.schemas.paging import PageQuery
from app.schemas.specs import InstrumentSpec, ModelSpec
from app.schemas.time_points import Clock
from app.schemas.trades import NewTrade, TradeFilter, TradeQuery, TradeVersionQuery, with_dates
from app.schemas.validation import adapter
from app.services.backend import Backend
from app.services.guards import computing
from app.services.pages import page_of
from app.services.valuation import require_pricer
from app.storage import trades
from app.storage.database import new_id
from app.storage.idempotency import Attempt, write_once
from app.storage.trades import TradeRow, TradeTerms
from pricing_core.errors import PricingError, within
from pricing_core.pricers.converter import BASIS_POINT_HINT, SUSPICIOUS_SPREAD

_ENTITY_TAG = re.compile(r'(?:W/)?"?([0-9]{1,9})"?')


def instrument_of(stored: str) -> InstrumentSpec:
    instrument: InstrumentSpec = adapter(Instrument).validate_python(orjson.loads(stored))
    return instrument


def model_of(stored: str | None) -> ModelSpec | None:
    return None if stored is None else adapter(Model).validate_python(orjson.loads(stored))


def stored_model(model: ModelSpec) -> str:
    model.build()
    return model.model_dump_json(exclude_unset=True)


def _require_decimals(instrument: InstrumentSpec) -> None:
    """A price can warn of such a rate, but a booking cannot be taken back."""
    terms = vars(instrument)
    strikes_at_spread = terms.get("option_type") in ("payer", "receiver") and terms.get("strike_type") != "price"
    for name in ("coupon", "strike") if strikes_at_spread else ("coupon",):
        if (rate := terms.get(name, 0.0)) >= SUSPICIOUS_SPREAD:
            message = f"A booked {name} must be below {SUSPICIOUS_SPREAD:g}, which is 100%; got {rate:g}. "
            raise PricingError(message + BASIS_POINT_HINT, code="suspicious_units", at=f"/instrument/{name}")


def terms_of(trade: NewTrade, store_model: Callable[[ModelSpec], str] = stored_model) -> TradeTerms:
    """What is stored of a trade, once it is known to be one that can be valued."""
    with computing():
        instrument = trade.instrument.build(Clock.at(trade.trade_date))
        if instrument.has_expired(trade.trade_date):
            message = f"The instrument ends on or before its trade date, {trade.trade_date}."
            raise PricingError(message, code="invalid_time", at="/instrument/maturity")
        _require_decimals(trade.instrument)
        if trade.model is not None:
            require_pricer(trade.instrument, trade.model)
        model = None if trade.model is None else store_model(trade.model)
        with within("/instrument"):
            dated = orjson.dumps(with_dates(trade.instrument, trade.trade_date)).decode()
    kind = tag_of(type(trade.instrument))
    return TradeTerms(trade.book, trade.trade_date, kind, dated, model, instrument.reference, trade.counterparty)


def trade_reply(row: TradeRow) -> dict[str, Any]:
    """The stored JSON goes out as it is."""
    fields = {
        "id": row.trade_id,
        "version": row.version,
        "status": row.status,
        "book": row.book,
        "trade_date": row.trade_date,
        "instrument": orjson.Fragment(row.instrument),
        "model": row.model and orjson.Fragment(row.model),
        "counterparty": row.counterparty,
        "recorded_at": row.recorded_at,
        "recorded_by": row.recorded_by,
    }
    return {name: value for name, value in fields.items() if value is not None}


def _current(connection: Connection, trade_id: str) -> TradeRow:
    row = trades.find(connection, trade_id)
    if row is None:
        raise not_found("trade", trade_id)
    return row


def _current_json(connection: Connection, trade_id: str) -> str:
    return orjson.dumps(trade_reply(_current(connection, trade_id)), option=orjson.OPT_UTC_Z).decode()


def _stale(row: TradeRow) -> Refusal:
    detail = f"The trade {row.trade_id} is at version {row.version} now. Read it again, and repeat the change on that."
    return Refusal(412, "version_conflict", detail, at="/header/If-Match")


def _require_version(row: TradeRow, if_match: str | None) -> None:
    if if_match is None or if_match.strip() == "*":
        return
    tags = (_ENTITY_TAG.fullmatch(tag.strip()) for tag in if_match.split(","))
    if row.version not in [int(tag[1]) for tag in tags if tag]:
        raise _stale(row)


def book_trade(trade: NewTrade, attempt: Attempt, backend: Backend) -> str:
    terms = terms_of(trade)

    def write(connection: Connection) -> str:
        trade_id = trade.id or new_id()
        if not trades.create(connection, trade_id, terms, attempt.caller):
            raise Refusal(409, "trade_exists", f"The trade {trade_id} is already booked. Amend it with PUT.", at="/id")
        return _current_json(connection, trade_id)

    return write_once(
        backend.database, attempt, b"book " + trade.model_dump_json(exclude_defaults=True).encode(), write
    )


def amend_trade(trade_id: str, trade: NewTrade, if_match: str | None, attempt: Attempt, backend: Backend) -> str:
    if trade.id not in (None, trade_id):
        raise Refusal(422, "invalid_request", f"The id {trade.id} is not that of the URL, {trade_id}.", at="/id")
    if if_match is None:
        detail = 'Send the version that you are amending, as in If-Match: "1".'
        raise Refusal(428, "version_required", detail, at="/header/If-Match")
    terms = terms_of(trade)

    def write(connection: Connection) -> str:
        seen = _current(connection, trade_id)
        _require_version(seen, if_match)
        if seen.status == "cancelled":
            raise Refusal(409, "trade_cancelled", f"The trade {trade_id} is cancelled. Book a new one.")
        # A proxy may repeat a PUT, and `*` names no version that would stop the repeat.
        repeated = if_match.strip() == "*" and TradeTerms.of(seen) == terms
        if not repeated and not trades.supersede(connection, seen, terms, "active", attempt.caller):
            raise _stale(_current(connection, trade_id))
        return _current_json(connection, trade_id)

    request = f"amend {trade_id} {if_match} {trade.model_dump_json(exclude_defaults=True)}"
    return write_once(backend.database, attempt, request.encode(), write)


def cancel_trade(trade_id: str, if_match: str | None, attempt: Attempt, backend: Backend) -> str:
    """Cancelling a cancelled trade changes nothing."""

    def write(connection: Connection) -> str:
        while (seen := _current(connection, trade_id)).status != "cancelled":
            _require_version(seen, if_match)
            trades.supersede(connection, seen, TradeTerms.of(seen), "cancelled", attempt.caller)
        return _current_json(connection, trade_id)

    return write_once(backend.database, attempt, f"cancel {trade_id} {if_match}".encode(), write)


def get_trade(trade_id: str, query: TradeVersionQuery, backend: Backend) -> dict[str, Any]:
    if query.version is not None and query.as_of is not None:
        raise Refusal(422, "invalid_request", "Give either `version` or `as_of`, not both.", at="/query/as_of")
    with backend.database.read() as connection:
        row = trades.find(connection, trade_id, version=query.version, as_of=query.as_of)
    if row is None:
        raise not_found(
            "trade" if query.version is None and query.as_of is None else "such version of a trade", trade_id
        )
    return trade_reply(row)


def _page(rows: Sequence[TradeRow], cursor: str | None) -> dict[str, Any]:
    return {"items": [trade_reply(row) for row in rows], "next": cursor}


def trade_history(trade_id: str, query: PageQuery, backend: Backend) -> dict[str, Any]:
    after = query.after(lambda text: int(text) if len(text) < 10 else None) or 0
    with backend.database.read() as connection:
        _current(connection, trade_id)
        with trades.history(connection, trade_id, after=after, limit=query.limit + 1) as rows:
            return _page(*page_of(query, rows, lambda row: str(row.version)))


def filters_of(query: TradeFilter) -> dict[str, str | None]:
    status = None if query.status == "any" else query.status
    return {"book": query.book, "reference": query.reference, "counterparty": query.counterparty, "status": status}


def list_trades(query: TradeQuery, backend: Backend) -> dict[str, Any]:
    equal, after = filters_of(query), query.after(str)
    with (
        backend.database.read() as connection,
        trades.page(connection, equal=equal, as_of=query.as_of, after=after, limit=query.limit + 1) as rows,
    ):
        return _page(*page_of(query, rows, lambda row: row.trade_id))
