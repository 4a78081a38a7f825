"""Serving the API."""

import os
import tempfile
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

import typer

from app.api.auth import is_loopback
from app.cli.database import prepared_database
from app.cli.process import collect_seldom, tune_process
from app.errors import SetupError
from app.logs import logging_config
from app.services.keys import KeyRing, add_bootstrap_key
from app.settings import read_settings

if TYPE_CHECKING:
    from fastapi import FastAPI

# Longer than the idle timeout of the usual load balancers, so that they close a connection before we do.
KEEP_ALIVE_SECONDS = 75
SHUTDOWN_SECONDS = 60


def worker_app() -> "FastAPI":
    collect_seldom()  # a worker process does not come through the command
    from app.main import create_app

    tune_process()
    return create_app(read_settings())


def serve(
    host: Annotated[str, typer.Option(help="Anything but loopback needs an API key to exist.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65_535)] = 8000,
    workers: Annotated[int, typer.Option(min=1, help="Processes; one for each core is best.")] = 1,
) -> None:
    """Serve the API until SIGTERM, and then finish the requests in flight."""
    import uvicorn

    settings = read_settings()
    with prepared_database() as database:
        add_bootstrap_key(database, settings)
        if KeyRing(database).is_open and not is_loopback(host):
            raise SetupError(
                f"Without an API key the service listens on loopback only, not on {host}. Run "
                "`obligor keys create NAME --scope write`, or set OBLIGOR_BOOTSTRAP_KEY."
            )
    with ExitStack() as cleanup:
        if workers > 1:
            folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="obligor-metrics-"))
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        uvicorn.run(
            f"{__name__}:worker_app",
            factory=True,
            host=host,
            port=port,
            workers=workers,
            log_config=logging_config(settings.log_level),
            access_log=False,
            server_header=False,
            proxy_headers=False,
            ws="none",
            timeout_keep_alive=KEEP_ALIVE_SECONDS,
            timeout_graceful_shutdown=SHUTDOWN_SECONDS,
            timeout_worker_healthcheck=SHUTDOWN_SECONDS,
        )
