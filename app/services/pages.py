"""Pages of stored things that may each be large."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from app.schemas.paging import PageQuery
from app.settings import MEGABYTE

Entry = TypeVar("Entry", bound=Sequence[Any])
MAX_PAGE_CHARACTERS = 8 * MEGABYTE


def page_of(
    query: PageQuery, rows: Iterable[Entry], position: Callable[[Entry], str]
) -> tuple[Sequence[Entry], str | None]:
    """A page and its `next`. It ends before the `limit` once it holds much text, and reads no further."""
    taken, characters = list[Entry](), 0
    for row in rows:
        if len(taken) == query.limit or characters >= MAX_PAGE_CHARACTERS:
            return query.model_copy(update={"limit": len(taken)}).split([*taken, row], position)
        taken.append(row)
        characters += sum(len(column) for column in row if isinstance(column, str | bytes))
    return taken, None
