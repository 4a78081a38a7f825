"""Values of instruments."""

from contextlib import suppress

from fastapi import Response

from app.api.routing import BODY_PROBLEMS, Call, problems, reply, v1_router
from app.schemas.pricing import BatchRequest, BatchResult, PriceRequest, PriceResult
from app.services import pricing

router = v1_router("Pricing")


@router.post("/price", response_model=PriceResult, responses=BODY_PROBLEMS | problems(409))
async def price(body: PriceRequest, call: Call) -> Response:
    """Value one instrument on one market."""
    if call.backend.warm.is_set() and (result := pricing.price_if_warm(body, call.backend)):
        return reply(result)
    if pricing.may_be_light(body):
        with suppress(pricing.NotLight):
            return await call.light(lambda: pricing.price_one(body, call.backend, call.caller, light_only=True))
    return await call.heavy(lambda: pricing.price_one(body, call.backend, call.caller))


@router.post("/price/batch", response_model=BatchResult, responses=BODY_PROBLEMS)
async def price_batch(body: BatchRequest, call: Call) -> Response:
    """Value many instruments on one market. An item that cannot be priced fails alone."""
    return await call.heavy(lambda: pricing.price_batch(body, call.backend, call.caller))
