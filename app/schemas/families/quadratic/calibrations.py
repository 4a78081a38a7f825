"""Exact fits of a quadratic model by a function of time added to its intensity."""

from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from app.schemas.base import Report, invalid, require_one_of
from app.schemas.curve_nodes import node_order
from app.schemas.families.claims.instruments import DefaultSwap
from app.schemas.families.quadratic.models import QuadraticModel
from app.schemas.fields import MAX_NODES, Grid, Name, Recovery, StepFunction
from app.schemas.market import OnMarket
from app.schemas.schedule import DefaultSwapQuote, PaymentTimes
from app.schemas.specs import Calibrated, CalibrationSpec
from app.schemas.time_points import Clock
from pricing_core.calibration.market import QuotedMarket
from pricing_core.calibration.quadratic_shift import par_spread_errors, shift_to_quotes
from pricing_core.errors import PricingError, within
from pricing_core.instruments import claims
from pricing_core.market.curves import StepCurve
from pricing_core.market.view import MarketView
from pricing_core.models import quadratic
from pricing_core.models.intensity_floor import check_times
from pricing_core.numerics.arrays import floats
from pricing_core.pricers.converter import basis_point_caveats

_PRICES_PER_QUOTE = 8
_EXACT_SPREAD = 1e-9


class IntensityShiftDetails(Report):
    """What a calibration added to the intensity."""

    type: Literal["intensity_shift"]
    times: list[float]
    """Years from the valuation date."""
    shifts: list[float]
    """At each time, in defaults a year; where it steps, the value just before."""
    integrated_shifts: list[float]
    """The integral of the shift from 0 to each time. Pure numbers."""
    least_shift: float
    """Up to the last time of the curve or the quotes, in defaults a year. A negative one means that the model's
    random part alone is riskier than the market."""


def _step_function(curve: StepCurve, at: str) -> StepFunction:
    if curve.ends.size > MAX_NODES:
        raise PricingError(
            f"The fitted model would need {curve.ends.size} steps and can hold {MAX_NODES}. Use fewer, or price "
            "with `fit_to_market`.",
            at=at,
        )
    return StepFunction(times=curve.ends.tolist(), values=curve.rates.tolist())


class _ShiftCalibration(OnMarket, CalibrationSpec):
    model: QuadraticModel
    """The model to shift, without `fit_to_market` or `target_hazard`."""

    @model_validator(mode="after")
    def _not_yet_fitted(self) -> Self:
        for name in ("fit_to_market", "target_hazard"):
            if getattr(self.model, name):
                raise invalid(f"`{name}` would undo the calibrated shift, so leave it out.", at=f"model/{name}")
        return self

    def unshifted(self) -> quadratic.Quadratic:
        with within("/model"):
            return self.model.to_core()


def _calibrated(
    fitted: QuadraticModel, shift: quadratic.CurveBlock, times: list[float], residuals: list[float], method: str
) -> Calibrated:
    horizon = float(shift.intensity.steps.ends[-1])
    caveats = quadratic.QuadraticName(fitted.to_core()).caveats(max([horizon, *times]))
    details = IntensityShiftDetails(
        type="intensity_shift",
        times=times,
        shifts=shift.intensity_at(floats(times)).tolist(),
        integrated_shifts=shift.integrated_intensity(floats(times)).tolist(),
        least_shift=float(shift.intensity_at(check_times(shift.knots, horizon)).min()),
    )
    return Calibrated(
        fitted=fitted,
        method=method,
        residuals=residuals,
        exact=max(map(abs, residuals)) < _EXACT_SPREAD,
        admissible=not caveats,
        details=details,
        caveats=caveats,
    )


class ShiftToHazardCurveCalibration(_ShiftCalibration):
    """Give a quadratic model a hazard curve's survival at every time. Residuals are survival at its nodes."""

    market_required = False
    type: Literal["shift_to_hazard_curve"]
    hazard: StepFunction | None = None
    """The curve, in defaults a year. Give this or `reference`."""
    reference: Name | None = None
    """The key of the curve in `market.credit`."""
    times: Grid | None = None
    """Years at which to report the shift. Defaults to the curve's nodes."""

    @model_validator(mode="after")
    def _one_curve(self) -> Self:
        require_one_of(hazard=self.hazard, reference=self.reference)
        for index, value in enumerate(self.hazard.values if self.hazard else ()):
            if value < 0:
                raise invalid(f"A hazard rate must be at least 0; got {value:g}.", at=f"hazard/values/{index}")
        return self

    def estimated_seconds(self) -> float:
        return _PRICES_PER_QUOTE * self.model.estimated_seconds(None) + self.model.estimated_curve_seconds(
            self.times or [0.0]
        )

    def calibrate(self, market: QuotedMarket) -> Calibrated:
        hazard = self.hazard or _step_function(market.credit(self.reference or "").hazard.steps, "reference")
        target, model = hazard.to_core(), self.unshifted()
        shift = quadratic.HazardGapBlock(intensity=target, others=model.blocks)
        errors = quadratic.QuadraticName(model.plus(shift)).survival(target.ends) - target.factor(target.ends)
        fitted = self.model.model_copy(update={"target_hazard": hazard})
        return _calibrated(fitted, shift, self.times or target.ends.tolist(), errors.tolist(), "closed_form")


class ShiftToQuotesCalibration(_ShiftCalibration):
    """Give a quadratic model the par spreads of spot default swaps, under its own rates. Residuals are spreads."""

    type: Literal["shift_to_quotes"]
    quotes: Annotated[list[DefaultSwapQuote], Field(min_length=1, max_length=MAX_NODES)]
    """One per maturity, in any order. The shift is flat between them."""
    recovery: Recovery | None = None
    """As a decimal. Defaults to the model's."""
    settlement: claims.Settlement = "at_default"
    """When protection is paid. `period_end` goes with no accrued premium."""
    accrued_on_default: bool | None = None
    """Whether a default also pays the accrued premium. Defaults to true for settlement at default."""

    @model_validator(mode="after")
    def _complete_terms(self) -> Self:
        if self.recovery is None and self.model.recovery is None:
            raise invalid("The model has no recovery, so give one, such as 0.4.", at="recovery")
        if self.accrued_on_default and self.settlement == "period_end":
            raise invalid("Settlement at the period's end goes with no accrued premium.", at="accrued_on_default")
        return self

    def _swaps(self) -> list[DefaultSwap]:
        terms = {
            "recovery": self.recovery,
            "settlement": self.settlement,
            "accrued_on_default": self.accrued_on_default,
        }
        return [
            DefaultSwap.model_validate(
                {"type": "default_swap", "coupon": quote.par_spread, **terms}
                | {name: getattr(quote, name) for name in PaymentTimes.model_fields}
            )
            for quote in self.quotes
        ]

    def estimated_seconds(self) -> float:
        return _PRICES_PER_QUOTE * sum(self.model.estimated_seconds(swap) for swap in self._swaps())

    def calibrate(self, market: QuotedMarket) -> Calibrated:
        swaps, view = [], MarketView(market, "XXX")
        for position, swap in enumerate(self._swaps()):
            with within(f"quotes/{position}"):
                swaps.append(swap.to_core(Clock.at(market.valuation_date)))
        dates = [quote.last_payment for quote in self.quotes]
        order = node_order(dates, [swap.schedule.maturity for swap in swaps], "quotes")
        shift = shift_to_quotes(self.unshifted(), {f"quotes/{k}/par_spread": swaps[k] for k in order}, view)
        total = shift
        if self.model.shift is not None:
            own = self.model.shift.to_core()
            ends = np.union1d(own.ends, shift.ends)
            total = StepCurve(ends, own.rate(ends) + shift.rate(ends))
        fitted = self.model.model_copy(update={"shift": _step_function(total, "quotes")})
        residuals = par_spread_errors(fitted.to_core(), swaps, view)
        found = _calibrated(fitted, quadratic.CurveBlock(intensity=shift), shift.ends.tolist(), residuals, "bootstrap")
        doubts = basis_point_caveats("The widest spread", max(swap.coupon for swap in swaps))
        return replace(found, caveats=(*found.caveats, *doubts))
