"""The `obligor` command. Each subcommand imports what it needs when it runs, so the light ones start at once."""

import sys

import typer

from app.cli import database, keys, price, revalue, serve, worker
from app.cli.process import collect_seldom
from app.errors import Refusal, SetupError

cli = typer.Typer(
    help="Price credit instruments and measure credit risk.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
cli.command()(serve.serve)
cli.command()(price.price)
cli.command()(revalue.revalue)
cli.command()(worker.worker)
cli.command()(database.migrate)
cli.command()(database.prune)
cli.add_typer(keys.cli, name="keys")


def main() -> None:
    collect_seldom()
    try:
        cli(prog_name="obligor")
    except (SetupError, Refusal) as error:
        sys.exit(f"obligor: {error}")
