"""Every error leaves as RFC 9457 problem details."""

from http import HTTPStatus

import orjson
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from pydantic_core import ErrorDetails
from starlette.exceptions import HTTPException

from app.api.routes import ROUTERS
from app.errors import Refusal
from app.schemas.validation import nearest, plain_message
from pricing_core.errors import PricingError, pointer

_PATHS = [route.path_format for router in ROUTERS for route in router.routes if isinstance(route, APIRoute)]


def problem_reply(refusal: Refusal) -> Response:
    return Response(orjson.dumps(refusal.problem()), refusal.status, refusal.headers, "application/problem+json")


def _parameter_fault(fault: ErrorDetails) -> tuple[str, str]:
    return pointer(*fault["loc"]), fault["msg"] if fault["type"] == "invalid" else plain_message(fault)


def _routing_detail(request: Request, error: HTTPException) -> str:
    path = request.scope["path"][:200]
    if error.status_code == HTTPStatus.NOT_FOUND:
        return f"There is no route {path}. {nearest(path, _PATHS)}/docs lists them all."
    if error.status_code == HTTPStatus.METHOD_NOT_ALLOWED:
        return f"{path} does not take {request.method}. /docs lists what each route takes."
    return f"{error.detail}."


def _refusal_of(request: Request, error: Exception) -> Refusal:
    if isinstance(error, Refusal):
        return error
    if isinstance(error, PricingError):
        return Refusal.of(error)
    if isinstance(error, RequestValidationError):
        errors = [_parameter_fault(fault) for fault in error.errors()]
        return Refusal(422, "invalid_request", ": ".join(errors[0]), errors=errors)
    assert isinstance(error, HTTPException)
    code = HTTPStatus(error.status_code).name.lower()
    return Refusal(error.status_code, code, _routing_detail(request, error), headers=error.headers)


async def _handle(request: Request, error: Exception) -> Response:
    return problem_reply(_refusal_of(request, error))


def install_error_handlers(app: FastAPI) -> None:
    for kind in (Refusal, PricingError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _handle)
