"""Booked trades. An id may contain slashes, so it takes the rest of the path."""

from typing import Annotated
from urllib.parse import quote

import orjson
from fastapi import Query, Response

from app.api.parameters import Id, IdempotencyKey, IfMatch
from app.api.routing import BODY_PROBLEMS, Call, problems, v1_router
from app.schemas.paging import PageQuery
from app.schemas.trades import NewTrade, Trade, TradePage, TradeQuery, TradeVersionQuery
from app.services import trades
from app.storage.idempotency import Attempt

router = v1_router("Trades", writes=True)


def _tagged(response: Response) -> Response:
    trade = orjson.loads(response.body)
    response.headers["ETag"] = f'"{trade["version"]}"'
    if response.status_code == 201:
        response.headers["Location"] = f"/v1/trades/{quote(trade['id'], safe='')}"
    return response


@router.post("/trades", status_code=201, response_model=Trade, responses=BODY_PROBLEMS | problems(409))
async def book_trade(body: NewTrade, call: Call, key: IdempotencyKey = None) -> Response:
    """Book a trade as version 1."""
    attempt = Attempt(call.caller.name, key)
    return _tagged(await call.light(lambda: trades.book_trade(body, attempt, call.backend), status=201))


@router.get("/trades", response_model=TradePage)
async def list_trades(query: Annotated[TradeQuery, Query()], call: Call) -> Response:
    """Trades by book, name and counterparty, as they stand now or stood at a time."""
    return await call.light(lambda: trades.list_trades(query, call.backend))


@router.get("/trades/{id:path}/history", response_model=TradePage, responses=problems(404))
async def trade_history(id: Id, query: Annotated[PageQuery, Query()], call: Call) -> Response:
    """Every version of a trade, the first one first."""
    return await call.light(lambda: trades.trade_history(id, query, call.backend))


@router.get("/trades/{id:path}", response_model=Trade, responses=problems(404))
async def get_trade(id: Id, query: Annotated[TradeVersionQuery, Query()], call: Call) -> Response:
    """A trade's current version, or an earlier one."""
    return _tagged(await call.light(lambda: trades.get_trade(id, query, call.backend)))


@router.put("/trades/{id:path}", response_model=Trade, responses=BODY_PROBLEMS | problems(409, 412, 428))
async def amend_trade(
    id: Id, body: NewTrade, call: Call, if_match: IfMatch = None, key: IdempotencyKey = None
) -> Response:
    """Add a version. If-Match must name the current one, so that of two concurrent amendments one wins."""
    attempt = Attempt(call.caller.name, key)
    return _tagged(await call.light(lambda: trades.amend_trade(id, body, if_match, attempt, call.backend)))


@router.delete("/trades/{id:path}", response_model=Trade, responses=problems(404, 412))
async def cancel_trade(id: Id, call: Call, if_match: IfMatch = None, key: IdempotencyKey = None) -> Response:
    """Cancel a trade, by adding a version that says so."""
    attempt = Attempt(call.caller.name, key)
    return _tagged(await call.light(lambda: trades.cancel_trade(id, if_match, attempt, call.backend)))
