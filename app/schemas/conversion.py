"""Requests and replies of /v1/cds/convert."""

from datetime import date
from typing import Annotated, Self

from pydantic import Field, model_validator

from app.schemas.base import Reply, ResultWarning, Wire, require_one_of
from app.schemas.credit_curves import Upfront
from app.schemas.fields import Currency, PositiveAmount, Recovery, Spread
from app.schemas.market import OnMarket
from app.schemas.time_points import CdsMaturity


class CdsQuote(Wire):
    """A standard contract with its quote in one of the two forms."""

    maturity: CdsMaturity
    """A date, or a standard tenor such as 5Y."""
    coupon: Spread
    """The running coupon, as a decimal."""
    recovery: Recovery = 0.4
    """The conventional recovery, as a decimal: 0.4 senior, 0.2 subordinated, 0.25 emerging markets."""
    notional: PositiveAmount = 1.0
    """In currency."""
    quoted_spread: Spread | None = None
    """As a decimal. Give this or `clean_upfront`."""
    clean_upfront: Upfront | None = None
    """As a decimal share of notional; positive when the protection buyer pays."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        require_one_of(quoted_spread=self.quoted_spread, clean_upfront=self.clean_upfront)
        return self


class ConvertRequest(OnMarket):
    """Quotes to convert on one discount curve."""

    currency: Currency | None = None
    """An ISO code. Defaults to the market's only one."""
    items: Annotated[list[CdsQuote], Field(min_length=1)]
    """By default at most 50,000."""


class ConvertedQuote(Reply):
    """A quote in both forms, from the protection buyer's side."""

    maturity: date
    """The last day of protection."""
    quoted_spread: float
    """As a decimal."""
    clean_upfront: float
    """As a decimal share of notional; positive when the buyer pays."""
    clean_price: float
    """Per 100 of notional: 100 * (1 - clean_upfront)."""
    accrued: float
    """The coupon that the seller rebates, in currency."""
    cash_settlement: float
    """The dirty amount that the buyer pays on the cash settlement date, in currency."""
    hazard: float
    """The flat hazard rate behind both forms, in defaults a year."""


class ConvertResult(Reply):
    """Converted quotes."""

    currency: str
    """An ISO code."""
    cash_settlement_date: date
    """Three business days after the valuation date."""
    items: list[ConvertedQuote]
    """In the order of the request."""
    warnings: list[ResultWarning]
    """Reasons to doubt the result."""
