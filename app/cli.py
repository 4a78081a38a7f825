"""The `obligor` command."""

import typer
import uvicorn

from app.main import create_app
from app.settings import Settings

cli = typer.Typer()


@cli.callback()
def commands() -> None:
    """Price credit instruments and measure credit risk."""


@cli.command()
def serve(host: str = "127.0.0.1", port: int = 8000, workers: int = 1) -> None:
    """Serve the API."""
    uvicorn.run(create_app(Settings()), host=host, port=port)


def main() -> None:
    cli()
