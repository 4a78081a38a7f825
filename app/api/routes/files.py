"""Files in and out. A file is the whole body, and its content decides its format."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any

from fastapi import Query, Response
from fastapi.responses import StreamingResponse

from app.api.parameters import Id, IdempotencyKey
from app.api.routing import Call, WritingRoute, problems, reply, v1_router
from app.errors import Refusal
from app.schemas.files import (
    FileOptions,
    ImportedTrades,
    JobExportQuery,
    ObligorFile,
    QuoteFile,
    QuoteFileOptions,
    TradeExportQuery,
    TransitionFile,
)
from app.services import exports, imports
from app.storage.idempotency import Attempt

router = v1_router("Files")

Options = Annotated[FileOptions, Query()]
_FILE_BODY = {
    "requestBody": {
        "required": True,
        "description": "A CSV file or an xlsx workbook. Any Content-Type but multipart will do.",
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}
_READS_FILE: dict[str, Any] = {"openapi_extra": _FILE_BODY, "responses": problems(413, 415)}
_CSV: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "CSV in UTF-8, with a row of headings.",
        "content": {"text/csv": {"schema": {"type": "string"}}},
    }
}


async def _with_file(call: Call, work: Callable[[bytes], Any]) -> Response:
    if call.headers.get("content-type", "").lower().startswith("multipart/"):
        detail = "Send the file itself as the body, not a form: curl --data-binary @FILE."
        raise Refusal(415, "unsupported_media_type", detail)
    data = await call.body()
    return await call.heavy(lambda: work(data))


def _download(blocks: Iterator[bytes], name: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return StreamingResponse(blocks, media_type="text/csv", headers=headers)


async def import_trades(options: Options, call: Call, key: IdempotencyKey = None) -> Response:
    """Book every row of a file, or none. Columns: `id`, `book`, `trade_date`, then the instrument's fields."""
    attempt = Attempt(call.caller.name, key)
    return await _with_file(
        call, lambda data: reply(imports.import_trades(data, options, attempt, call.backend), status=201)
    )


router.add_api_route(
    "/trades/import",
    import_trades,
    methods=["POST"],
    status_code=201,
    response_model=ImportedTrades,
    responses=problems(409, 413, 415),
    openapi_extra=_FILE_BODY,
    route_class_override=WritingRoute,
)


@router.get("/trades/export", response_class=Response, responses=_CSV)
async def export_trades(query: Annotated[TradeExportQuery, Query()], call: Call) -> Response:
    """Trades in order of id, as a file that imports again unchanged."""
    return await call.heavy(lambda: _download(exports.export_trades(query, call.backend), "trades"))


@router.get("/jobs/{id}/export", response_class=Response, responses=_CSV | problems(404, 409))
async def export_job_results(id: Id, query: Annotated[JobExportQuery, Query()], call: Call) -> Response:
    """A revaluation's results, with a row per trade."""
    return await call.light(lambda: _download(exports.export_job(id, query, call.backend), "results"))


@router.post("/files/quotes", response_model=QuoteFile, **_READS_FILE)
async def read_quote_file(options: Annotated[QuoteFileOptions, Query()], call: Call) -> Response:
    """CDS quotes as a market's `credit`, from a row per quote or a column per tenor. Nothing is stored."""
    return await _with_file(call, lambda data: imports.read_quotes(data, options))


@router.post("/files/obligors", response_model=ObligorFile, **_READS_FILE)
async def read_obligor_file(options: Options, call: Call) -> Response:
    """A portfolio as the `obligors` of POST /v1/portfolio-risk. Nothing is stored."""
    return await _with_file(call, lambda data: imports.read_obligors(data, options))


@router.post("/files/transitions", response_model=TransitionFile, **_READS_FILE)
async def read_transition_file(options: Options, call: Call) -> Response:
    """A transition table as a request to POST /v1/transitions. Nothing is stored."""
    return await _with_file(call, lambda data: imports.read_transitions(data, options))
