"""A market on the wire, and the two ways in which a request names one."""

from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from app.schemas.base import Wire, require_one_of
from app.schemas.credit_curves import CreditCurve
from app.schemas.discount_curves import DiscountCurve
from app.schemas.fields import Currency, IsoDate, Name
from app.schemas.time_points import Clock
from pricing_core.calibration.market import QuotedMarket
from pricing_core.conventions.calendars import Calendar
from pricing_core.errors import PricingError, pointer, within

MAX_NAMES = 50_000


class Market(Wire):
    """Quotes as of one date. A model that generates its own curves needs only the date."""

    valuation_date: IsoDate
    """The trade date of standard contracts, and time 0 of every curve and model."""
    discount: Annotated[dict[Currency, DiscountCurve], Field(max_length=200, default_factory=dict)]
    """By ISO currency code."""
    credit: Annotated[dict[Name, CreditCurve], Field(max_length=MAX_NAMES, default_factory=dict)]
    """By your own curve id: a name, a rating, or a key such as ACME.SNRFOR.USD.XR14."""
    holidays: dict[Currency, Annotated[list[IsoDate], Field(max_length=5_000)]] | None = None
    """By currency, the weekdays that move CDS dates. A list replaces the standard one: Juneteenth for USD,
    Tokyo for JPY and none elsewhere."""

    def to_core(self) -> QuotedMarket:
        clock, discount, credit = Clock.at(self.valuation_date), {}, {}
        for currency, rates in self.discount.items():
            with within(f"/market/discount/{currency}"):
                discount[currency] = rates.to_core(currency, clock)
        for reference, curve in self.credit.items():
            with within(pointer("market", "credit", reference)):
                if curve.currency is None and len(discount) > 1:
                    raise PricingError(
                        f"The market has the currencies {', '.join(discount)}, so the curve must name its own.",
                        code="ambiguous_currency",
                        at="currency",
                    )
                credit[reference] = curve.to_core(clock)
        calendars = {currency: Calendar.of(days) for currency, days in (self.holidays or {}).items()}
        return QuotedMarket(self.valuation_date, discount, credit, calendars)


class OnMarket(Wire):
    """A request that reads a market."""

    market_required: ClassVar[bool] = True

    market: Market | None = None
    """The market itself. Give this or `market_id`."""
    market_id: Name | None = None
    """The id of a stored market."""

    @model_validator(mode="after")
    def _one_market(self) -> Self:
        if self.market_required or self.market is not None:
            require_one_of(market=self.market, market_id=self.market_id)
        return self
