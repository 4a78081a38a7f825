"""Stored markets."""

from typing import Annotated

from fastapi import Query, Response

from app.api.parameters import Id, Label
from app.api.routing import BODY_PROBLEMS, Call, problems, reply, v1_router
from app.schemas.stored_markets import MarketPage, MarketQuery, MarketSummary, NewMarket, StoredMarket
from app.services import markets

router = v1_router("Markets", writes=True)


@router.post(
    "/markets",
    status_code=201,
    response_model=MarketSummary,
    responses=BODY_PROBLEMS | {200: {"model": MarketSummary, "description": "The market was already stored."}},
)
async def store_market(body: NewMarket, call: Call) -> Response:
    """Store a market. It is immutable and addressed by its content, so it is stored once."""

    def store() -> Response:
        summary, new = markets.store_market(body, call.backend)
        return reply(summary, status=201 if new else 200)

    return await call.light(store)


@router.get("/markets", response_model=MarketPage)
async def list_markets(query: Annotated[MarketQuery, Query()], call: Call) -> Response:
    """Find stored markets by label and date."""
    return await call.light(lambda: markets.list_markets(query, call.backend))


@router.get("/markets/{id}", response_model=StoredMarket, responses=problems(404))
async def get_market(id: Id, call: Call) -> Response:
    """A stored market with its quotes."""
    return await call.light(lambda: markets.get_market(id, call.backend))


@router.put("/markets/{id}/labels/{label:path}", response_model=MarketSummary, responses=problems(404))
async def label_market(id: Id, label: Label, call: Call) -> Response:
    """Give a market a label, taking it from any other market of the same valuation date."""
    return await call.light(lambda: markets.set_label(id, label, call.backend, present=True))


@router.delete("/markets/{id}/labels/{label:path}", response_model=MarketSummary, responses=problems(404))
async def unlabel_market(id: Id, label: Label, call: Call) -> Response:
    """Take a label off a market."""
    return await call.light(lambda: markets.set_label(id, label, call.backend, present=False))
