"""Pricing a request file with no server."""

import sys
from contextlib import closing
from typing import Annotated

import orjson
import typer

from app.errors import Refusal
from app.settings import read_settings
from pricing_core.errors import PricingError


def _answer(body: bytes) -> str:
    from app.schemas.pricing import BatchRequest, PriceRequest
    from app.schemas.validation import decode, validate
    from app.services import pricing
    from app.services.backend import Backend, Caller
    from app.services.guards import require_few_items
    from app.storage.migrate import prepare

    data = decode(body)
    is_batch = isinstance(data, dict) and "items" in data
    settings = read_settings().without_direct_limit()
    require_few_items(data, settings)
    request = (validate(BatchRequest, data) if is_batch else validate(PriceRequest, data)).model_copy(
        update={"store": False}
    )
    subjects = request.items if isinstance(request, BatchRequest) else [request]
    with closing(Backend.open(settings)) as backend:
        if request.market_id or any(subject.trade_id for subject in subjects):
            prepare(backend.database)
        if isinstance(request, BatchRequest):
            return pricing.price_batch(request, backend, Caller())
        return pricing.price_one(request, backend, Caller())


def price(file: Annotated[typer.FileBinaryRead, typer.Argument(help="A price or batch request; - for stdin.")]) -> None:
    """Value a request file and print the reply. Nothing is stored. The exit code is 1 if anything is refused."""
    try:
        reply = orjson.loads(_answer(file.read()))
    except (PricingError, Refusal) as error:
        problem = (Refusal.of(error) if isinstance(error, PricingError) else error).problem()
        typer.echo(orjson.dumps(problem, option=orjson.OPT_INDENT_2).decode(), err=True)
        sys.exit(1)
    typer.echo(orjson.dumps(reply, option=orjson.OPT_INDENT_2))
    sys.exit(0 if reply.get("complete", True) else 1)
