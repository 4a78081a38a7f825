"""A market of quotes, whose curves are built when first used and then kept."""

from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from difflib import get_close_matches
from functools import partial
from typing import Any, Protocol, cast

import numpy as np

from pricing_core.calibration.credit import CdsQuotes, CreditQuotes, DefaultedName
from pricing_core.calibration.discount import DiscountQuotes, SwapRates
from pricing_core.calibration.given_credit import GivenCurve
from pricing_core.conventions.calendars import Calendar
from pricing_core.conventions.currencies import NO_CURRENCY, cds_calendar
from pricing_core.errors import Caveat, PricingError, pointer, within
from pricing_core.market.credit import CreditCurve, Default
from pricing_core.market.curves import Curve, StepCurve
from pricing_core.market.view import Shared
from pricing_core.numerics.arrays import FloatArray
from pricing_core.pricers.isda import IsdaEngine

_MAX_SHARED = 256
_SUSPICIOUS_RATE = 0.5


class CurveCache(Protocol):
    """Keeps bootstrapped curves between markets. A key spells out every input; values are flat arrays."""

    def array(self, key: str, compute: Callable[[], FloatArray]) -> FloatArray: ...

    def prefetch(self, keys: Iterable[str]) -> None: ...


@dataclass(frozen=True, eq=False)
class QuotedMarket:
    """Immutable quotes by currency and by name. What it remembers never changes a result."""

    valuation_date: date
    discount_quotes: Mapping[str, DiscountQuotes] = field(default_factory=dict)
    credit_quotes: Mapping[str, CreditQuotes] = field(default_factory=dict)
    calendars: Mapping[str, Calendar] = field(default_factory=dict)
    """Replacements of the currencies' standard calendars."""
    cache: CurveCache | None = None
    min_hazard: float = 0.0
    """Below 0 only in the bumped markets behind sensitivities."""
    checkpoint: Callable[[], None] = lambda: None
    """Called between steps of work on this market and on those made from it. It may raise, to end that work."""
    _discount: dict[str, Curve] = field(default_factory=dict, init=False, repr=False)
    _credit: dict[str, CreditCurve] = field(default_factory=dict, init=False, repr=False)
    _inherited: list[Mapping[str, CreditCurve | None]] = field(default_factory=list, init=False, repr=False)
    """Curves of the markets that this one was made from, the nearest first. None stands for changed quotes."""
    _keys: dict[str, str] = field(default_factory=dict, init=False, repr=False)
    _shared: dict[object, Any] = field(default_factory=dict, init=False, repr=False)

    def calendar(self, currency: str) -> Calendar:
        return self.calendars.get(currency) or cds_calendar(currency)

    def has_name(self, reference: str) -> bool:
        return reference in self.credit_quotes

    def default(self, reference: str) -> Default | None:
        quotes = self.credit_quotes.get(reference)
        return quotes.default if isinstance(quotes, DefaultedName) else None

    def currency_of(self, references: tuple[str, ...], stated: str | None) -> str:
        currency = stated
        for reference in references:
            quotes = self.credit_quotes.get(reference)
            if quotes is None or quotes.currency is None:
                continue
            if currency not in (None, quotes.currency):
                raise PricingError(
                    f"The curve of {reference} is in {quotes.currency}, but the instrument is in {currency}.",
                    code="currency_mismatch",
                    at="currency" if stated else "",
                )
            currency = quotes.currency
        if currency is None and len(self.discount_quotes) > 1:
            for reference in references:
                self.quotes_of(reference)
            raise PricingError(
                f"The market has the currencies {', '.join(self.discount_quotes)}, so `currency` must name one.",
                code="ambiguous_currency",
                at="currency",
            )
        return currency or next(iter(self.discount_quotes), NO_CURRENCY)

    def discount(self, currency: str) -> Curve:
        if currency not in self._discount:
            self._discount[currency] = self._build_discount(currency)
        return self._discount[currency]

    def quotes_of(self, reference: str) -> CreditQuotes:
        if reference not in self.credit_quotes:
            known = list(self.credit_quotes)
            close = [name for name in known if name.casefold() == reference.casefold()]
            close = close or get_close_matches(reference, known[:500], n=1)
            listed = ", ".join(known[:10]) + (", ..." if len(known) > 10 else "")
            advice = f"Did you mean {close[0]}?" if close else f"It has: {listed or 'none'}."
            raise PricingError(
                f"The market has no credit curve named {reference}. {advice}",
                code="unknown_reference",
                at="reference",
            )
        return self.credit_quotes[reference]

    def credit(self, reference: str) -> CreditCurve:
        if reference not in self._credit:
            self.checkpoint()
            inherited = next((curves[reference] for curves in self._inherited if reference in curves), None)
            self._credit[reference] = inherited or self._build_credit(reference)
        return self._credit[reference]

    def engine(self, reference: str) -> IsdaEngine:
        """The standard model in the name's currency."""
        return IsdaEngine.of(self, self.currency_of((reference,), None))

    def shared(self, key: object, build: Callable[[], Shared]) -> Shared:
        self.checkpoint()
        # Reinserting keeps the dictionary in order of last use.
        value: Shared = self._shared.pop(key) if key in self._shared else build()
        self._shared[key] = value
        if len(self._shared) > _MAX_SHARED:
            del self._shared[next(iter(self._shared))]
        return value

    def caveats(self, currency: str, references: Iterable[str]) -> tuple[Caveat, ...]:
        """Doubts about those of these curves that have been used."""
        found = [caveat for name in references if name in self._credit for caveat in self._credit[name].caveats]
        if currency in self._discount:
            found += self.shared(("rate_caveats", currency), lambda: self._rate_caveats(currency))
        return tuple(found)

    def prefetch(self, references: Iterable[str]) -> None:
        """Ask the cache for these names' curves in one go."""
        if self.cache is not None:
            unbuilt = (name for name in references if name not in self._credit)
            names = (name for name in unbuilt if isinstance(self.credit_quotes.get(name), CdsQuotes))
            self.cache.prefetch(self._credit_key(name) for name in names)

    def with_credit(
        self,
        quotes: Mapping[str, CreditQuotes],
        *,
        curves: Mapping[str, CreditCurve] | None = None,
        min_hazard: float = 0.0,
    ) -> "QuotedMarket":
        """This market with other quotes, or ready curves, for some names. The rest keep their built curves."""
        # Nothing is copied by name: a book's risk makes such a market for each of thousands of names.
        layered = ChainMap(dict(quotes), cast(dict[str, CreditQuotes], self.credit_quotes))
        market = replace(self, credit_quotes=layered if quotes else self.credit_quotes, min_hazard=min_hazard)
        market._discount.update(self._discount)
        market._inherited.extend((dict.fromkeys(quotes), self._credit, *self._inherited))
        market._credit.update(curves or {})
        return market

    def _rate_caveats(self, currency: str) -> list[Caveat]:
        largest = float(np.abs(self._discount[currency].rate([0.0, 1.0, 5.0, 10.0])).max())
        message = f"The {currency} curve has a rate of {largest:.0%}. Rates are decimals: 3% is 0.03."
        return [Caveat("suspicious_units", message)] if largest >= _SUSPICIOUS_RATE else []

    def _discount_key(self, currency: str) -> str:
        if currency not in self._keys:
            holidays = sorted(self.calendars[currency].holidays) if currency in self.calendars else currency
            quotes = self.discount_quotes.get(currency)
            self._keys[currency] = f"{self.valuation_date} {holidays} {quotes}"
        return self._keys[currency]

    def _credit_key(self, reference: str) -> str:
        discount = self._discount_key(self.currency_of((reference,), None))
        return f"credit {discount} {self.min_hazard} {self.credit_quotes[reference]}"

    def _build_discount(self, currency: str) -> Curve:
        quotes = self.discount_quotes.get(currency)
        if quotes is None:
            wanted = "a discount curve" if currency == NO_CURRENCY else f"a discount curve for {currency}"
            raise PricingError(
                f"This needs {wanted}. The market has: {', '.join(self.discount_quotes) or 'none'}.",
                code="missing_curve",
                at="/market/discount",
            )
        with within(pointer("market", "discount", currency)):
            if self.cache is None or not isinstance(quotes, SwapRates):
                return quotes.build(self.valuation_date)

            def solve() -> FloatArray:
                curve = quotes.build(self.valuation_date).steps
                return np.append(curve.ends, curve.rates)

            return StepCurve(*self.cache.array(f"discount {self._discount_key(currency)}", solve).reshape(2, -1))

    def _build_credit(self, reference: str) -> CreditCurve:
        quotes = self.quotes_of(reference)
        if isinstance(quotes, GivenCurve):
            return quotes.build()
        if not isinstance(quotes, CdsQuotes):
            raise PricingError(f"{reference} has defaulted, so it has no curve.", code="defaulted_name", at="reference")
        with within(pointer("market", "credit", reference)):
            build = partial(quotes.build, self.engine(reference), reference, min_hazard=self.min_hazard)
            if self.cache is None:
                return build()
            return build(cached=partial(self.cache.array, self._credit_key(reference)))
