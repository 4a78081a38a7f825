"""Commands that look after API keys."""

import time
from typing import Annotated

import typer

from app.cli.database import prepared_database
from app.errors import SetupError
from app.services.keys import REFRESH_SECONDS, Scope, create_key
from app.storage import keys

cli = typer.Typer(help="Create, list and revoke API keys.", no_args_is_help=True)


def _let_replicas_notice() -> None:
    time.sleep(1.5 * REFRESH_SECONDS)


@cli.command()
def create(
    name: Annotated[str, typer.Argument(help="Who holds it. Results, trades and logs record this name.")],
    scope: Annotated[Scope, typer.Option(help="Each scope includes those before it.")],
) -> None:
    """Create a key and print it. It cannot be shown again, and from now on every /v1 route needs a key."""
    if not (0 < len(name) <= 200 and name.isprintable()):
        raise typer.BadParameter("It must be 1 to 200 printable characters.", param_hint="NAME")
    with prepared_database() as database:
        typer.echo(create_key(database, name, scope))
    _let_replicas_notice()


@cli.command("list")
def list_keys() -> None:
    """Print each key's id, scope, creation time, state and name, separated by tabs."""
    with prepared_database() as database, database.read() as connection:
        for key in keys.every(connection):
            state = "active" if key.revoked_at is None else "revoked"
            typer.echo(f"{key.id}\t{key.scope}\t{key.created_at:%Y-%m-%dT%H:%M:%SZ}\t{state}\t{key.name}")


@cli.command()
def revoke(key: Annotated[str, typer.Argument(metavar="ID_OR_NAME", help="As `keys list` shows it.")]) -> None:
    """Revoke the key with this id, or every key with this name."""
    with prepared_database() as database, database.write() as connection:
        count = keys.revoke(connection, key)
    if not count:
        raise SetupError("No active key has that id or name. `obligor keys list` shows them.")
    _let_replicas_notice()
    typer.echo(f"Revoked {count} key{'s' * (count > 1)}.")
