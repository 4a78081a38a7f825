"""Stored results."""

from typing import Annotated

from fastapi import Query, Response

from app.api.parameters import Id
from app.api.routing import Call, problems, v1_router
from app.schemas.results import Replay, ResultPage, ResultQuery, StoredResult
from app.services import results

router = v1_router("Results")


@router.get("/results", response_model=ResultPage)
async def list_results(query: Annotated[ResultQuery, Query()], call: Call) -> Response:
    """Stored results by trade, book, name, market, caller and time."""
    return await call.light(lambda: results.list_results(query, call.backend))


@router.get("/results/{id}", response_model=StoredResult, responses=problems(404))
async def get_result(id: Id, call: Call) -> Response:
    """A stored result with its request, trade version, market, engine, caller and time."""
    return await call.light(lambda: results.get_result(id, call.backend))


@router.post("/results/{id}/replay", response_model=Replay, responses=problems(404))
async def replay_result(id: Id, call: Call) -> Response:
    """Compute a stored result again from its stored inputs, and say whether it matches."""
    return await call.heavy(lambda: results.replay(id, call.backend))
