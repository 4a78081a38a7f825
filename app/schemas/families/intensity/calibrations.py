"""Hazard curves from default swaps and from bond prices."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from app.schemas.base import Report, require_same_length
from app.schemas.credit_curves import HazardCurve
from app.schemas.curve_nodes import node_order
from app.schemas.fields import MAX_NODES, Currency, IsDecimal, Recovery
from app.schemas.market import OnMarket
from app.schemas.schedule import DefaultSwapQuote
from app.schemas.specs import Calibrated, CalibrationSpec
from app.schemas.time_points import Clock, ModelTime
from pricing_core.calibration import hazards as core
from pricing_core.calibration.market import QuotedMarket
from pricing_core.errors import Caveat, within
from pricing_core.instruments.claims import DefaultSwap
from pricing_core.market.curves import StepCurve
from pricing_core.market.view import MarketView
from pricing_core.pricers.converter import basis_point_caveats

_QUOTES = Field(min_length=1, max_length=MAX_NODES)
_SECONDS_PER_QUOTE = 0.01
_SECONDS_PER_PAYMENT = 4e-5


class _HazardCalibration(OnMarket, CalibrationSpec):
    recovery: Recovery
    """As a decimal. The quotes cannot reveal it."""
    currency: Currency | None = None
    """The ISO code of the discount curve. Defaults to the market's only one."""

    def _calibrated(
        self,
        hazard: StepCurve,
        dates: Sequence[ModelTime],
        currency: str,
        residuals: Sequence[float],
        caveats: tuple[Caveat, ...],
    ) -> Calibrated:
        fitted = {"currency": currency, "recovery": self.recovery, "dates": dates, "hazards": hazard.rates.tolist()}
        return Calibrated(
            fitted=HazardCurve.model_validate({"type": "hazard", **fitted}),
            method="bootstrap",
            residuals=residuals,
            details=core.ImpliedDefaults.of(hazard),
            caveats=caveats,
        )


class DefaultSwapBootstrapCalibration(_HazardCalibration):
    """The flat hazard rates that reprice default swaps in model time. Residuals are par spreads."""

    type: Literal["default_swap_bootstrap"]
    quotes: Annotated[list[DefaultSwapQuote], _QUOTES]
    """One per maturity, in any order."""
    accrued_on_default: bool = True
    """Whether a default also pays the accrued premium."""

    def estimated_seconds(self) -> float:
        payments = (quote.rough_payment_count(ModelTime.parse("0D")) for quote in self.quotes)
        return sum(_SECONDS_PER_QUOTE + _SECONDS_PER_PAYMENT * count for count in payments)

    def calibrate(self, market: QuotedMarket) -> Calibrated:
        view, clock, swaps = MarketView.of(market, currency=self.currency), Clock.at(market.valuation_date), []
        for position, quote in enumerate(self.quotes):
            with within(f"quotes/{position}"):
                schedule = quote.schedule_from(0.0, clock)
            accrues = self.accrued_on_default
            swaps.append(
                DefaultSwap(
                    schedule=schedule, coupon=quote.par_spread, recovery=self.recovery, accrued_on_default=accrues
                )
            )
        dates = [quote.last_payment for quote in self.quotes]
        order = node_order(dates, [swap.schedule.maturity for swap in swaps], "quotes")
        hazard = core.hazards_from_swaps([swaps[k] for k in order], view, [f"quotes/{k}/par_spread" for k in order])
        residuals = [core.par_spread(swap, hazard, view) - swap.coupon for swap in swaps]
        doubts = basis_point_caveats("The widest spread", max(swap.coupon for swap in swaps))
        caveats = (*market.caveats(view.currency, ()), *doubts)
        return self._calibrated(hazard, [dates[k] for k in order], view.currency, residuals, caveats)


class ZeroBondBootstrapCalibration(_HazardCalibration):
    """The flat hazard rates that reprice zero bonds with recovery of treasury. Residuals are prices."""

    type: Literal["zero_bond_bootstrap"]
    maturities: Annotated[list[ModelTime], _QUOTES]
    """Dates or spans of ACT/365F years, in any order."""
    prices: Annotated[list[Annotated[float, Field(gt=0, le=20), IsDecimal]], _QUOTES]
    """One per maturity, per unit of face."""

    @model_validator(mode="after")
    def _one_price_each(self) -> Self:
        require_same_length(maturities=self.maturities, prices=self.prices)
        return self

    def calibrate(self, market: QuotedMarket) -> Calibrated:
        currency, clock = market.currency_of((), self.currency), Clock.at(market.valuation_date)
        years = [clock.years(point, f"maturities/{position}") for position, point in enumerate(self.maturities)]
        order = node_order(self.maturities, years, "maturities")
        times, prices = np.array(years), np.array(self.prices)
        riskless = market.discount(currency).factor(times)
        hazard = core.hazards_from_bonds(
            times[order],
            prices[order],
            riskless=riskless[order],
            recovery=self.recovery,
            places=[f"prices/{k}" for k in order],
        )
        residuals = riskless * (self.recovery + (1 - self.recovery) * hazard.factor(times)) - prices
        dates = [self.maturities[k] for k in order]
        return self._calibrated(hazard, dates, currency, residuals.tolist(), market.caveats(currency, ()))


class ImpliedDefaultsDetails(Report):
    """What a bootstrapped curve says about each period between the quotes' maturities, the first from today."""

    source = core.ImpliedDefaults
    type: Literal["implied_defaults"]
    times: list[float]
    """The periods' ends, in increasing years."""
    hazards: list[float]
    """In defaults a year."""
    survival: list[float]
    """The risk-neutral probability of living to the period's end."""
    period_default_probabilities: list[float]
    """Of a default in the period, given survival to its start."""
