"""Values of instruments."""

from fastapi import Response

from app.api.routing import BODY_PROBLEMS, Call, v1_router
from app.schemas.pricing import BatchRequest, BatchResult, PriceRequest, PriceResult
from app.services import pricing

router = v1_router("Pricing")


@router.post("/price", response_model=PriceResult, responses=BODY_PROBLEMS)
async def price(body: PriceRequest, call: Call) -> Response:
    """Value one instrument on one market."""
    return await call.heavy(lambda: pricing.price_one(body, call.backend))


@router.post("/price/batch", response_model=BatchResult, responses=BODY_PROBLEMS)
async def price_batch(body: BatchRequest, call: Call) -> Response:
    """Value many instruments on one market. An item that cannot be priced fails alone."""
    return await call.heavy(lambda: pricing.price_batch(body, call.backend))
