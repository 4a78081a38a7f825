"""Requests and replies of /v1/trades."""

from datetime import date, datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, Field

from app.schemas.base import Reply, Wire, invalid
from app.schemas.catalog import Instrument, Model
from app.schemas.fields import LAST_DATE, IsoDate, Name
from app.schemas.paging import Instant, Page, PageQuery, Parameters
from app.schemas.time_points import TimePoint
from pricing_core.errors import PricingError, within

TradeStatus = Literal["active", "cancelled"]
_ALWAYS_STATED = {"side", "notional"}
Version = Annotated[int, Field(ge=1, le=2**31 - 1)]


def _addressable(trade_id: str) -> str:
    """The id must survive as the end of a URL's path."""
    steps = trade_id.split("/")
    if trade_id in ("import", "export") or (len(steps) > 1 and steps[-1] == "history") or {"", ".", ".."} & {*steps}:
        raise invalid(f"{trade_id} cannot be a trade's id, since as part of a URL it means something else.")
    return trade_id


TradeId = Annotated[Name, AfterValidator(_addressable)]


class NewTrade(Wire):
    """A trade to book, or the whole of its next version."""

    id: TradeId | None = None
    """Your own id. Without one the service makes one."""
    book: Name
    """The book that holds it."""
    trade_date: IsoDate
    """When it was agreed. The instrument's spans become dates counted from here."""
    instrument: Instrument
    """The terms."""
    model: Model | None = None
    """The model under which it is valued unless a request names another."""
    counterparty: Name | None = None
    """Who is on the other side."""


def with_dates(value: Any, trade_date: date) -> Any:
    """Terms as JSON data, with every span turned into the date that it means on the trade date."""
    if isinstance(value, TimePoint):
        day = value.to_date(trade_date)
        if day > LAST_DATE:
            raise PricingError(f"{value} ends on {day}, after the last date allowed, {LAST_DATE}.", code="invalid_time")
        return day.isoformat()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, list):
        return [_below(str(position), entry, trade_date) for position, entry in enumerate(value)]
    if isinstance(value, BaseModel):
        given = value.model_fields_set | _ALWAYS_STATED
        return {
            name: _below(name, entry, trade_date)
            for name, entry in value.__dict__.items()
            if isinstance(entry, TimePoint) or (name in given and entry is not None)
        }
    return value


def _below(step: str, value: Any, trade_date: date) -> Any:
    if type(value) in (str, float, int, bool):
        return value
    with within(step):
        return with_dates(value, trade_date)


class Trade(Reply):
    """One version of a booked trade."""

    id: str
    """For `trade_id`."""
    version: int
    """Counts from 1. It is also the ETag, for If-Match."""
    status: TradeStatus
    """A cancellation is a version too."""
    book: str
    """The book that holds it."""
    trade_date: date
    """When it was agreed."""
    instrument: Instrument
    """The terms, with dates in place of spans."""
    model: Model | None = None
    """The model under which it is valued unless a request names another."""
    counterparty: str | None = None
    """Who is on the other side."""
    recorded_at: datetime
    """When this version was stored, in UTC."""
    recorded_by: str | None = None
    """The name of the key that stored it."""


class TradeVersionQuery(Parameters):
    version: Version | None = None
    """This version in place of the current one."""
    as_of: Instant | None = None
    """The version that was current at this time; UTC unless it has an offset."""


class TradeFilter(Parameters):
    book: Name | None = None
    """Only this book's trades."""
    reference: Name | None = None
    """Only trades on this name."""
    counterparty: Name | None = None
    """Only trades with this counterparty."""
    status: Literal[TradeStatus, "any"] = "active"
    """Only trades in this state."""
    as_of: Instant | None = None
    """The trades as they stood at this time; UTC unless it has an offset."""


class TradeQuery(TradeFilter, PageQuery):
    pass


class TradePage(Page):
    """Trades, or the versions of one."""

    items: list[Trade]
    """In order of id, or of version."""
