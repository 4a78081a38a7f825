"""Valuing wire instruments on one market: standard CDS a name at a time, and everything else one by one."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import repeat

import numpy as np

from app.schemas import pricing as wire
from app.schemas.base import tag_of
from app.schemas.catalog import models_that_price, report
from app.schemas.families.standard.models import ISDA_STANDARD
from app.schemas.specs import GeneratingModelSpec, InstrumentSpec, ModelSpec
from app.schemas.stresses import Stress, core_stresses
from app.schemas.time_points import Clock
from app.services.cds_books import BookEntry, standard_books
from app.services.guards import computing
from app.services.parameter_risk import parameter_sensitivities
from app.services.result_rows import Row, add_risk, cds_rows, finite, finite_lists, inapplicable, warning_rows
from app.services.work import PER_ITEM_MEASURES, Item
from pricing_core.calibration.market import QuotedMarket
from pricing_core.calibration.market_fit import FittedToMarket
from pricing_core.conventions.calendars import ONE_DAY
from pricing_core.errors import Caveat, PricingError, within
from pricing_core.instruments.base import Instrument
from pricing_core.instruments.cds import CdsBook
from pricing_core.market.view import MarketView
from pricing_core.numerics.arrays import FloatArray
from pricing_core.pricers.cashflows import cashflows
from pricing_core.pricers.cds import value_cds_book
from pricing_core.pricers.fees import unsettled_fee
from pricing_core.pricers.table import find_pricer, price, view_of
from pricing_core.risk.exposures import BookExposure, Exposure, exposure_of, live
from pricing_core.risk.sensitivities import no_risk, sensitivities
from pricing_core.risk.stresses import stress_profit

Outcome = Row | PricingError


def require_pricer(instrument: InstrumentSpec, model: ModelSpec) -> None:
    """Refuse a pair that cannot be priced, and say which can."""
    names = f"{tag_of(type(model))} cannot price a {tag_of(type(instrument))}"
    if find_pricer(instrument.core, model.core_class()) is None:
        why = f"{model.limitation()} ".lstrip()
        message = f"The model {names}. {why}These can: {', '.join(models_that_price(type(instrument)))}."
        raise PricingError(message, code="unsupported_model", at="/model/type")
    is_shifted = isinstance(model, GeneratingModelSpec) and model.fit_to_market
    if is_shifted and find_pricer(instrument.core, FittedToMarket) is None:
        message = f"When fitted to the market, the model {names}. Leave out `fit_to_market`."
        raise PricingError(message, code="unsupported_model", at="/model/fit_to_market")


class Valuer:
    """Values items on one market, with the same measures and stresses."""

    def __init__(self, market: QuotedMarket, measures: Sequence[str] = (), stresses: Sequence[Stress] = ()) -> None:
        self._market = market
        self._measures = tuple(dict.fromkeys(measures))
        self._market_measures = tuple(measure for measure in self._measures if measure not in PER_ITEM_MEASURES)
        self._stresses = core_stresses(stresses, market)
        self._clock = Clock.at(market.valuation_date)

    def value_groups(self, items: Sequence[Item]) -> Iterator[tuple[Sequence[int], list[Row] | PricingError]]:
        """The positions of items that are valued together, with their results in one currency or their error.

        Errors are located as in a request for one item alone.
        """
        books = standard_books(items, self._clock) if self._measures == self._market_measures else {}
        if len(books) > 1:
            self._market.prefetch(reference for reference, _, _ in books)
        left = set(range(len(items)))
        for key, entries in books.items():
            if self._market.default(key[0]) is None:
                positions = [entry[0] for entry in entries]
                left.difference_update(positions)
                yield positions, self._attempt(partial(self._value_book, entries, *key))
        for position in sorted(left):
            yield (position,), self._attempt(partial(self._value_item, *items[position]))

    def value_all(self, items: Sequence[Item]) -> list[Outcome]:
        """A result or an error for each item, in their order."""
        outcomes: dict[int, Outcome] = {}
        for positions, results in self.value_groups(items):
            outcomes.update(zip(positions, results if isinstance(results, list) else repeat(results), strict=False))
        return [outcomes[position] for position in range(len(items))]

    def _attempt(self, value: Callable[[], list[Row]]) -> list[Row] | PricingError:
        try:
            with computing(), within("/instrument"):
                return value()
        except PricingError as error:
            return error.with_traceback(None)

    def _value_item(self, instrument: InstrumentSpec, model: ModelSpec | None) -> list[Row]:
        return [self._value_one(instrument, model or ISDA_STANDARD)]

    def _value_book(
        self, entries: list[BookEntry], reference: str, currency: str | None, recovery: float | None
    ) -> list[Row]:
        view = MarketView.of(self._market, reference=reference, currency=currency)
        _, ordinals, maturities, coupons, sizes, fees = zip(*entries, strict=True)
        book = CdsBook(np.array(ordinals), np.array(coupons), np.array(sizes))
        values, warnings = value_cds_book(book, view, recovery=recovery), list[Row]()
        rows = cds_rows(values, maturities, view.currency, warnings)
        for row, size, fee in zip(rows, sizes, fees, strict=True):
            if fee is not None:
                row["unsettled_fee"] = finite(unsettled_fee(fee, view, buyer=size > 0))
        if self._measures or self._stresses:
            self._add_market_risk(rows, BookExposure(book, reference, recovery), values.pv)
            warnings += warning_rows(inapplicable(self._measures, rows[0].get("risk", ())))
        warnings += warning_rows(self._market.caveats(view.currency, (reference,)))
        return rows

    def _add_market_risk(self, rows: list[Row], exposure: Exposure, values: FloatArray) -> None:
        if self._market_measures:
            add_risk(rows, sensitivities(exposure, self._market, values, self._market_measures))
        if self._stresses:
            profits = np.array([stress_profit(exposure, self._market, values, stress) for stress in self._stresses])
            names = [stress.name for stress in self._stresses]
            for row, figures in zip(rows, finite_lists(profits.T), strict=True):
                row["stresses"] = dict(zip(names, figures, strict=True))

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
            "pv": finite(valuation.pv),
        }
        for name, figure in (("standard_error", valuation.standard_error), ("unsettled_fee", valuation.unsettled_fee)):
            if figure is not None:
                row[name] = finite(figure)
        for name, figures in (("details", valuation.details), ("diagnostics", valuation.diagnostics)):
            if (reported := report(figures)) is not None:
                row[name] = reported.model_dump(mode="json", exclude_none=True)
        caveats = valuation.caveats + self._add_risk(row, terms, spec, instrument)
        if "cashflows" in self._measures and (flows := cashflows(instrument, model, view)) is not None:
            row["cashflows"] = [wire.Cashflow.model_validate(flow).model_dump(mode="json") for flow in flows]
        caveats += inapplicable(self._measures, {*row, *row.get("risk", ())})
        row["warnings"] = warning_rows(caveats + market.caveats(view.currency, instrument.references))
        return row

    def _value_under(self, instrument: Instrument, model: ModelSpec) -> float:
        return price(instrument, self._market, self._core_model(model)).pv

    def _add_risk(self, row: Row, terms: InstrumentSpec, spec: ModelSpec, instrument: Instrument) -> tuple[Caveat, ...]:
        market, today = self._market, self._clock.today
        caveats: tuple[Caveat, ...] = ()
        if not live(instrument, market):
            if self._market_measures:
                add_risk([row], no_risk(self._market_measures))
            if self._stresses:
                row["stresses"] = {stress.name: 0.0 for stress in self._stresses}
        elif self._market_measures or self._stresses:
            tomorrow = Clock(today + ONE_DAY, today)
            exposure = exposure_of(instrument, self._core_model(spec), lambda: terms.build(tomorrow))
            self._add_market_risk([row], exposure, np.array([row["pv"]]))
            if (ignored := spec.ignored_market()) and (self._stresses or self._market_measures != ("theta",)):
                caveats += (Caveat("ignores_market", ignored),)
        if "parameter_sensitivities" in self._measures:
            slopes, doubts = parameter_sensitivities(spec, row["pv"], partial(self._value_under, instrument))
            row.setdefault("risk", {})["parameter_sensitivities"] = slopes.model_dump()
            caveats += doubts
        return caveats
