"""Probes and metrics. They need no key."""

import asyncio

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST

from app.api.routing import problems, reply
from app.api.runtime import Runtime
from app.errors import Refusal
from app.resources import engine_version
from app.schemas.health import Health
from app.storage.database import Unavailable

router = APIRouter(tags=["Operations"], responses=problems(403), generate_unique_id_function=lambda route: route.name)
_PING_SECONDS = 3.0


def _healthy() -> Response:
    return reply({"status": "ok", "engine_version": engine_version()})


@router.get("/healthz", response_model=Health)
async def health() -> Response:
    """Whether the process is alive."""
    return _healthy()


@router.get("/readyz", response_model=Health, responses=problems(503))
async def readiness(request: Request) -> Response:
    """Whether the kernels are compiled and the database answers."""
    runtime: Runtime = request.state.runtime
    if not runtime.backend.warm.is_set():
        raise Refusal(503, "warming_up", "The kernels are being compiled.", headers={"Retry-After": "1"})
    try:
        await asyncio.wait_for(runtime.workers.probes.run(runtime.backend.database.ping), _PING_SECONDS)
    except TimeoutError:
        raise Unavailable from None
    return _healthy()


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(request: Request) -> Response:
    """Counts and durations of requests by route, for Prometheus, summed over the workers."""
    return Response(request.app.state.metrics.exposition(), media_type=CONTENT_TYPE_LATEST)
