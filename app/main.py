"""The application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache, partial

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.routing import Route

from app.api.errors import install_error_handlers
from app.api.metrics import Metrics
from app.api.middleware import Observed
from app.api.openapi import document
from app.api.routes import ROUTERS
from app.api.routing import reply
from app.api.runtime import Runtime, running
from app.resources import VERSION
from app.settings import Settings
from app.web.routes import install_workbench


def create_app(settings: Settings) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[dict[str, Runtime]]:
        with running(settings) as runtime:
            yield {"runtime": runtime}

    app: FastAPI = FastAPIOffline(
        title="Obligor",
        version=VERSION,
        lifespan=lifespan,
        redoc_url=None,
        redirect_slashes=False,
    )
    app.state.metrics = Metrics()
    app.add_middleware(Observed, app.state.metrics, settings.max_body_bytes)
    install_error_handlers(app)
    for router in ROUTERS:
        app.include_router(router)
    install_workbench(app)
    app.openapi = cache(partial(document, app))  # type: ignore[method-assign]
    # FastAPI's own route would build the document on the event loop, and stall it for most of a second.
    app.router.routes.insert(0, Route("/openapi.json", lambda request: reply(app.openapi())))
    return app
