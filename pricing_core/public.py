"""The Python API. Elsewhere the core trusts its callers' numbers; here they are checked, as the service checks them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import Literal, get_args

import numpy as np

from pricing_core.calibration.credit import CdsQuotes, CreditQuotes
from pricing_core.calibration.discount import DiscountQuotes, SwapRates, ZeroRates
from pricing_core.calibration.market import QuotedMarket
from pricing_core.conventions.cds_dates import standard_maturity
from pricing_core.conventions.currencies import OIS_CONVENTIONS
from pricing_core.conventions.spans import MAX_YEARS, Span
from pricing_core.errors import PricingError
from pricing_core.instruments.bond import Bond
from pricing_core.instruments.cds import Cds, CdsOption
from pricing_core.models.standard import Black, IsdaStandard
from pricing_core.pricers import table
from pricing_core.pricers.valuation import Valuation
from pricing_core.risk.exposures import exposure_of, live
from pricing_core.risk.sensitivities import no_risk, sensitivities

__all__ = ["Black", "Bond", "Cds", "CdsOption", "IsdaStandard", "Valuation"]

Measure = Literal["cs01", "cs01_buckets", "ir01", "recovery01", "jump_to_default", "theta"]
_RANGES = {"notional": (0, 1e18), "coupon": (0, 10), "strike": (0, 10), "recovery": (0, 1), "volatility": (0, 10)}
_CHOICES = {
    "side": ("buy", "sell"),
    "option_type": ("payer", "receiver"),
    "frequency": (1, 2, 3, 4, 6, 12),
    "day_count": ("30/360", "ACT/ACT"),
}


def _within(name: str, value: float, low: float, high: float) -> float:
    if not low <= value <= high:
        raise PricingError(f"{name} must be from {low:g} to {high:g}; got {value}. Rates and spreads are decimals.")
    return float(value)


def _one_of(name: str, value: object, choices: Iterable[object]) -> None:
    if value not in choices:
        raise PricingError(f"{name} must be one of {', '.join(map(str, choices))}; got {value!r}.")


def _span(tenor: str) -> Span:
    span = Span.parse(tenor)
    if span is None or not 0 < span.years <= MAX_YEARS:
        raise PricingError(f"{tenor!r} is not a tenor such as 6M or 5Y, of at most {MAX_YEARS} years.")
    return span


def _nodes(values: Mapping[str, float], low: float, high: float) -> tuple[tuple[Span, ...], tuple[float, ...]]:
    """Tenors and values in order of maturity."""
    nodes = sorted(
        ((_span(key), _within(key, value, low, high)) for key, value in values.items()), key=lambda n: n[0].years
    )
    if not nodes or len({span.years for span, _ in nodes}) < len(nodes):
        raise PricingError(f"A curve needs one or more tenors, each once; got {', '.join(values) or 'none'}.")
    return tuple(span for span, _ in nodes), tuple(value for _, value in nodes)


def cds_maturity(trade_date: date, tenor: str) -> date:
    """The maturity of the standard contract of a tenor such as "5Y"."""
    return standard_maturity(trade_date, _span(tenor))


def ois_quotes(currency: str, rates: Mapping[str, float]) -> DiscountQuotes:
    """Overnight index swap rates by tenor, with the currency's conventions."""
    _one_of("currency", currency, OIS_CONVENTIONS)
    tenors, quoted = _nodes(rates, -1, 1)
    usual = OIS_CONVENTIONS[currency]
    return SwapRates(
        tenors=tenors,
        rates=quoted,
        spot_days=usual.spot_days,
        deposit_day_count=usual.day_count,
        swap_day_count=usual.day_count,
    )


def zero_rates(rates: Mapping[str, float]) -> DiscountQuotes:
    """Continuously compounded ACT/365F zero rates by tenor."""
    tenors, quoted = _nodes(rates, -1, 1)
    return ZeroRates(times=tuple(tenor.years for tenor in tenors), rates=quoted)


def cds_quotes(
    trade_date: date,
    quotes: Mapping[str, float],
    *,
    recovery: float,
    quote_type: Literal["par_spreads", "quoted_spreads", "upfronts"] = "par_spreads",
    coupon: float | None = None,
    currency: str | None = None,
) -> CreditQuotes:
    """A name's quotes by standard tenor. Quoted spreads and upfronts need their `coupon`."""
    _one_of("quote_type", quote_type, ("par_spreads", "quoted_spreads", "upfronts"))
    if (coupon is None) != (quote_type == "par_spreads"):
        raise PricingError("A coupon goes with quoted spreads and upfronts, and not with par spreads.")
    tenors, quoted = _nodes(quotes, *((-2, 2) if quote_type == "upfronts" else _RANGES["coupon"]))
    return CdsQuotes(
        recovery=_within("recovery", recovery, 0, math.nextafter(1, 0)),
        currency=currency,
        quote_type=quote_type,
        tenors=tuple(map(str, tenors)),
        maturities=tuple(standard_maturity(trade_date, tenor) for tenor in tenors),
        quotes=quoted,
        coupon=_within("coupon", coupon or 0.0, *_RANGES["coupon"]),
    )


def build_market(
    valuation_date: date, *, discount: Mapping[str, DiscountQuotes], credit: Mapping[str, CreditQuotes]
) -> QuotedMarket:
    """Quotes by currency and by name. The market keeps the curves that it builds, so give each thread its own."""
    for name, quotes in credit.items():
        if isinstance(quotes, CdsQuotes) and quotes.maturities[0] <= valuation_date:
            raise PricingError(f"The {quotes.tenors[0]} quote of {name} has expired by {valuation_date}.")
        if quotes.currency is None and len(discount) > 1:
            raise PricingError(f"The market has several currencies, so the quotes of {name} must name theirs.")
    return QuotedMarket(valuation_date, dict(discount), dict(credit))


def price(
    instrument: Cds | CdsOption | Bond, market: QuotedMarket, model: IsdaStandard | Black | None = None
) -> Valuation:
    """The value of an instrument, under `IsdaStandard` unless another model is given."""
    for name, value in {**vars(instrument), **vars(model or IsdaStandard())}.items():
        if name in _RANGES and value is not None:
            _within(name, value, *_RANGES[name])
        if name in _CHOICES:
            _one_of(name, value, _CHOICES[name])
    if isinstance(instrument, CdsOption) and instrument.maturity <= instrument.expiry:
        raise PricingError(f"The maturity {instrument.maturity} must be after the expiry {instrument.expiry}.")
    valuation = table.price(instrument, market, model or IsdaStandard())
    if not math.isfinite(valuation.pv):
        raise PricingError("The value is not a finite number for these inputs.", code="not_computable")
    doubts = market.caveats(table.view_of(instrument, market).currency, instrument.references)
    return replace(valuation, caveats=valuation.caveats + doubts)


def market_risk(
    instrument: Cds | CdsOption | Bond,
    market: QuotedMarket,
    measures: Iterable[Measure],
    model: IsdaStandard | Black | None = None,
) -> dict[str, float | dict[str, float]]:
    """Each measure in currency, signed for the holder; `cs01_buckets` is a dictionary by tenor."""
    wanted, pv = tuple(measures), np.array([price(instrument, market, model).pv])
    for measure in wanted:
        _one_of("measure", measure, get_args(Measure))
    exposure = exposure_of(instrument, model or IsdaStandard(), lambda: instrument)
    found = sensitivities(exposure, market, pv, wanted) if live(instrument, market) else no_risk(wanted)
    buckets = {
        name: dict(zip(one.labels, one.values[:, 0].tolist(), strict=True)) for name, one in found.breakdowns.items()
    }
    return {**{name: float(values[0]) for name, values in found.totals.items()}, **buckets}
