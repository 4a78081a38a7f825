"""Finding the market that a request names."""

from dataclasses import replace
from datetime import date

from app.cache.layers import Curves
from app.schemas.market import OnMarket
from app.services.backend import Backend
from pricing_core.calibration.market import QuotedMarket

# Requests that may omit the market count time in years, so this date is never seen.
_UNDATED = date(2000, 1, 1)


def market_for(request: object, backend: Backend) -> QuotedMarket:
    """The request's market, building curves through the cache; an empty one if the request names none."""
    if not isinstance(request, OnMarket) or request.market is None:
        return QuotedMarket(_UNDATED)
    return replace(request.market.to_core(), cache=Curves(backend.cache))
