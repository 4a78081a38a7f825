"""The bumped curves and markets behind sensitivities, each built once per market."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing_core.calibration.credit import CdsQuotes, CreditQuotes, DefaultedName
from pricing_core.calibration.given_credit import ForwardSpreads, HazardRates, NelsonSiegelSpreads
from pricing_core.calibration.market import QuotedMarket
from pricing_core.conventions.calendars import ONE_DAY
from pricing_core.errors import PricingError, pointer, within
from pricing_core.market.credit import CreditCurve, Pillars
from pricing_core.market.curves import StepCurve
from pricing_core.numerics.arrays import FloatArray, floats

BASIS_POINT = 1e-4
RECOVERY_BUMP = 0.01
# Raising one quote lowers the next hazard. Where that is near 0 the bumped curve is allowed below it, since
# it serves only to measure a slope.
BUMPED_MIN_HAZARD = -0.5

SpreadQuotes = CdsQuotes | ForwardSpreads | NelsonSiegelSpreads


def spread_quotes(market: QuotedMarket, reference: str) -> SpreadQuotes:
    """A live name's curve as spreads: upfronts become quoted spreads, and hazards par spreads."""
    market.credit(reference)
    quotes = market.quotes_of(reference)
    with within(pointer("market", "credit", reference)):
        if isinstance(quotes, HazardRates):
            return quotes.as_par_spreads(market.engine(reference))
        if isinstance(quotes, CdsQuotes):
            return quotes.as_spreads(market.engine(reference))
    assert isinstance(quotes, ForwardSpreads | NelsonSiegelSpreads)
    return quotes


@dataclass(frozen=True, eq=False)
class SpreadBumps:
    """A name's hazards unbumped (row 0), with all spreads a basis point up (row 1), and then one at a time."""

    quotes: SpreadQuotes
    tenors: tuple[str, ...]
    hazard_ends: FloatArray
    hazards: FloatArray
    contracts: tuple[FloatArray, FloatArray] | None = None
    """The rows' coupons and upfronts, if the quotes are of CDS."""

    @cached_property
    def curves(self) -> list[CreditCurve]:
        quotes = self.quotes
        if isinstance(quotes, NelsonSiegelSpreads):
            return [quotes.shifted(BASIS_POINT * (row > 0)).build() for row in range(len(self.hazards))]
        pillars: list[Pillars | None] = [None] * len(self.hazards)
        if isinstance(quotes, CdsQuotes) and self.contracts is not None:
            pillars = [Pillars(quotes.tenors, quotes.maturities, *row) for row in zip(*self.contracts, strict=True)]
        from_spreads = isinstance(quotes, ForwardSpreads)
        return [
            CreditCurve(StepCurve(self.hazard_ends, hazards), quotes.recovery, fitted, from_spreads=from_spreads)
            for hazards, fitted in zip(self.hazards, pillars, strict=True)
        ]


def _shifts(count: int, *, buckets: bool) -> FloatArray:
    shifts = np.eye(count + 2 if buckets else 2, count, -2) * BASIS_POINT
    shifts[1] = BASIS_POINT
    return shifts


def _build_spread_bumps(market: QuotedMarket, reference: str, buckets: bool) -> SpreadBumps:
    quotes = spread_quotes(market, reference)
    if isinstance(quotes, CdsQuotes):
        engine = market.engine(reference)
        rows = floats(quotes.quotes) + _shifts(len(quotes.quotes), buckets=buckets)
        with within(pointer("market", "credit", reference)):
            hazards, *contracts = quotes.hazards(engine, reference, rows, min_hazard=BUMPED_MIN_HAZARD)
        ends = engine.dates.years(quotes.maturities)
        return SpreadBumps(quotes, quotes.tenors, ends, hazards, (contracts[0], contracts[1]))
    steps = quotes.build().hazard.steps
    tenors = quotes.tenors if isinstance(quotes, ForwardSpreads) else ("level",)
    hazards = steps.rates + _shifts(len(tenors), buckets=buckets) / (1 - quotes.recovery)
    return SpreadBumps(quotes, tenors, steps.ends, hazards)


def spread_bumps(market: QuotedMarket, reference: str, *, buckets: bool) -> SpreadBumps:
    key = ("spread_bumps", reference, buckets)
    return market.shared(key, lambda: _build_spread_bumps(market, reference, buckets))


def with_spreads_bumped(
    market: QuotedMarket, rows: dict[str, int], *, buckets: bool, onto: QuotedMarket | None = None
) -> QuotedMarket:
    """The market, or `onto`, with each of these names on the given row of its `SpreadBumps`."""
    base = onto or market

    def build() -> QuotedMarket:
        curves = {name: spread_bumps(market, name, buckets=buckets).curves[row] for name, row in rows.items()}
        return base.with_credit({}, curves=curves)

    return base.shared(("spreads_bumped", tuple(rows.items()), buckets), build)


def live_names(market: QuotedMarket, references: Iterable[str]) -> tuple[str, ...]:
    """Those of the names for which the market has a curve, each once."""
    return tuple(name for name in dict.fromkeys(references) if market.has_name(name) and not market.default(name))


def with_quotes_held(market: QuotedMarket, names: tuple[str, ...]) -> QuotedMarket:
    """The base of bumps that hold credit quotes: curves given as hazards are written as par spreads."""
    given = tuple(name for name in names if isinstance(market.credit_quotes[name], HazardRates))
    if not given or not market.discount_quotes:
        return market

    def build() -> QuotedMarket:
        return market.with_credit({name: spread_quotes(market, name) for name in given}, min_hazard=BUMPED_MIN_HAZARD)

    return market.shared(("quotes_held", given), build)


def with_rates_bumped(market: QuotedMarket) -> QuotedMarket:
    def build() -> QuotedMarket:
        quotes = {currency: rates.shifted(BASIS_POINT) for currency, rates in market.discount_quotes.items()}
        return replace(market, discount_quotes=quotes, min_hazard=BUMPED_MIN_HAZARD)

    return market.shared("rates_bumped", build)


def with_recovery_shifted(quotes: CreditQuotes, reference: str, amount: float) -> CreditQuotes:
    if not 0 <= quotes.recovery + amount < 1:
        raise PricingError(
            f"A shift of {amount:g} takes the recovery of {reference} from {quotes.recovery:g} out of [0, 1).",
            at=pointer("market", "credit", reference, "recovery"),
        )
    return replace(quotes, recovery=quotes.recovery + amount)


def with_recoveries_bumped(market: QuotedMarket, names: tuple[str, ...]) -> QuotedMarket:
    def build() -> QuotedMarket:
        quotes = {name: with_recovery_shifted(market.credit_quotes[name], name, RECOVERY_BUMP) for name in names}
        return market.with_credit(quotes, min_hazard=BUMPED_MIN_HAZARD)

    return market.shared(("recoveries_bumped", names), build)


def _tomorrows_quotes(quotes: CreditQuotes, market: QuotedMarket) -> CreditQuotes:
    """CDS quotes keep their contracts, so a roll date causes no jump. One that ends tomorrow drops out."""
    if isinstance(quotes, DefaultedName):
        return replace(quotes, default_date=quotes.default_date or market.valuation_date)
    if not isinstance(quotes, CdsQuotes) or quotes.maturities[0] > market.valuation_date + ONE_DAY:
        return quotes
    if len(quotes.quotes) == 1:
        return replace(quotes, maturities=(quotes.maturities[0] + ONE_DAY,))
    return replace(
        quotes,
        tenors=quotes.tenors[1:],
        maturities=quotes.maturities[1:],
        quotes=quotes.quotes[1:],
        positions=quotes.positions[1:],
    )


def tomorrows_market(market: QuotedMarket) -> QuotedMarket:
    """The same quotes, one calendar day later."""

    def build() -> QuotedMarket:
        return replace(
            market,
            valuation_date=market.valuation_date + ONE_DAY,
            credit_quotes={name: _tomorrows_quotes(quotes, market) for name, quotes in market.credit_quotes.items()},
            min_hazard=BUMPED_MIN_HAZARD,
        )

    return market.shared("tomorrow", build)
