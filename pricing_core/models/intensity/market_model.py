"""Lognormal forward rates and forward spreads on a tenor (Schoenbucher 2000; Schmidt 2003, section 1.7)."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.market.curves import StepCurve
from pricing_core.market.view import MarketView
from pricing_core.models.term_structure import TermStructure
from pricing_core.numerics.arrays import FloatArray, IntArray

MarketModelMethod = Literal["black", "simulation"]
_SAME_TIME = 1e-9


@dataclass(frozen=True, kw_only=True, eq=False)
class CreditMarketModelCurves:
    times: FloatArray
    forward_rates: FloatArray
    forward_spreads: FloatArray
    discrete_hazards: FloatArray


@dataclass(frozen=True, kw_only=True, eq=False)
class Tenor:
    """Today's simple rates on the periods between `dates`, which start at 0, and their volatilities.

    `rates + spreads` is the simple forward rate of zero-recovery bonds.
    """

    dates: FloatArray
    rates: FloatArray
    spreads: FloatArray
    rate_volatilities: FloatArray
    spread_volatilities: FloatArray
    correlation: float

    @cached_property
    def lengths(self) -> FloatArray:
        return np.diff(self.dates)

    @property
    def discrete_hazards(self) -> FloatArray:
        return self.spreads / (1 + self.lengths * self.rates)

    @property
    def zero_recovery_bonds(self) -> FloatArray:
        """To each period's end."""
        return 1 / np.cumprod(1 + self.lengths * (self.rates + self.spreads))

    def periods_ending(self, times: FloatArray) -> IntArray:
        return self.dates[1:].searchsorted(times)

    def swap_volatility(self, periods: IntArray) -> float:
        """Of the forward default swap spread over these periods, with today's weights frozen."""
        weights = (self.lengths * self.discrete_hazards * self.zero_recovery_bonds)[periods]
        if not weights.any():
            return 0.0
        interest = self.lengths * self.rates
        by_spreads = np.average(self.spread_volatilities[periods], weights=weights)
        by_rates = np.average((self.rate_volatilities * interest / (1 + interest))[periods], weights=weights)
        return math.hypot(by_spreads - self.correlation * by_rates, math.sqrt(1 - self.correlation**2) * by_rates)


@dataclass(frozen=True, kw_only=True, eq=False)
class CreditMarketModel:
    """The tenor is a contract's own dates, after those of `times` that come before them.

    A period has the volatilities that the two curves give at its middle.
    """

    spread_volatility: StepCurve
    rate_volatility: StepCurve
    correlation: float = 0.0
    times: tuple[float, ...] = ()
    method: MarketModelMethod = "black"
    paths: int = 50_000
    steps_per_year: int = 4
    seed: int = 0

    def tenor(self, view: MarketView, contract_dates: FloatArray, *, riskless: bool = False) -> Tenor:
        hazard = StepCurve.flat(0.0) if riskless else view.credit.hazard
        earlier = [time for time in self.times if time < contract_dates[0] - _SAME_TIME]
        dates = np.unique(np.concatenate(([0.0], earlier, contract_dates)))
        lengths, middles = np.diff(dates), (dates[:-1] + dates[1:]) / 2
        interest = np.diff(view.discount.integral(dates))
        return Tenor(
            dates=dates,
            rates=np.expm1(interest) / lengths,
            spreads=np.exp(interest) * np.expm1(np.diff(hazard.integral(dates))) / lengths,
            rate_volatilities=self.rate_volatility.rate(middles),
            spread_volatilities=self.spread_volatility.rate(middles),
            correlation=self.correlation,
        )

    def lognormal_tenor(self, view: MarketView, contract_dates: FloatArray, *, riskless: bool = False) -> Tenor:
        """`tenor`, refused if a rate that has yet to fix cannot be lognormal."""
        tenor = self.tenor(view, contract_dates, riskless=riskless)
        for period in 1 + np.flatnonzero(((tenor.rates < 0) & (tenor.rate_volatilities > 0))[1:])[:1]:
            raise PricingError(
                f"The forward rate from {tenor.dates[period]:.4g} to {tenor.dates[period + 1]:.4g} years is "
                f"{tenor.rates[period]:.3g}, and a lognormal rate cannot be negative. Give it no volatility.",
                code="inadmissible_model",
                at="/model/rate_volatilities",
            )
        return tenor

    def term_structure(self, view: MarketView, times: FloatArray) -> TermStructure:
        """The bonds alone: where rates are random, the market's hazard curve is not the risk-neutral one."""
        tenor, riskless = self.tenor(view, np.sort(self.times or times)), view.discount
        return TermStructure(
            discount_factors=riskless.factor(times),
            zero_recovery_bonds=riskless.factor(times) * view.credit.hazard.factor(times),
            diagnostics=CreditMarketModelCurves(
                times=tenor.dates[1:],
                forward_rates=tenor.rates,
                forward_spreads=tenor.spreads,
                discrete_hazards=tenor.discrete_hazards,
            ),
        )
