"""What sensitivities need from the thing that they measure: one instrument, or a book of CDS on one name."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from pricing_core.calibration.credit import CdsQuotes
from pricing_core.calibration.market import QuotedMarket
from pricing_core.conventions.cds_dates import ACCRUAL_DAYS_PER_YEAR, cds_dates
from pricing_core.instruments.base import Instrument
from pricing_core.instruments.cds import Cds, CdsBook, StandardContract
from pricing_core.instruments.claims import PremiumSchedule
from pricing_core.market.credit import Default
from pricing_core.market.curves import StepCurve
from pricing_core.market.view import MarketView
from pricing_core.models.standard import IsdaStandard
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.pricers.cashflows import cashflows
from pricing_core.pricers.cds import book_of, default_payouts, maturity_days
from pricing_core.pricers.table import AFTER_DEFAULT, price, view_of
from pricing_core.risk.bumps import BASIS_POINT, spread_bumps, tomorrows_market, with_spreads_bumped


class Exposure(ABC):
    """Results have one entry per trade on their last axis. None means that the figure does not apply."""

    @property
    @abstractmethod
    def references(self) -> tuple[str, ...]: ...

    @property
    def insured_names(self) -> tuple[str, ...]:
        return self.references

    @abstractmethod
    def values(self, market: QuotedMarket) -> FloatArray: ...

    @abstractmethod
    def values_with_payouts(self, market: QuotedMarket) -> FloatArray:
        """Values plus what the market's defaulted names pay, or have paid."""

    @abstractmethod
    def values_after_default(self, market: QuotedMarket) -> FloatArray | None: ...

    @abstractmethod
    def values_tomorrow(self, market: QuotedMarket) -> FloatArray | None:
        """Tomorrow's values plus the payments that leave them overnight."""

    def bumped_values(self, market: QuotedMarket, reference: str, *, buckets: bool) -> FloatArray:
        """Values on each row of the name's `SpreadBumps`."""
        rows = range(len(spread_bumps(market, reference, buckets=buckets).hazards))
        return floats([self.values(with_spreads_bumped(market, {reference: row}, buckets=buckets)) for row in rows])

    def spread_deltas(self, market: QuotedMarket) -> FloatArray | None:
        """Exact derivatives in each spread quote, per basis point."""
        return None


@dataclass(frozen=True, eq=False)
class BookExposure(Exposure):
    """CDS on one name under the ISDA CDS Standard Model, valued together."""

    book: CdsBook
    reference: str
    recovery: float | None = None
    """A recovery that the contracts fix."""

    @property
    def references(self) -> tuple[str, ...]:
        return (self.reference,)

    def _loss(self, market: QuotedMarket) -> float:
        return 1 - (market.quotes_of(self.reference).recovery if self.recovery is None else self.recovery)

    def values(self, market: QuotedMarket) -> FloatArray:
        engine = market.engine(self.reference)
        legs = engine.legs(market.credit(self.reference).hazard.steps, maturity_days(self.book, engine.dates))
        return self.book.sizes * legs.dirty_value(self.book.coupons, self._loss(market))

    def bumped_values(self, market: QuotedMarket, reference: str, *, buckets: bool) -> FloatArray:
        engine, bumps = market.engine(reference), spread_bumps(market, reference, buckets=buckets)
        legs = engine.scenario_legs(bumps.hazard_ends, bumps.hazards, maturity_days(self.book, engine.dates))
        return self.book.sizes * legs.dirty_value(self.book.coupons, self._loss(market))

    def values_with_payouts(self, market: QuotedMarket) -> FloatArray:
        return self.values(market) if market.default(self.reference) is None else self.values_after_default(market)

    def values_after_default(self, market: QuotedMarket) -> FloatArray:
        view = MarketView.of(market, reference=self.reference)
        return default_payouts(self.book, Default(1 - self._loss(market)), view)

    def values_tomorrow(self, market: QuotedMarket) -> FloatArray:
        book, later = self.book, tomorrows_market(market)
        calendar = MarketView.of(market, reference=self.reference).calendar
        today, tomorrow = (
            cds_dates(market.valuation_date, calendar),
            cds_dates(later.valuation_date, calendar),
        )
        days = maturity_days(book, today)
        live = days > 1
        # The accrual start moves on exactly when a coupon leaves the value; on expiry the last one does.
        paid_until = np.where(live, tomorrow.accrual_start(days - 1) + 1, days + 1)
        values = -book.sizes * book.coupons * (paid_until - today.accrual_start(days)) / ACCRUAL_DAYS_PER_YEAR
        if live.any():
            remaining = CdsBook(book.maturities[live], book.coupons[live], book.sizes[live])
            values[live] += BookExposure(remaining, self.reference, self.recovery).values(later)
        return values

    def spread_deltas(self, market: QuotedMarket) -> FloatArray | None:
        """One triangular solve through the bootstrap: a pillar's upfront depends on earlier hazards only."""
        engine, bumps = market.engine(self.reference), spread_bumps(market, self.reference, buckets=False)
        quotes = bumps.quotes
        if not isinstance(quotes, CdsQuotes) or bumps.contracts is None:
            return None
        hazard, pillars = StepCurve(bumps.hazard_ends, bumps.hazards[0]), quotes.days(engine)
        upfront_by_hazard = engine.leg_slopes(hazard, pillars).upfront(bumps.contracts[0][0], 1 - quotes.recovery)
        slopes = engine.leg_slopes(hazard, maturity_days(self.book, engine.dates))
        value_by_hazard = self.book.sizes * slopes.dirty_value(self.book.coupons, self._loss(market))
        value_by_upfront = solve_triangular(upfront_by_hazard, value_by_hazard, check_finite=False)
        return floats(BASIS_POINT * quotes.upfront_slopes(engine, hazard)[:, None] * value_by_upfront)


@dataclass(frozen=True, eq=False)
class InstrumentExposure(Exposure):
    """Any instrument under any model that prices it."""

    instrument: Instrument
    model: object
    aged: Callable[[], Instrument]
    """Gives the same contract as it stands one day later."""

    @property
    def references(self) -> tuple[str, ...]:
        return self.instrument.references

    @property
    def insured_names(self) -> tuple[str, ...]:
        return self.instrument.insured_names

    def values(self, market: QuotedMarket) -> FloatArray:
        return floats([price(self.instrument, market, self.model).pv])

    def values_with_payouts(self, market: QuotedMarket) -> FloatArray:
        valuation = price(self.instrument, market, self.model)
        return floats([valuation.pv + valuation.past_payouts])

    def values_after_default(self, market: QuotedMarket) -> FloatArray | None:
        view = view_of(self.instrument, market)
        if type(self.instrument) not in AFTER_DEFAULT or not view.has_credit:
            return None
        default = Default(view.credit.recovery)
        return floats([AFTER_DEFAULT[type(self.instrument)](self.instrument, default, view).pv])

    def values_tomorrow(self, market: QuotedMarket) -> FloatArray | None:
        later, aged = tomorrows_market(market), self.aged()
        flows = cashflows(self.instrument, self.model, view_of(self.instrument, market))
        if flows is None and self._pays_overnight(aged, market, later):
            return None
        remaining = len(cashflows(aged, self.model, view_of(aged, later)) or ())
        paid = sum(flow.amount for flow in (flows or [])[: len(flows or ()) - remaining])
        return floats([price(aged, later, self.model).pv + paid])

    def _pays_overnight(self, aged: Instrument, market: QuotedMarket, later: QuotedMarket) -> bool:
        """Whether cash that no schedule of ours lists leaves the value by tomorrow."""
        if aged.has_expired(later.valuation_date):
            return True
        if isinstance(aged, StandardContract):
            calendar = view_of(aged, market).calendar
            return bool(cds_dates(later.valuation_date, calendar).period_starts[1] == 1)
        before, after = (getattr(terms, "schedule", None) for terms in (self.instrument, aged))
        if isinstance(before, PremiumSchedule) and isinstance(after, PremiumSchedule):
            return before.periods()[1].size != after.periods()[1].size
        return False


def exposure_of(instrument: Instrument, model: object, aged: Callable[[], Instrument]) -> Exposure:
    """The exposure of a live instrument."""
    if type(instrument) is Cds and isinstance(model, IsdaStandard):
        return BookExposure(book_of(instrument), instrument.reference or "", instrument.recovery)
    return InstrumentExposure(instrument, model, aged)


def live(instrument: Instrument, market: QuotedMarket) -> bool:
    """Whether the instrument still carries risk."""
    defaulted = instrument.reference is not None and market.default(instrument.reference) is not None
    return not (defaulted or instrument.has_expired(market.valuation_date))
