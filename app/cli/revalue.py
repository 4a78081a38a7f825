"""Revaluing a file of trades with no server and no database."""

import os
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Annotated, Any, BinaryIO

import orjson
import typer

from app.errors import Refusal, SetupError
from app.settings import read_settings
from pricing_core.errors import PricingError

_MAX_ROWS = 2_000_000
_SOME_FAILED = 3
_READING = "Reading the trades"


def _input(help: str, *names: str) -> Any:
    return typer.Option(*names, help=help, exists=True, dir_okay=False)


def _hint(help: str) -> Any:
    return typer.Option(help=help, rich_help_panel=_READING)


@contextmanager
def _explained(subject: object) -> Iterator[None]:
    try:
        yield
    except (PricingError, Refusal) as error:
        refusal = Refusal.of(error) if isinstance(error, PricingError) else error
        lines = [
            detail if not at or at.startswith(("/rows/", "/query/")) else f"{at}: {detail}"
            for at, detail in refusal.errors
        ]
        raise SetupError("\n  ".join([f"{subject} cannot be used.", *(lines or [refusal.detail])])) from None


def _part(file: Path, name: str) -> Any:
    """A file's JSON, or that part of it if it is a whole request."""
    from app.schemas.validation import decode

    with _explained(file):
        data = decode(file.read_bytes())
    return data.get(name, data) if isinstance(data, dict) else data


@contextmanager
def _replacing(out: Path) -> Iterator[BinaryIO]:
    """The file appears only once it is whole. A pipe or a device is written directly."""
    is_special = out.exists() and not out.is_file()
    target = out if is_special else out.resolve()
    draft = target if is_special else target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        with draft.open("wb") as stream:
            yield stream
        if not is_special:
            draft.replace(target)
    except OSError as error:
        raise SetupError(f"{out} cannot be written: {error.strerror}.") from None
    finally:
        if not is_special and draft.exists():
            draft.unlink()


def revalue(
    trades: Annotated[Path, typer.Argument(help="CSV or xlsx, as for an import.", exists=True, dir_okay=False)],
    market: Annotated[Path, _input("A market as JSON, or a request that holds one.")],
    out: Annotated[Path, typer.Option(help="The CSV file to write.", dir_okay=False)],
    measures: Annotated[list[str] | None, typer.Option("--measures", "--measure", help="Such as cs01,ir01.")] = None,
    stresses: Annotated[Path | None, _input("A JSON list of stresses.")] = None,
    model: Annotated[Path | None, _input("A model as JSON, for the trades that have none.")] = None,
    book: Annotated[str | None, typer.Option(help="Only this book's trades.")] = None,
    byte_order_mark: Annotated[bool, typer.Option("--byte-order-mark", help="Mark the CSV as UTF-8.")] = False,
    encoding: Annotated[str | None, _hint("Such as cp1250.")] = None,
    decimal_mark: Annotated[str | None, _hint("point or comma.")] = None,
    date_order: Annotated[str | None, _hint("day_first, month_first or year_first.")] = None,
    sheet: Annotated[str | None, _hint("The name of the workbook's sheet.")] = None,
    header_row: Annotated[int | None, _hint("The row of the headings, from 1.")] = None,
    ignore_columns: Annotated[list[str] | None, _hint("A heading to leave out. Repeat it for several.")] = None,
) -> None:
    """Value a file of trades as a job would, write the results and print the totals.

    The exit code is 1 if nothing was written, and 3 if some trades have an error in place of a value.
    """
    from app.files.results import results_csv
    from app.schemas.files import FileOptions
    from app.schemas.jobs import RevaluationJob
    from app.schemas.validation import validate
    from app.services.backend import Backend
    from app.services.file_revaluation import FileRevaluation
    from app.services.imports import read_trades

    parts = {name: file for name, file in (("market", market), ("stresses", stresses), ("model", model)) if file}
    if out.exists() and any(map(out.samefile, (trades, *parts.values()))):
        raise SetupError(f"{out} is one of the inputs. Give another file as --out.")
    request = {name: _part(file, name) for name, file in parts.items()}
    if isinstance(request["market"], dict):
        request["market"].pop("labels", None)
    request["measures"] = [name.strip() for names in measures or () for name in names.split(",")]
    hints = {"encoding": encoding, "decimal_mark": decimal_mark, "date_order": date_order, "sheet": sheet}
    with _explained("The request"):
        job = validate(RevaluationJob, {"type": "revaluation", "book": book or "all", **request})
        options = validate(FileOptions, {**hints, "header_row": header_row, "ignore_columns": ignore_columns or []})
    settings = read_settings().without_direct_limit()
    with closing(Backend.open(settings)) as backend, _replacing(out) as stream:
        with _explained(trades):
            file = read_trades(trades.read_bytes(), options, seconds=settings.max_job_seconds, max_rows=_MAX_ROWS)
        with _explained("The request"):
            work = FileRevaluation(job, file, backend, book=book)
        count = len(work.trades)
        with typer.progressbar(
            work.results(), count, f"Valuing {count:,} trades", file=sys.stderr, update_min_steps=count // 200 + 1
        ) as results:
            stream.writelines(results_csv(job, results, byte_order_mark=byte_order_mark))
    typer.echo(orjson.dumps({**work.summary(), **file.notes}, option=orjson.OPT_INDENT_2))
    if work.failed:
        typer.echo(f"obligor: {work.failed:,} trades have no value. See the column `error` of {out}.", err=True)
        sys.exit(_SOME_FAILED)
