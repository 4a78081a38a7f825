"""Pricing requests, one instrument or a batch."""

import math
from collections import defaultdict
from collections.abc import Iterable

from app.errors import Refusal
from app.schemas.pricing import AdditiveRisk, BatchRequest, PriceRequest
from app.services.backend import Backend
from app.services.guards import require_batch_size, require_direct
from app.services.markets import market_for
from app.services.result_rows import Row
from app.services.valuation import Valuer, estimated_seconds
from pricing_core.errors import PricingError


def price_one(request: PriceRequest, backend: Backend) -> Row:
    assert request.instrument is not None
    items = [(request.instrument, request.model)]
    require_direct(estimated_seconds(items, request.measures), backend.settings)
    (outcome,) = Valuer(market_for(request, backend), request.measures).value_all(items)
    if isinstance(outcome, PricingError):
        raise outcome
    return outcome


def item_problem(error: PricingError, position: int) -> Row:
    at = error.at if error.at.startswith("/market") else f"/items/{position}{error.at}"
    return Refusal(422, error.code, error.message, at=at).problem()


def totals_of(results: Iterable[Row]) -> dict[str, dict[str, float]]:
    by_currency = defaultdict(list)
    for result in results:
        by_currency[result["currency"]].append(result)
    totals = {}
    for currency, rows in by_currency.items():
        totals[currency] = {"pv": math.fsum([row["pv"] for row in rows])}
        risks = [row["risk"] for row in rows if "risk" in row]
        for measure in AdditiveRisk.model_fields:
            if figures := [risk[measure] for risk in risks if measure in risk]:
                totals[currency][measure] = math.fsum(figures)
    return totals


def price_batch(request: BatchRequest, backend: Backend) -> Row:
    require_batch_size(request.items, backend.settings)
    items = [(item.instrument, item.model) for item in request.items if item.instrument is not None]
    require_direct(estimated_seconds(items, request.measures), backend.settings)
    outcomes = Valuer(market_for(request, backend), request.measures).value_all(items)
    replies = [
        {"error": item_problem(outcome, position)} if isinstance(outcome, PricingError) else {"result": outcome}
        for position, outcome in enumerate(outcomes)
    ]
    results = [outcome for outcome in outcomes if not isinstance(outcome, PricingError)]
    for reply, item in zip(replies, request.items, strict=True):
        if item.key is not None:
            reply["key"] = item.key  # type: ignore[assignment]
    return {"items": replies, "totals": totals_of(results), "complete": len(results) == len(outcomes)}
