"""The application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app.api.errors import install_error_handlers
from app.api.routes import ROUTERS
from app.api.routing import Runtime
from app.api.workers import Workers
from app.resources import VERSION
from app.services.backend import Backend
from app.settings import Settings


def create_app(settings: Settings) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[dict[str, Runtime]]:
        runtime = Runtime(Backend.open(settings), Workers(settings))
        try:
            yield {"runtime": runtime}
        finally:
            runtime.workers.close()
            runtime.backend.close()

    app: FastAPI = FastAPIOffline(
        title="Obligor",
        version=VERSION,
        lifespan=lifespan,
        redoc_url=None,
        separate_input_output_schemas=False,
        max_body_size=settings.max_body_bytes,
    )
    install_error_handlers(app)
    for router in ROUTERS:
        app.include_router(router)
    app.add_api_route("/readyz", lambda: {"status": "ready"})
    return app
