"""The market as models and pricers read it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Protocol, TypeVar

from pricing_core.conventions.calendars import Calendar
from pricing_core.errors import PricingError
from pricing_core.market.credit import CreditCurve, Default
from pricing_core.market.curves import Curve

Shared = TypeVar("Shared")


class Market(Protocol):
    """Today's curves. Asking for one that is missing, or for a defaulted name's, is a `PricingError`."""

    @property
    def valuation_date(self) -> date: ...

    def discount(self, currency: str) -> Curve: ...

    def calendar(self, currency: str) -> Calendar: ...

    def has_name(self, reference: str) -> bool: ...

    def credit(self, reference: str) -> CreditCurve: ...

    def default(self, reference: str) -> Default | None: ...

    def currency_of(self, references: tuple[str, ...], stated: str | None) -> str:
        """The one currency of these names' curves and of the caller's statement."""

    def shared(self, key: object, build: Callable[[], Shared]) -> Shared:
        """`build()`, remembered by a hashable key so that instruments valued on this market share costly work."""


@dataclass(frozen=True, eq=False)
class MarketView:
    """A market narrowed to one currency and at most one name.

    Curves are looked up when they are read, so a model that generates its own needs none.
    """

    market: Market
    currency: str
    reference: str | None = None

    @classmethod
    def of(cls, market: Market, *, reference: str | None = None, currency: str | None = None) -> "MarketView":
        return cls(market, market.currency_of(() if reference is None else (reference,), currency), reference)

    @property
    def valuation_date(self) -> date:
        return self.market.valuation_date

    @property
    def discount(self) -> Curve:
        return self.market.discount(self.currency)

    @property
    def calendar(self) -> Calendar:
        return self.market.calendar(self.currency)

    @property
    def has_credit(self) -> bool:
        return self.reference is not None and self.market.has_name(self.reference)

    @property
    def credit(self) -> CreditCurve:
        if self.reference is None:
            raise PricingError(
                "This model reads the name's curve from the market, so `reference` must name one.",
                code="unknown_reference",
                at="reference",
            )
        return self.market.credit(self.reference)

    def shared(self, key: object, build: Callable[[], Shared]) -> Shared:
        """As `Market.shared`, for work that also depends on this view's currency and name."""
        return self.market.shared((key, self.currency, self.reference), build)
