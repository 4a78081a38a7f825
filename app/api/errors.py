"""Every error leaves as RFC 9457 problem details."""

from http import HTTPStatus

import orjson
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from app.errors import Refusal
from pricing_core.errors import PricingError, pointer


def problem_reply(refusal: Refusal) -> Response:
    return Response(orjson.dumps(refusal.problem()), refusal.status, refusal.headers, "application/problem+json")


def _refusal_of(error: Exception) -> Refusal:
    if isinstance(error, Refusal):
        return error
    if isinstance(error, PricingError):
        return Refusal.of(error)
    if isinstance(error, RequestValidationError):
        errors = [(pointer(*fault["loc"]), f"{fault['msg']}.") for fault in error.errors()]
        return Refusal(422, "invalid_request", ": ".join(errors[0]), errors=errors)
    assert isinstance(error, HTTPException)
    code = HTTPStatus(error.status_code).name.lower()
    return Refusal(error.status_code, code, f"{error.detail}.", headers=error.headers)


async def _handle(request: Request, error: Exception) -> Response:
    return problem_reply(_refusal_of(error))


def install_error_handlers(app: FastAPI) -> None:
    for kind in (Refusal, PricingError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _handle)
