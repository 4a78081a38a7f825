"""Lists of stored things, which page by cursor."""

import base64
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, SerializerFunctionWrapHandler, model_serializer

from app.errors import Refusal
from app.schemas.base import Reply

Entry = TypeVar("Entry")
Position = TypeVar("Position")
MAX_PAGE = 1_000


def _in_utc(instant: datetime) -> datetime:
    if not 1970 <= instant.year < 9000:
        raise ValueError("the year must be from 1970 to 8999")
    return instant.replace(tzinfo=UTC) if instant.tzinfo is None else instant


Instant = Annotated[datetime, AfterValidator(_in_utc)]


class Parameters(BaseModel):
    """A query string. An unknown parameter is refused, so that a misspelt filter cannot return everything."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)


class PageQuery(Parameters):
    limit: Annotated[int, Field(ge=1, le=MAX_PAGE)] = 100
    """The most items to return."""
    cursor: Annotated[str, Field(max_length=2_000)] | None = None
    """The `next` of the page before."""

    def after(self, read: Callable[[str], Position | None]) -> Position | None:
        """The position that the cursor stands for."""
        if self.cursor is None:
            return None
        try:
            text = base64.urlsafe_b64decode(self.cursor + "==").decode()
            position = read(text) if text and "\0" not in text else None
        except ValueError:
            position = None
        if position is None:
            raise Refusal(
                422, "invalid_cursor", "The cursor is not the `next` of a page of this list.", at="/query/cursor"
            )
        return position

    def split(self, rows: Sequence[Entry], position: Callable[[Entry], str]) -> tuple[Sequence[Entry], str | None]:
        """A page and its `next`, from up to `limit` + 1 rows."""
        if len(rows) <= self.limit:
            return rows, None
        return rows[: self.limit], base64.urlsafe_b64encode(position(rows[self.limit - 1]).encode()).decode().rstrip(
            "="
        )


class Page(Reply):
    next: str | None
    """The cursor of the following page, or null on the last."""

    @model_serializer(mode="wrap")
    def _always_with_next(self, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # A return annotation would replace the page's schema.
        fields: dict[str, Any] = serialize(self)
        return {**fields, "next": self.next}
