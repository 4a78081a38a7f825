"""Valuing wire instruments on one market: plain CDS a name at a time, and everything else one by one."""

from collections import defaultdict
from collections.abc import Sequence
from typing import cast

import numpy as np

from app.schemas import pricing as wire
from app.schemas.base import tag_of
from app.schemas.catalog import models_that_price, report
from app.schemas.families.standard.cds import Cds
from app.schemas.families.standard.models import ISDA_STANDARD, IsdaStandardModel
from app.schemas.parameters import parameters_of
from app.schemas.specs import InstrumentSpec, ModelSpec
from app.schemas.time_points import CdsMaturity, Clock
from app.services.guards import computing
from app.services.parameter_risk import parameter_sensitivities
from app.services.result_rows import Row, cds_rows, finite_lists, inapplicable, risk_rows, warning_rows
from pricing_core.calibration.market import QuotedMarket
from pricing_core.calibration.market_fit import FittedToMarket
from pricing_core.conventions.calendars import ONE_DAY
from pricing_core.errors import Caveat, PricingError, within
from pricing_core.instruments.base import Instrument
from pricing_core.instruments.cds import CdsBook
from pricing_core.market.view import MarketView
from pricing_core.pricers.cashflows import cashflows
from pricing_core.pricers.cds import value_cds_book
from pricing_core.pricers.converter import SUSPICIOUS_SPREAD
from pricing_core.pricers.table import find_pricer, price, view_of
from pricing_core.risk.exposures import BookExposure, exposure_of, live
from pricing_core.risk.sensitivities import no_risk, sensitivities

Item = tuple[InstrumentSpec, ModelSpec | None]
Outcome = Row | PricingError

_PER_ITEM_MEASURES = frozenset({"cashflows", "parameter_sensitivities"})
_SECONDS_PER_BOOKED_CDS = 2e-5
_SECONDS_PER_CASHFLOW_TABLE = 1e-3
_TYPICAL_BUCKETS = 10


def _valuations_per_item(instrument: InstrumentSpec, model: ModelSpec, measures: Sequence[str]) -> int:
    counts = {"cs01": 2, "cs01_buckets": _TYPICAL_BUCKETS}
    if "cs01_by_name" in measures:
        counts["cs01_by_name"] = 1 + len(getattr(instrument, "constituents", None) or [instrument])
    if "parameter_sensitivities" in measures:
        counts["parameter_sensitivities"] = 2 * len(parameters_of(model))
    return 1 + sum(counts.get(measure, 1) for measure in measures)


def estimated_seconds(items: Sequence[Item], measures: Sequence[str]) -> float:
    others = [
        (instrument, model or ISDA_STANDARD) for instrument, model in items if model or type(instrument) is not Cds
    ]
    seconds = (len(items) - len(others)) * _SECONDS_PER_BOOKED_CDS
    if not _PER_ITEM_MEASURES.isdisjoint(measures):
        seconds += len(items) * _SECONDS_PER_CASHFLOW_TABLE
    return seconds + sum(
        model.estimated_build_seconds(instrument) * _valuations_per_item(instrument, model, measures)
        for instrument, model in others
    )


def require_pricer(instrument: InstrumentSpec, model: ModelSpec) -> None:
    """Refuse a pair that cannot be priced, and say which can."""
    names = f"{tag_of(type(model))} cannot price a {tag_of(type(instrument))}"
    if find_pricer(instrument.core, model.core_class()) is None:
        why = f"{model.limitation()} ".lstrip()
        message = f"The model {names}. {why}These can: {', '.join(models_that_price(type(instrument)))}."
        raise PricingError(message, code="unsupported_model", at="/model/type")
    if getattr(model, "fit_to_market", False) and find_pricer(instrument.core, FittedToMarket) is None:
        message = f"When fitted to the market, the model {names}. Leave out `fit_to_market`."
        raise PricingError(message, code="unsupported_model", at="/model/fit_to_market")


class Valuer:
    """Values items on one market with one list of measures."""

    def __init__(self, market: QuotedMarket, measures: Sequence[str] = ()) -> None:
        self._market = market
        self._measures = tuple(dict.fromkeys(measures))
        self._clock = Clock.at(market.valuation_date)
        self._maturities: dict[CdsMaturity, tuple[int, str] | None] = {}

    def value_all(self, items: Sequence[Item]) -> list[Outcome]:
        """A result or an error for each item. Errors are located as in a request for that item alone."""
        outcomes: list[Outcome | None] = [None] * len(items)
        books = self._books(items) if _PER_ITEM_MEASURES.isdisjoint(self._measures) else {}
        if len(books) > 1:
            self._market.prefetch(reference for reference, _ in books)
        for (reference, currency), positions in books.items():
            trades = [cast(Cds, items[position][0]) for position in positions]
            for position, row in zip(positions, self._attempt_book(trades, reference, currency), strict=True):
                outcomes[position] = row
        return [outcome or self._attempt(*item) for outcome, item in zip(outcomes, items, strict=True)]

    def _attempt_book(self, trades: list[Cds], reference: str, currency: str | None) -> Sequence[Outcome]:
        try:
            with computing(), within("/instrument"):
                return self._value_book(trades, reference, currency)
        except PricingError as error:
            return [error.with_traceback(None)] * len(trades)

    def _attempt(self, instrument: InstrumentSpec, model: ModelSpec | None) -> Outcome:
        try:
            with computing(), within("/instrument"):
                return self._value_one(instrument, model or ISDA_STANDARD)
        except PricingError as error:
            return error.with_traceback(None)

    def _live_maturity(self, point: CdsMaturity) -> tuple[int, str] | None:
        try:
            maturity = self._clock.date(point, "maturity")
        except PricingError:
            return None
        return (maturity.toordinal(), maturity.isoformat()) if maturity > self._clock.today else None

    def _books(self, items: Sequence[Item]) -> dict[tuple[str, str | None], list[int]]:
        """Positions of the live CDS that need nothing beyond the kernel, by name and stated currency."""
        books = defaultdict(list)
        maturities = self._maturities
        for position, (cds, model) in enumerate(items):
            if type(cds) is not Cds or not (model is None or type(model) is IsdaStandardModel):
                continue
            if cds.maturity not in maturities:
                maturities[cds.maturity] = self._live_maturity(cds.maturity)
            plain = cds.recovery is None and cds.upfront_fee is None and cds.fee_date is None
            if plain and maturities[cds.maturity] and cds.coupon < SUSPICIOUS_SPREAD:
                books[cds.reference, cds.currency].append(position)
        return {key: positions for key, positions in books.items() if self._market.default(key[0]) is None}

    def _value_book(self, trades: list[Cds], reference: str, currency: str | None) -> list[Row]:
        market = self._market
        view = MarketView.of(market, reference=reference, currency=currency)
        maturities = cast(list[tuple[int, str]], [self._maturities[trade.maturity] for trade in trades])
        book = CdsBook(
            np.array([ordinal for ordinal, _ in maturities]),
            np.array([trade.coupon for trade in trades]),
            np.array([trade.notional if trade.side == "buy" else -trade.notional for trade in trades]),
        )
        values = value_cds_book(book, view)
        caveats = market.caveats(view.currency, (reference,))
        risks = None
        if self._measures:
            found = sensitivities(BookExposure(book, reference), market, values.pv, self._measures)
            caveats += inapplicable(self._measures, {*found.totals, *found.breakdowns})
            risks = risk_rows(found, len(trades))
        rows = cds_rows(values, [text for _, text in maturities], view.currency, warning_rows(caveats))
        for row, risk in zip(rows, risks or (), strict=False):
            row["risk"] = risk
        return rows

    def _core_model(self, model: ModelSpec) -> object:
        """Items with equal models get the same object, and so share whatever is built on it."""
        return self._market.shared(("model", model.model_dump_json()), model.build)

    def _value_one(self, terms: InstrumentSpec, spec: ModelSpec) -> Row:
        require_pricer(terms, spec)
        market, instrument, model = self._market, terms.build(self._clock), self._core_model(spec)
        if len(instrument.references) > 1:
            market.prefetch(instrument.references)
        valuation, view = price(instrument, market, model), view_of(instrument, market)
        row: Row = {
            "id": None,
            "model": tag_of(type(spec)),
            "method": valuation.method,
            "currency": view.currency,
            "pv": finite_lists(np.array([valuation.pv + 0.0]))[0],
        }
        if valuation.standard_error is not None:
            row["standard_error"] = finite_lists(np.array([valuation.standard_error]))[0]
        for name, figures in (("details", valuation.details), ("diagnostics", valuation.diagnostics)):
            if (reported := report(figures)) is not None:
                row[name] = reported.model_dump(mode="json", exclude_none=True)
        caveats = valuation.caveats
        if any(measure != "cashflows" for measure in self._measures):
            row["risk"], doubts = self._risk(terms, spec, instrument, row["pv"])
            caveats += doubts
        if "cashflows" in self._measures and (flows := cashflows(instrument, model, view)) is not None:
            row["cashflows"] = [wire.Cashflow.model_validate(flow).model_dump(mode="json") for flow in flows]
        caveats += inapplicable(self._measures, {*row, *row.get("risk", ())})
        row["warnings"] = warning_rows(caveats + market.caveats(view.currency, instrument.references))
        return row

    def _risk(
        self, terms: InstrumentSpec, spec: ModelSpec, instrument: Instrument, pv: float
    ) -> tuple[Row, tuple[Caveat, ...]]:
        market, today = self._market, self._clock.today
        if live(instrument, market):
            exposure = exposure_of(
                instrument, self._core_model(spec), lambda: terms.build(Clock(today + ONE_DAY, today))
            )
            found = sensitivities(exposure, market, np.array([pv]), self._measures)
        else:
            found = no_risk(self._measures)
        risk = risk_rows(found, 1)[0]
        if "parameter_sensitivities" not in self._measures:
            return risk, ()
        slopes, caveats = parameter_sensitivities(
            spec, pv, lambda moved: price(instrument, market, self._core_model(moved)).pv
        )
        return {**risk, "parameter_sensitivities": slopes.model_dump()}, caveats
