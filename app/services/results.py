"""Recording results, finding them again, and replaying them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import orjson
from pydantic import BaseModel

from app.errors import Refusal, not_found
from app.resources import engine_version
from app.schemas.pricing import BatchRequest, PriceRequest, Subject
from app.schemas.results import ResultQuery
from app.schemas.stresses import Stress
from app.services.backend import Backend, Caller
from app.services.markets import record_for, stored_market
from app.services.pages import page_of
from app.services.result_rows import Row
from app.services.trades import instrument_of, model_of
from app.services.valuation import Valuer
from app.storage import markets, results, trades
from app.storage.results import ResultRow
from app.storage.trades import TradeRow
from pricing_core.errors import PricingError, pointer

# Another processor may round differently, and a sensitivity is a difference of two large numbers.
_RELATIVE_TOLERANCE = 1e-9
_NOTIONAL_TOLERANCE = 1e-12


def _as_sent(spec: BaseModel | None) -> str | None:
    return None if spec is None else spec.__pydantic_serializer__.to_json(spec, exclude_unset=True).decode()


def record(
    pricing_id: str,
    request: PriceRequest | BatchRequest,
    subjects: Sequence[Subject],
    outcomes: Sequence[str | Exception],
    booked: dict[int, TradeRow],
    backend: Backend,
    caller: Caller,
) -> None:
    """Commit the results, which are JSON, in one transaction and with the market once. `booked` is by position."""
    rows = []
    for position, (subject, outcome) in enumerate(zip(subjects, outcomes, strict=True)):
        if not isinstance(outcome, str):
            continue
        if (trade := booked.get(position)) is None:
            source = (None, None, None, getattr(subject.instrument, "reference", None), _as_sent(subject.instrument))
        else:
            source = (trade.trade_id, trade.version, trade.book, trade.reference, None)
        rows.append((pricing_id, position, *source, _as_sent(subject.model), outcome))
    if not rows:
        return
    market = record_for(request, backend)
    pricing: dict[str, object] = {
        "id": pricing_id,
        "market_id": market.id,
        "market_inline": request.market is not None,
        "measures": orjson.dumps(request.measures).decode(),
        "stresses": f"[{','.join(map(str, map(_as_sent, request.stresses)))}]" if request.stresses else None,
        "engine_version": engine_version(),
        "caller": caller.name,
        "request_id": caller.request_id,
    }
    with backend.database.write() as connection:
        markets.save(connection, market)
        results.save(connection, pricing, rows)


def _without_absent(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _reply(row: ResultRow, market: str | None = None) -> Row:
    request = {
        "instrument": row.instrument and orjson.Fragment(row.instrument),
        "trade_id": row.trade_id,
        "model": row.model and orjson.Fragment(row.model),
        "market": market and orjson.Fragment(market),
        "market_id": None if market else row.market_id,
        "measures": orjson.Fragment(row.measures),
        "stresses": row.stresses and orjson.Fragment(row.stresses),
    }
    shared = ("market_id", "trade_id", "trade_version", "engine_version", "caller", "request_id", "created_at")
    return _without_absent(
        {
            "id": results.result_id(row.pricing_id, row.position),
            "request": _without_absent(request),
            "result": orjson.Fragment(row.result),
            **{name: getattr(row, name) for name in shared},
        }
    )


def _find(result_id: str, backend: Backend) -> ResultRow:
    with backend.database.read() as connection:
        row = results.find(connection, result_id)
    if row is None:
        raise not_found("result", result_id)
    return row


def get_result(result_id: str, backend: Backend) -> Row:
    row = _find(result_id, backend)
    with backend.database.read() as connection:
        market = markets.find(connection, row.market_id) if row.market_inline else None
    return _reply(row, market and market.content)


def list_results(query: ResultQuery, backend: Backend) -> Row:
    equal = query.model_dump(include={"trade_id", "book", "reference", "market_id", "caller"})
    after = query.after(results.split_id)
    with backend.database.read() as connection:
        found = results.page(
            connection, equal=equal, since=query.since, until=query.until, after=after, limit=query.limit + 1
        )
        with found:
            rows, cursor = page_of(query, found, lambda row: results.result_id(row.pricing_id, row.position))
    return {"items": [_reply(row) for row in rows], "next": cursor}


def _differences(stored: Any, new: Any, at: str, tolerance: float) -> Iterator[str]:
    """A later release may add figures, but every stored one must come out again."""
    if isinstance(stored, dict) and isinstance(new, dict):
        for name, figure in stored.items():
            yield from _differences(figure, new.get(name), at + pointer(name), tolerance)
    elif isinstance(stored, list) and isinstance(new, list) and len(stored) == len(new):
        for position, pair in enumerate(zip(stored, new, strict=True)):
            yield from _differences(*pair, f"{at}/{position}", tolerance)
    elif isinstance(stored, float) and isinstance(new, float):
        if not math.isclose(stored, new, rel_tol=_RELATIVE_TOLERANCE, abs_tol=tolerance):
            yield at
    elif stored != new:
        yield at


def replay(result_id: str, backend: Backend) -> Row:
    """Curves are built afresh, so that a replay owes nothing to any cache."""
    row = _find(result_id, backend)
    terms, model = row.instrument, row.model
    if row.trade_id is not None:
        with backend.database.read() as connection:
            trade = trades.find(connection, row.trade_id, version=row.trade_version)
        assert trade is not None, "versions are never deleted"
        terms, model = trade.instrument, model or trade.model
    instrument, market = instrument_of(terms), replace(stored_market(row.market_id, backend)[1])
    stresses = [Stress.model_validate(stress) for stress in orjson.loads(row.stresses or "[]")]
    (outcome,) = Valuer(market, orjson.loads(row.measures), stresses).value_all([(instrument, model_of(model))])
    versions = {"engine_version": engine_version(), "stored_engine_version": row.engine_version}
    if isinstance(outcome, PricingError):
        return {"matches": False, "differences": [""], "error": Refusal.of(outcome).problem(), **versions}
    stored = {name: figure for name, figure in orjson.loads(row.result).items() if name not in ("id", "warnings")}
    differences = list(_differences(stored, outcome, "", _NOTIONAL_TOLERANCE * instrument.notional))
    return {"matches": not differences, "differences": differences, "result": outcome, **versions}
