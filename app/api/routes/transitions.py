"""Rating transitions."""

from typing import Annotated

from fastapi import Body, Response

from app.api.routing import BODY_PROBLEMS, Call, v1_router
from app.schemas.transitions.requests import TransitionsRequest
from app.schemas.transitions.results import TransitionsResult
from app.services import transitions as rating_chains

router = v1_router("Ratings")


@router.post("/transitions", response_model=TransitionsResult, responses=BODY_PROBLEMS)
async def transitions(body: Annotated[TransitionsRequest, Body()], call: Call) -> Response:
    """Turn a published table, rating histories or a generator into a clean matrix, its generator and any horizon."""
    return await call.heavy(lambda: rating_chains.transitions(body, call.backend))
