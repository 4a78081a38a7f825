"""What estimates of work may know of a request's market."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date

from app.schemas.time_points import TimePoint
from pricing_core.calibration.market import QuotedMarket
from pricing_core.conventions.day_counts import model_years
from pricing_core.conventions.spans import MAX_YEARS

_ASSUMED_YEARS, _ASSUMED_RECOVERY = 5.0, 0.4
_MARKET: ContextVar[QuotedMarket | None] = ContextVar("market", default=None)


@contextmanager
def estimating_on(market: QuotedMarket) -> Iterator[None]:
    """Outside this, estimates assume typical values."""
    token = _MARKET.set(market)
    try:
        yield
    finally:
        _MARKET.reset(token)


def estimated_market() -> QuotedMarket | None:
    """For a pool's estimate, which builds the curves that its valuation then reuses."""
    return _MARKET.get()


def rough_years(point: TimePoint) -> float:
    if not isinstance(point.value, date):
        return max(point.value.years, 0.0)
    if (market := _MARKET.get()) is None:
        return _ASSUMED_YEARS
    return min(max(model_years(market.valuation_date, point.value), 0.0), MAX_YEARS)


def rough_recovery(reference: str | None) -> float:
    market = _MARKET.get()
    quotes = None if market is None else market.credit_quotes.get(reference or "")
    return _ASSUMED_RECOVERY if quotes is None else quotes.recovery
