"""What every route is built from: body parsing, access to the backend, and replies."""

from collections import Counter
from collections.abc import Callable, Coroutine
from inspect import signature
from typing import Any, cast, get_origin

import orjson
from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel

from app import logs
from app.api.auth import authorise
from app.api.runtime import Runtime
from app.api.workers import Lane
from app.errors import Refusal
from app.schemas.problem import Problem
from app.schemas.validation import decode, unknown_field, validate
from app.services.backend import Backend, Caller
from app.services.guards import require_few_items
from app.services.keys import Scope
from app.settings import Settings
from pricing_core.errors import pointer

_PARSE_ON_LOOP_BYTES = 32 * 1024
_LIGHT_PARSE_BYTES = 512 * 1024
# The smallest object of which a request has many, a constituent, is longer than this.
_BYTES_PER_OBJECT = 16
_ITEMS_PER_SLICE = 10_000
_PROBLEMS = {
    400: "The body is not JSON.",
    401: "The key is missing, unknown or revoked.",
    403: "The key's scope does not allow this.",
    404: "No such thing is stored.",
    409: "The request conflicts with what is stored.",
    412: "The stored version is not the one in If-Match.",
    413: "The body is too large.",
    415: "The body has the wrong media type.",
    422: "The request is invalid, or has no answer.",
    428: "If-Match is missing.",
    503: "The service is overloaded or its database is unreachable. Retry later.",
}


class Call(Request):
    """A request with its body validated, and the application's runtime at hand."""

    parsed: Any = None

    async def json(self) -> Any:
        return self.parsed

    @property
    def runtime(self) -> Runtime:
        runtime: Runtime = self.scope["state"]["runtime"]
        return runtime

    @property
    def backend(self) -> Backend:
        return self.runtime.backend

    @property
    def caller(self) -> Caller:
        return Caller(self.scope["state"]["caller"], logs.request_id.get())

    async def heavy(self, work: Callable[[], Any]) -> Response:
        """Run a computation off the event loop, and reply with what it returns."""
        return await self._run(self.runtime.workers.heavy, work, 200)

    async def light(self, work: Callable[[], Any], *, status: int = 200) -> Response:
        """The same for work of a few milliseconds."""
        return await self._run(self.runtime.workers.light, work, status)

    async def _run(self, lane: Lane, work: Callable[[], Any], status: int) -> Response:
        return await lane.run(lambda: reply(work(), status=status))


def _dumps(content: dict[str, Any]) -> bytes:
    """A long list of `items` is written in slices, between which other threads can run."""
    items = content.get("items", ())
    if len(items) <= _ITEMS_PER_SLICE:
        return orjson.dumps(content, option=orjson.OPT_UTC_Z)
    slices = (items[start : start + _ITEMS_PER_SLICE] for start in range(0, len(items), _ITEMS_PER_SLICE))
    fragments = [orjson.Fragment(orjson.dumps(part, option=orjson.OPT_UTC_Z)[1:-1]) for part in slices]
    return orjson.dumps({**content, "items": fragments}, option=orjson.OPT_UTC_Z)


def reply(content: Any, *, status: int = 200) -> Response:
    """A JSON reply from a wire type, plain data or ready JSON. Absent fields are left out, not null."""
    if isinstance(content, Response):
        return content
    if isinstance(content, BaseModel):
        content = content.model_dump_json(exclude_none=True)
    elif not isinstance(content, bytes | str):
        content = _dumps(content)
    return Response(content, status, media_type="application/json")


def _decoded(body: bytes, settings: Settings) -> Any:
    """The counts come first, since an object takes a hundred times the memory of the `{},` that spells it."""
    most = settings.max_body_bytes // _BYTES_PER_OBJECT
    if len(body) > _LIGHT_PARSE_BYTES and body.count(b"{") + body.count(b"[") > most:
        raise Refusal(413, "body_too_large", f"The body may have at most {most:,} objects and lists.")
    data = decode(body)
    require_few_items(data, settings)
    return data


async def _read_body(call: Call, annotation: Any) -> None:
    media_type = call.headers.get("content-type", "").partition(";")[0].strip().lower()
    if media_type != "application/json" and not media_type.endswith("+json"):
        raise Refusal(415, "unsupported_media_type", "Send JSON, with the header Content-Type: application/json.")
    body, workers, settings = await call.body(), call.runtime.workers, call.backend.settings
    if len(body) <= _PARSE_ON_LOOP_BYTES:
        call.parsed = call.runtime.markets.validate(annotation, _decoded(body, settings))
    else:
        lane = workers.light if len(body) <= _LIGHT_PARSE_BYTES else workers.heavy
        call.parsed = await lane.run(lambda: validate(annotation, _decoded(body, settings)))


def _check_query(call: Call, repeatable: dict[str, bool]) -> None:
    """FastAPI would drop all but the last value of a repeated parameter, and any on a route that takes none."""
    for name, count in Counter(name for name, _ in call.query_params.multi_items()).items():
        if name not in repeatable:
            cause = unknown_field(name, list(repeatable), "parameter")
        elif count > 1 and not repeatable[name]:
            cause = f"It may be given only once; got {count} values."
        else:
            continue
        at = pointer("query", name[:200])
        raise Refusal(422, "invalid_request", f"{at}: {cause}", errors=[(at, cause)])


class JsonRoute(APIRoute):
    """Checks the key, then validates the body before FastAPI does: off the event loop if it is large, and with
    located errors."""

    change_scope = Scope.PRICE
    """What any method but GET needs."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler = super().get_route_handler()
        annotation = self.body_field.field_info.annotation if self.body_field else None
        parameters = {
            name: get_origin(field.annotation) is list
            for query in self.dependant.query_params
            for name, field in cast(Any, query.field_info.annotation).model_fields.items()
        }
        takes_body_alone = list(signature(self.endpoint).parameters) == ["body", "call"]
        needed = Scope.READ if self.methods == {"GET"} else self.change_scope

        async def handle(request: Request) -> Response:
            call, state = Call(request.scope, request.receive), request.scope["state"]
            state["route"] = self.path_format
            state["caller"] = authorise(call.runtime.keys, call.headers.get("authorization"), needed)
            if request.scope["query_string"]:
                _check_query(call, parameters)
            if annotation is not None:
                await _read_body(call, annotation)
            if takes_body_alone:  # FastAPI would have nothing to add, at a fifth of the cost of pricing a CDS
                response: Response = await self.endpoint(body=call.parsed, call=call)
                return response
            return await handler(call)

        return handle


class WritingRoute(JsonRoute):
    """A route that can change the book of record."""

    change_scope = Scope.WRITE


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """OpenAPI entries for these error replies."""
    return {status: {"model": Problem, "description": _PROBLEMS[status]} for status in statuses}


def v1_router(tag: str, *, writes: bool = False) -> APIRouter:
    """A router whose operation ids are the names of its functions."""
    return APIRouter(
        prefix="/v1",
        tags=[tag],
        route_class=WritingRoute if writes else JsonRoute,
        responses=problems(401, 403, 422, 503),
        generate_unique_id_function=lambda route: route.name,
    )


BODY_PROBLEMS = problems(400, 404, 413, 415)
