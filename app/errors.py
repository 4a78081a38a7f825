"""Refusals that are about the service and its stored things, not about mathematics."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from pricing_core.errors import PricingError


class Refusal(Exception):
    """An error with all that its RFC 9457 reply needs."""

    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        *,
        at: str | None = None,
        errors: Sequence[tuple[str, str]] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        """`at` is the one JSON pointer that `detail` concerns; `errors` are several, each with its own detail."""
        super().__init__(detail)
        self.status = status
        self.code = code
        self.detail = detail
        self.errors = list(errors) if at is None else [(at, detail)]
        self.headers = headers

    @classmethod
    def of(cls, error: PricingError) -> "Refusal":
        at = error.at if error.at.startswith("/") or not error.at else f"/{error.at}"
        return cls(422, error.code, error.message, at=at)

    def problem(self) -> dict[str, Any]:
        return {
            "type": "about:blank",
            "title": HTTPStatus(self.status).phrase,
            "status": self.status,
            "code": self.code,
            "detail": _encodable(self.detail),
            "errors": [{"pointer": _encodable(at), "detail": _encodable(detail)} for at, detail in self.errors],
        }


def _encodable(text: str) -> str:
    """Errors quote the caller's text, which can hold lone surrogates."""
    return text.encode(errors="backslashreplace").decode()


class SetupError(Exception):
    """A setting or the database keeps a command from starting. The message says what to do."""


def not_found(what: str, identifier: str, *, at: str | None = None) -> Refusal:
    return Refusal(404, "not_found", f"There is no {what} with the id {identifier[:200]}.", at=at)
