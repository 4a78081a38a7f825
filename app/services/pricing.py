"""Pricing requests, one instrument or a batch: resolve ids, value, record."""

import math
from collections.abc import Sequence
from operator import attrgetter

from app.cache.layers import NotCached
from app.errors import Refusal, not_found
from app.schemas.estimating import estimating_on
from app.schemas.families.standard.cds import Cds
from app.schemas.families.standard.models import BlackModel, IsdaStandardModel
from app.schemas.pricing import BatchRequest, PriceRequest, Subject
from app.services.backend import Backend, Caller
from app.services.guards import Deadline, require_direct
from app.services.markets import market_for, warm_market_for
from app.services.reply_size import require_small_reply
from app.services.result_rows import Row, note_trade_date
from app.services.results import record
from app.services.totals import totals_by_currency
from app.services.trades import instrument_of, model_of
from app.services.valuation import Outcome, Valuer
from app.services.work import Item, estimated_seconds
from app.storage import trades
from app.storage.trades import TradeRow
from pricing_core.errors import PricingError

_QUICK_MARKET_NAMES = 20
_LIGHT_SECONDS = 0.005
_INSTRUMENT_AND_MODEL = attrgetter("instrument", "model")


class NotLight(Exception):
    """The request, once its trade is known, is more than a few milliseconds of work."""


def _booked(subjects: Sequence[Subject], backend: Backend) -> dict[str, TradeRow]:
    trade_ids = list({subject.trade_id for subject in subjects if subject.trade_id is not None})
    if not trade_ids:
        return {}
    with backend.database.read() as connection:
        return trades.current_versions(connection, trade_ids)


def _booked_item(subject: Subject, booked: dict[str, TradeRow]) -> Item | Refusal:
    trade = booked.get(subject.trade_id or "")
    if trade is None:
        return not_found("trade", subject.trade_id or "", at="/trade_id")
    if trade.status == "cancelled":
        return Refusal(409, "trade_cancelled", f"The trade {trade.trade_id} is cancelled.", at="/trade_id")
    return instrument_of(trade.instrument), subject.model or model_of(trade.model)


def _price(
    request: PriceRequest | BatchRequest,
    subjects: Sequence[Subject],
    backend: Backend,
    caller: Caller,
    max_seconds: float = math.inf,
) -> list[Outcome | Refusal]:
    items: list[Item] = list(map(_INSTRUMENT_AND_MODEL, subjects))
    by_id = {position: subjects[position] for position, item in enumerate(items) if item[0] is None}
    booked, refused = _booked(list(by_id.values()), backend), dict[int, Refusal]()
    for position, subject in by_id.items():
        if isinstance(item := _booked_item(subject, booked), Refusal):
            refused[position] = item
        else:
            items[position] = item
    if refused:
        items = [item for position, item in enumerate(items) if position not in refused]
    market, deadline = market_for(request, backend), Deadline(backend.settings.max_direct_seconds)
    with estimating_on(market):
        seconds = estimated_seconds(items, request.measures, len(request.stresses))
    require_direct(seconds, backend.settings)
    require_small_reply(items, market, request.measures, len(request.stresses))
    if seconds > max_seconds:
        raise NotLight
    outcomes: list[Outcome | Refusal] = [*Valuer(market, request.measures, request.stresses, deadline).value_all(items)]
    if refused:
        valued = iter(outcomes)
        outcomes = [refused.get(position) or next(valued) for position in range(len(subjects))]
    for position, subject in by_id.items():
        if isinstance(result := outcomes[position], dict):
            note_trade_date(result, booked[subject.trade_id or ""].trade_date, market.valuation_date)
    if request.store:
        record(request, subjects, outcomes, booked, backend, caller)
    return outcomes


def price_one(request: PriceRequest, backend: Backend, caller: Caller, *, light_only: bool = False) -> Row:
    (outcome,) = _price(request, [request], backend, caller, _LIGHT_SECONDS if light_only else math.inf)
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


def item_problem(error: PricingError | Refusal, position: int) -> Row:
    """An error that was located as in a request for the item alone, located in the batch."""
    problem = (Refusal.of(error) if isinstance(error, PricingError) else error).problem()
    for fault in problem["errors"]:
        if not fault["pointer"].startswith("/market"):
            fault["pointer"] = f"/items/{position}{fault['pointer']}"
    return problem


def price_batch(request: BatchRequest, backend: Backend, caller: Caller) -> Row:
    outcomes = _price(request, request.items, backend, caller)
    replies: list[Row] = [
        {"result": outcome} if isinstance(outcome, dict) else {"error": item_problem(outcome, position)}
        for position, outcome in enumerate(outcomes)
    ]
    results = [outcome for outcome in outcomes if isinstance(outcome, dict)]
    for reply, item in zip(replies, request.items, strict=True):
        if item.key is not None:
            reply["key"] = item.key
    return {"items": replies, "totals": totals_by_currency(results), "complete": len(results) == len(outcomes)}
