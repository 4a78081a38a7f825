"""Path parameters and headers that several routes take."""

from typing import Annotated

from fastapi import Header, Path

_PRINTABLE = r"^[^\x00-\x1f\x7f]+$"

Id = Annotated[str, Path(description="Its id.", max_length=200, pattern=_PRINTABLE)]
Label = Annotated[str, Path(description="Your own label, such as EOD-NY.", max_length=200, pattern=_PRINTABLE)]
IfMatch = Annotated[
    str | None, Header(alias="If-Match", description='The version that you last saw, as in "1".', max_length=200)
]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        description="Any text that is new for each new request. A repeat gets the first reply and changes nothing.",
        max_length=255,
        pattern=_PRINTABLE,
    ),
]
