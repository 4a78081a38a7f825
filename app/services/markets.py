"""Storing markets, and finding the one that a request names."""

import hashlib
import math
from dataclasses import replace
from datetime import date
from typing import Any

import orjson
from sqlalchemy import Connection

from app.cache.layers import Curves, NotCached, WarmOnly
from app.errors import not_found
from app.schemas.market import Market, OnMarket
from app.schemas.stored_markets import MarketPage, MarketQuery, MarketSummary, NewMarket
from app.services.backend import Backend
from app.services.guards import Deadline
from app.storage import markets
from app.storage.markets import MarketRecord
from pricing_core.calibration.market import QuotedMarket
from pricing_core.errors import PricingError

# Requests that may omit the market count time in years, so this date is never seen.
_UNDATED = date(2000, 1, 1)
_CONTENT = set(Market.model_fields)


def record_of(market: Market) -> MarketRecord:
    """The id ignores the order of keys and whether defaults were spelt out."""
    canonical = market.model_dump(mode="json", include=_CONTENT, exclude_defaults=True)
    digest = hashlib.sha256(orjson.dumps(canonical, option=orjson.OPT_SORT_KEYS)).hexdigest()[:32]
    return MarketRecord(digest, market.valuation_date, market.model_dump_json(include=_CONTENT, exclude_unset=True))


def _find(connection: Connection, market_id: str, *, at: str | None = None) -> MarketRecord:
    row = markets.find(connection, market_id)
    if row is None:
        raise not_found("market", market_id, at=at)
    return MarketRecord(row.id, row.valuation_date, row.content)


def stored_market(market_id: str, backend: Backend) -> tuple[MarketRecord, QuotedMarket]:
    """A stored market never changes, so its parsed form is kept. Use `for_request` before valuing on it."""
    found = backend.parsed_markets.get(market_id)
    if found is None:
        with backend.database.read() as connection:
            record = _find(connection, market_id, at="/market_id")
        found = record, Market.model_validate(orjson.loads(record.content)).to_core()
        backend.parsed_markets.put(market_id, found, len(record.content))
    return found


def for_request(market: QuotedMarket, backend: Backend) -> QuotedMarket:
    """A copy for this thread's request, which builds its curves through the cache and ends work at the limit."""
    # Until the kernels are compiled, a request spends its time on that.
    seconds = backend.settings.max_direct_seconds if backend.warm.is_set() else math.inf
    return replace(market, cache=Curves(backend.cache), checkpoint=Deadline(seconds).check)


def market_for(request: object, backend: Backend) -> QuotedMarket:
    """The request's market; an empty one if it names none."""
    if isinstance(request, OnMarket) and request.market is not None:
        return for_request(request.market.to_core(), backend)
    if isinstance(request, OnMarket) and request.market_id is not None:
        return for_request(stored_market(request.market_id, backend)[1], backend)
    return for_request(QuotedMarket(_UNDATED), backend)


def warm_market_for(request: OnMarket, backend: Backend) -> QuotedMarket:
    """As `market_for`, but raising `NotCached` wherever this process lacks the market or a curve.

    For the event loop alone: requests that share their market's object or id get the same object, with the curves
    that it has built.
    """
    key = request.market_id or id(request.market)
    found = backend.warm_markets.get(key)
    if found is None:
        if request.market is not None:
            quotes = request.market.to_core()
        elif stored := backend.parsed_markets.get(request.market_id or ""):
            quotes = stored[1]
        else:
            raise NotCached
        # Holding the request's market keeps any other from getting its id().
        found = replace(quotes, cache=WarmOnly(backend.cache)), request.market
        backend.warm_markets.put(key, found, 1)
    return found[0]


def record_for(request: OnMarket, backend: Backend) -> MarketRecord:
    return record_of(request.market) if request.market else stored_market(request.market_id or "", backend)[0]


def _summary(connection: Connection, market_id: str) -> dict[str, Any]:
    row = markets.find(connection, market_id)
    if row is None:
        raise not_found("market", market_id)
    labels = markets.labels_of(connection, [market_id])[market_id]
    return {"id": row.id, "valuation_date": row.valuation_date, "labels": labels, "created_at": row.created_at}


def store_market(market: NewMarket, backend: Backend) -> tuple[MarketSummary, bool]:
    """The stored market, and whether it is new. Quotes are checked, but curves are built only when used."""
    try:
        market.to_core()
    except PricingError as error:
        error.at = error.at.removeprefix("/market")
        raise
    record = record_of(market)
    with backend.database.write() as connection:
        new = markets.save(connection, record, posted=True)
        markets.put_labels(connection, record, market.labels)
        return MarketSummary(**_summary(connection, record.id)), new


def get_market(market_id: str, backend: Backend) -> dict[str, Any]:
    with backend.database.read() as connection:
        return {**_summary(connection, market_id), "market": orjson.Fragment(_find(connection, market_id).content)}


def set_label(market_id: str, label: str, backend: Backend, *, present: bool) -> MarketSummary:
    with backend.database.write() as connection:
        record = _find(connection, market_id)
        if present:
            markets.save(connection, record, posted=True)
            markets.put_labels(connection, record, [label])
        else:
            markets.remove_label(connection, market_id, label)
        return MarketSummary(**_summary(connection, market_id))


def list_markets(query: MarketQuery, backend: Backend) -> MarketPage:
    after = query.after(lambda text: (date.fromisoformat(text[:10]), text[10:]))
    with backend.database.read() as connection:
        found = markets.page(
            connection, label=query.label, valuation_date=query.valuation_date, after=after, limit=query.limit + 1
        )
        rows, cursor = query.split(found, lambda row: f"{row.valuation_date}{row.id}")
        labels = markets.labels_of(connection, [row.id for row in rows])
    return MarketPage(items=[MarketSummary(**row._asdict(), labels=labels[row.id]) for row in rows], next=cursor)
