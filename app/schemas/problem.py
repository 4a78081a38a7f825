"""Errors, as RFC 9457 problem details."""

from app.schemas.base import Reply


class FieldError(Reply):
    """One fault in a request."""

    pointer: str
    """A JSON pointer into the request body; for a parameter or header, its name after /query, /path or /header."""
    detail: str
    """What is wrong, and what would be valid."""
    row: int | None = None
    """In a file, the number of the row, counted from 1 as in a spreadsheet."""
    column: str | None = None
    """In a file, the column's heading."""


class Problem(Reply):
    """Why a request, or one item of it, was refused."""

    type: str
    """Always about:blank; `code` tells problems apart."""
    title: str
    """The phrase of the HTTP status."""
    status: int
    """The HTTP status."""
    code: str
    """A stable name for the kind of problem."""
    detail: str
    """The problem in words."""
    errors: list[FieldError]
    """Where in the request it lies."""
