"""Discount curves from what the market quotes."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import Self

import numpy as np

from pricing_core.conventions.calendars import WEEKENDS, add_months
from pricing_core.conventions.day_counts import DayCount, model_years, year_fraction
from pricing_core.conventions.spans import Span
from pricing_core.errors import PricingError, within
from pricing_core.market.curves import Curve, NelsonSiegelCurve, StepCurve
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.roots import find_root

MAX_FORWARD = 5.0
_MONEY_MARKET_MONTHS = 12


def _par_rate(factors: FloatArray, fractions: FloatArray) -> float:
    """From the discount factors of the spot date and of each payment."""
    return float((factors[0] - factors[-1]) / (fractions @ factors[1:]))


class DiscountQuotes(ABC):
    """The inputs of one currency's curve."""

    @abstractmethod
    def build(self, valuation_date: date) -> Curve: ...

    @abstractmethod
    def shifted(self, amount: float) -> Self:
        """The same inputs with `amount` added to every rate."""


@dataclass(frozen=True, kw_only=True)
class _Rates(DiscountQuotes):
    rates: tuple[float, ...]

    def shifted(self, amount: float) -> Self:
        return replace(self, rates=tuple(rate + amount for rate in self.rates))


@dataclass(frozen=True, kw_only=True)
class ZeroRates(_Rates):
    """Continuous ACT/365F rates to increasing times."""

    times: tuple[float, ...]

    def build(self, valuation_date: date) -> Curve:
        return StepCurve.from_integrals(self.times, floats(self.times) * floats(self.rates))


@dataclass(frozen=True, kw_only=True)
class ForwardRates(_Rates):
    """Instantaneous rates, each flat up to its time."""

    times: tuple[float, ...]

    def build(self, valuation_date: date) -> Curve:
        return StepCurve.of(self.times, self.rates)


@dataclass(frozen=True)
class NelsonSiegelRates(DiscountQuotes):
    curve: NelsonSiegelCurve

    def build(self, valuation_date: date) -> Curve:
        return self.curve

    def shifted(self, amount: float) -> Self:
        return replace(self, curve=self.curve.shifted(amount))


@dataclass(frozen=True, kw_only=True)
class SwapRates(_Rates):
    """Par rates in any order: one payment up to a year, and a fixed leg beyond. The defaults are SOFR's."""

    tenors: tuple[Span, ...]
    spot_days: int = 2
    deposit_day_count: DayCount = "ACT/360"
    swap_day_count: DayCount = "ACT/360"
    fixed_months: int = 12

    def _fixed_leg(self, spot: date, tenor: Span) -> tuple[list[date], FloatArray]:
        """Payment dates and year fractions. A tenor that is no whole number of periods starts with a stub."""
        months = tenor.whole_months
        if months is None or months <= _MONEY_MARKET_MONTHS:
            if months is None and tenor.years > 1:
                raise PricingError(f"Beyond a year a tenor must be whole months; got {tenor}.", code="invalid_time")
            unadjusted, day_count = [tenor.calendar_date(spot)], self.deposit_day_count
        else:
            unadjusted = [add_months(spot, month) for month in range(months, 0, -self.fixed_months)][::-1]
            day_count = self.swap_day_count
        dates = [WEEKENDS.modified_following(day) for day in unadjusted]
        if dates[0] <= spot:
            raise PricingError(f"The tenor {tenor} does not end after the spot date {spot}.", code="invalid_time")
        return dates, floats([year_fraction(*period, day_count) for period in pairwise([spot, *dates])])

    def build(self, valuation_date: date) -> Curve:
        spot = WEEKENDS.add_business_days(valuation_date, self.spot_days)
        legs = []
        for position, tenor in enumerate(self.tenors):
            with within(f"tenors/{position}"):
                legs.append((position, *self._fixed_leg(spot, tenor)))
        nodes, integrals = [0.0], [0.0]
        for position, dates, fractions in sorted(legs, key=lambda leg: leg[1][-1]):
            times = floats([model_years(valuation_date, day) for day in (spot, *dates)])
            if times[-1] == nodes[-1]:
                raise PricingError(
                    f"The tenor {self.tenors[position]} ends on {dates[-1]}, as another one does. Give each once.",
                    code="duplicate_node",
                    at=f"tenors/{position}",
                )
            known = np.exp(-np.interp(times, nodes, integrals))
            forward = self._solve(position, known, np.maximum(times - nodes[-1], 0.0), fractions)
            integrals.append(integrals[-1] + forward * (times[-1] - nodes[-1]))
            nodes.append(times[-1])
        return StepCurve.from_integrals(nodes[1:], integrals[1:])

    def par_rates(self, curve: Curve, valuation_date: date) -> FloatArray:
        """What these tenors would be quoted at on a curve."""
        spot, rates = WEEKENDS.add_business_days(valuation_date, self.spot_days), []
        for tenor in self.tenors:
            dates, fractions = self._fixed_leg(spot, tenor)
            rates.append(
                _par_rate(curve.factor([model_years(valuation_date, day) for day in (spot, *dates)]), fractions)
            )
        return floats(rates)

    def _solve(self, position: int, known: FloatArray, beyond: FloatArray, fractions: FloatArray) -> float:
        """The forward after the last node at which a quote is at par."""

        def par_rate(forward: float) -> float:
            return _par_rate(known * np.exp(-forward * beyond), fractions)

        rate = self.rates[position]
        forward = find_root(
            lambda trial: par_rate(trial) - rate,
            rate - 0.02,
            rate + 0.02,
            floor=-MAX_FORWARD,
            ceiling=MAX_FORWARD,
        )
        if forward is None or not math.isfinite(forward):
            raise PricingError(
                f"No discount curve fits the {self.tenors[position]} rate of {rate:.6g} after the shorter ones. "
                f"It must lie between {par_rate(-MAX_FORWARD):.6g} and {par_rate(MAX_FORWARD):.6g}.",
                code="unfittable_quote",
                at=f"rates/{position}",
            )
        return forward
