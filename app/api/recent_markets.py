"""A desk sends the same market with request after request, so it is validated once."""

from contextlib import suppress
from typing import Any

import orjson

from app.cache.recent import Recent
from app.errors import Refusal
from app.schemas.market import Market
from app.schemas.validation import validate

_KEPT = 16


def _spelling(data: Any) -> bytes | None:
    """The request's market as JSON, if that tells it from every other: NaN too would be written as null."""
    with suppress(orjson.JSONEncodeError):
        if isinstance(data, dict) and b"null" not in (text := orjson.dumps(data.get("market"))):
            return text
    return None


class RecentMarkets:
    def __init__(self) -> None:
        self._valid: Recent[bytes, Market] = Recent(_KEPT)

    def validate(self, annotation: Any, data: Any) -> Any:
        """For small bodies. Requests that spell the same market get the same object."""
        if (key := _spelling(data)) is None:
            return validate(annotation, data)
        if (known := self._valid.get(key)) is not None:
            with suppress(Refusal):  # faults are explained from what was sent
                return validate(annotation, {**data, "market": known})
        request = validate(annotation, data)
        self._valid.put(key, request.market, 1)
        return request
