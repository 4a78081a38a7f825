"""Pricing requests, one instrument or a batch: resolve ids, value, record."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import orjson

from app.cache.layers import NotCached
from app.errors import Refusal
from app.schemas.estimating import estimating_on
from app.schemas.families.standard.cds import Cds
from app.schemas.families.standard.models import BlackModel, IsdaStandardModel
from app.schemas.pricing import BatchRequest, PriceRequest, Subject
from app.services.backend import Backend, Caller
from app.services.guards import require_direct
from app.services.markets import market_for, warm_market_for
from app.services.reply_size import require_small_reply
from app.services.result_rows import Row, note_trade_date
from app.services.results import record
from app.services.subjects import Resolved, resolve
from app.services.totals import PartialSums, figures_of, total_of
from app.services.valuation import Valuer
from app.services.work import estimated_seconds
from app.storage.database import new_id
from app.storage.results import result_id
from pricing_core.errors import PricingError

_QUICK_MARKET_NAMES = 20
_LIGHT_SECONDS = 0.005


class NotLight(Exception):
    """The request, once its trade is known, is more than a few milliseconds of work."""


@dataclass(frozen=True)
class _Priced:
    outcomes: list[str | PricingError | Refusal]
    """In the request's order, each result as JSON."""
    sums: dict[str, list[PartialSums]]
    """By currency."""


def _value(resolved: Resolved, valuer: Valuer, today: date, pricing_id: str | None) -> _Priced:
    """Each group is summed and written while it is in the processor's cache, and its memory serves the next."""
    outcomes: list[str | PricingError | Refusal] = [""] * (len(resolved.items) + len(resolved.refused))
    sums = defaultdict(list)
    for position, refusal in resolved.refused.items():
        outcomes[position] = refusal
    for indices, results in valuer.value_groups(resolved.items):
        positions = [resolved.positions[index] for index in indices]
        if isinstance(results, PricingError):
            for position in positions:
                outcomes[position] = results
            continue
        for position, result in zip(positions, results, strict=True):
            if position in resolved.booked:
                note_trade_date(result, resolved.booked[position].trade_date, today)
            if pricing_id is not None:
                result["id"] = result_id(pricing_id, position)
            outcomes[position] = orjson.dumps(result).decode()
        sums[results[0]["currency"]].append(figures_of(results))
    return _Priced(outcomes, sums)


def _price(
    request: PriceRequest | BatchRequest,
    subjects: Sequence[Subject],
    backend: Backend,
    caller: Caller,
    max_seconds: float = math.inf,
) -> _Priced:
    resolved, market = resolve(subjects, backend), market_for(request, backend)
    with estimating_on(market):
        seconds = estimated_seconds(resolved.items, request.measures, len(request.stresses))
    require_direct(seconds, backend.settings)
    require_small_reply(resolved.items, market, request.measures, len(request.stresses))
    if seconds > max_seconds:
        raise NotLight
    pricing_id = new_id() if request.store else None
    priced = _value(resolved, Valuer(market, request.measures, request.stresses), market.valuation_date, pricing_id)
    if pricing_id is not None:
        record(pricing_id, request, subjects, priced.outcomes, resolved.booked, backend, caller)
    return priced


def price_one(request: PriceRequest, backend: Backend, caller: Caller, *, light_only: bool = False) -> str:
    """The wire's `PriceResult`, as JSON."""
    (outcome,) = _price(request, [request], backend, caller, _LIGHT_SECONDS if light_only else math.inf).outcomes
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def may_be_light(request: PriceRequest) -> bool:
    """Only the market's own models have costs that are known well enough."""
    return request.model is None or type(request.model) in (IsdaStandardModel, BlackModel)


def _is_standard_cds(request: PriceRequest) -> bool:
    return type(request.instrument) is Cds and (request.model is None or type(request.model) is IsdaStandardModel)


def price_if_warm(request: PriceRequest, backend: Backend) -> Row | None:
    """One standard CDS on curves that this process has costs less than handing it to a thread. Otherwise None."""
    if (
        request.store
        or request.instrument is None
        or request.measures
        or request.stresses
        or not _is_standard_cds(request)
    ):
        return None
    if request.market is not None and len(request.market.credit) > _QUICK_MARKET_NAMES:
        return None
    try:
        (outcome,) = Valuer(warm_market_for(request, backend)).value_all([(request.instrument, None)])
    except NotCached:
        return None
    if isinstance(outcome, PricingError):
        raise outcome
    return outcome


def _item_problem(error: PricingError | Refusal, position: int) -> str:
    """An error that was located as in a request for the item alone, located in the batch."""
    problem = (Refusal.of(error) if isinstance(error, PricingError) else error).problem()
    for fault in problem["errors"]:
        if not fault["pointer"].startswith("/market"):
            fault["pointer"] = f"/items/{position}{fault['pointer']}"
    return orjson.dumps(problem).decode()


def price_batch(request: BatchRequest, backend: Backend, caller: Caller) -> str:
    """The wire's `BatchResult`, as JSON. It is put together from the results' own, so each is written once."""
    priced, complete = _price(request, request.items, backend, caller), True
    parts = ['{"items":[']
    for position, (outcome, item) in enumerate(zip(priced.outcomes, request.items, strict=True)):
        if isinstance(outcome, str):
            parts += ',{"result":' if position else '{"result":', outcome
        else:
            parts += ',{"error":' if position else '{"error":', _item_problem(outcome, position)
            complete = False
        parts.append("}" if item.key is None else f',"key":{orjson.dumps(item.key).decode()}}}')
    totals = {currency: total_of(priced.sums[currency]) for currency in sorted(priced.sums)}
    parts.append(f'],"totals":{orjson.dumps(totals).decode()},"complete":{str(complete).lower()}}}')
    return "".join(parts)
