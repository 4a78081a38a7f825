"""Requests and replies of /v1/markets."""

from datetime import date, datetime
from typing import Annotated, Any

from pydantic import Field, model_validator

from app.schemas.base import Reply
from app.schemas.fields import IsoDate, Name
from app.schemas.market import Market
from app.schemas.paging import Page, PageQuery


class NewMarket(Market):
    """A market to store. The same content always gets the same id."""

    labels: Annotated[list[Name], Field(max_length=20, default_factory=list)]
    """Such as EOD-NY. A label names one market per valuation date, so it moves here from any other."""

    @model_validator(mode="before")
    @classmethod
    def _unwrapped(cls, body: Any) -> Any:
        """Other routes carry a market under the key `market`, so that form is taken too."""
        if isinstance(body, dict) and isinstance(body.get("market"), dict) and body.keys() <= {"market", "labels"}:
            return {**body["market"], **{key: value for key, value in body.items() if key != "market"}}
        return body


class MarketSummary(Reply):
    """A stored market, without its quotes."""

    id: str
    """A digest of its content, for `market_id`."""
    valuation_date: date
    """The date of its quotes."""
    labels: list[str]
    """The labels that name it now."""
    created_at: datetime
    """When it was first stored, in UTC."""


class StoredMarket(MarketSummary):
    """A stored market."""

    market: Market
    """Its content."""


class MarketQuery(PageQuery):
    label: Name | None = None
    """Only markets with this label."""
    valuation_date: IsoDate | None = None
    """Only markets of this date."""


class MarketPage(Page):
    """Stored markets."""

    items: list[MarketSummary]
    """The latest valuation date first."""
