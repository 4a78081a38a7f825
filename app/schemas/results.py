"""Replies of /v1/results."""

from datetime import datetime

from app.schemas.base import Reply
from app.schemas.fields import Name
from app.schemas.paging import Instant, Page, PageQuery
from app.schemas.pricing import PriceRequest, PriceResult
from app.schemas.problem import Problem


class StoredResult(Reply):
    """A result, with all that is needed to say where it came from."""

    id: str
    """The result's id."""
    request: PriceRequest
    """What was asked; for an item of a batch, the request for that item alone. Lists give the market by id."""
    result: PriceResult
    """What was answered."""
    market_id: str
    """The market, which is stored even if it came inside the request."""
    trade_id: str | None = None
    """The booked trade, if one was valued."""
    trade_version: int | None = None
    """Its version at the time."""
    engine_version: str
    """The release and a digest of the code that computed it."""
    caller: str | None = None
    """The name of the key that asked."""
    request_id: str | None = None
    """The X-Request-ID of the request, as in the logs."""
    created_at: datetime
    """When it was stored, in UTC."""


class ResultQuery(PageQuery):
    trade_id: Name | None = None
    """Only results of this booked trade."""
    book: Name | None = None
    """Only results of trades in this book."""
    reference: Name | None = None
    """Only results on this name."""
    market_id: Name | None = None
    """Only results on this market."""
    caller: Name | None = None
    """Only results that the key of this name asked for."""
    since: Instant | None = None
    """Only results stored at or after this time; UTC unless it has an offset."""
    until: Instant | None = None
    """Only results stored before this time; UTC unless it has an offset."""


class ResultPage(Page):
    """Stored results."""

    items: list[StoredResult]
    """The latest first."""


class Replay(Reply):
    """A stored result, computed again from its stored inputs."""

    matches: bool
    """Whether every stored figure comes out again, to 1e-9 of its size or 1e-12 of the notional."""
    differences: list[str]
    """JSON pointers to the figures that do not."""
    result: PriceResult | None = None
    """The new result, which is not stored."""
    error: Problem | None = None
    """Why there is none, if this engine refuses the inputs."""
    engine_version: str
    """Of this replay."""
    stored_engine_version: str
    """Of the stored result."""
