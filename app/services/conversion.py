"""Quoted spreads to upfronts and back."""

import numpy as np

from app.schemas.conversion import ConvertRequest
from app.schemas.time_points import Clock
from app.services.backend import Backend
from app.services.guards import computing, require_direct
from app.services.markets import market_for
from app.services.result_rows import Row, finite_lists, warning_rows
from pricing_core.conventions.cds_dates import COUPONS_PER_YEAR
from pricing_core.conventions.day_counts import DAYS_PER_YEAR
from pricing_core.errors import PricingError
from pricing_core.numerics.arrays import IntArray, floats
from pricing_core.pricers.converter import UnreachableQuote, basis_point_caveats, convert
from pricing_core.pricers.isda import IsdaEngine

_SECONDS_PER_PIECE = 7e-8


def _estimated_seconds(engine: IsdaEngine, maturities: IntArray) -> float:
    """Each contract is integrated over its periods and the discount curve's steps, which can be daily."""
    years = maturities / DAYS_PER_YEAR
    return _SECONDS_PER_PIECE * float((COUPONS_PER_YEAR * years + engine.discount.ends.searchsorted(years)).sum())


def convert_quotes(request: ConvertRequest, backend: Backend) -> Row:
    market, quotes = market_for(request, backend), request.items
    currency, clock = market.currency_of((), request.currency), Clock.at(market.valuation_date)
    maturities = [clock.date(quote.maturity, f"items/{row}/maturity") for row, quote in enumerate(quotes)]
    if (earliest := min(maturities)) <= clock.today:
        raise PricingError(
            f"The maturity {earliest} must be after the valuation date {clock.today}.",
            code="invalid_time",
            at=f"items/{maturities.index(earliest)}/maturity",
        )
    is_spread = np.array([quote.quoted_spread is not None for quote in quotes])
    given = floats([quote.quoted_spread or quote.clean_upfront or 0.0 for quote in quotes])
    coupons, notionals = (
        floats([quote.coupon for quote in quotes]),
        floats([quote.notional for quote in quotes]),
    )
    with computing():
        engine = IsdaEngine.of(market, currency)
        days = np.array([engine.dates.day(maturity) for maturity in maturities])
        require_direct(_estimated_seconds(engine, days), backend.settings)
        try:
            both = convert(
                engine,
                maturities=days,
                coupons=coupons,
                recoveries=floats([quote.recovery for quote in quotes]),
                quotes=given,
                is_spread=is_spread,
            )
        except UnreachableQuote as error:
            error.at = f"items/{error.row}/{'quoted_spread' if is_spread[error.row] else 'clean_upfront'}"
            raise
        accrued = notionals * coupons * both.legs.accrued
        columns = {
            "quoted_spread": both.quoted_spreads,
            "clean_upfront": both.upfronts,
            "clean_price": 100 * (1 - both.upfronts),
            "accrued": accrued,
            "cash_settlement": notionals * both.upfronts - accrued,
            "hazard": both.hazards,
        }
        rows = zip(maturities, *map(finite_lists, columns.values()), strict=True)
    largest = max(coupons.max(), (given * is_spread).max())
    return {
        "currency": currency,
        "cash_settlement_date": engine.dates.date(engine.dates.cash_settlement_day),
        "items": [dict(zip(("maturity", *columns), row, strict=True)) for row in rows],
        "warnings": warning_rows(basis_point_caveats("A spread or coupon", largest) + market.caveats(currency, ())),
    }
