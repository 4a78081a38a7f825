"""Commands that look after the database."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import timedelta
from typing import Annotated

import typer

from app.settings import read_settings
from app.storage import migrate as migrations
from app.storage import retention
from app.storage.database import Database
from app.storage.tables import now


@contextmanager
def prepared_database() -> Iterator[Database]:
    with closing(Database(read_settings().database_url)) as database:
        migrations.prepare(database)
        yield database


def migrate() -> None:
    """Bring the database to this release's schema. It is safe to run several times, or several at once."""
    with closing(Database(read_settings().database_url)) as database:
        typer.echo("Migrated." if migrations.migrate(database) else "The schema is up to date.")


def prune(
    older_than: Annotated[int, typer.Option(min=0, max=36_500, metavar="DAYS", help="Keep this many days.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Count, but delete nothing.")] = False,
) -> None:
    """Delete old results and jobs, and what only they needed. Trades and posted markets stay."""
    with prepared_database() as database:
        removed = retention.prune(database, now() - timedelta(days=older_than), dry_run=dry_run)
    counts = ", ".join(f"{count} {kind}" for kind, count in removed.items())
    typer.echo(f"{'Would delete' if dry_run else 'Deleted'} {counts}.")
