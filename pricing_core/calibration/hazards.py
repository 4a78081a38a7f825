"""Step hazard curves from default swaps on their own schedules, and from zero-coupon bonds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.instruments.claims import DefaultSwap
from pricing_core.market.curves import Curve, StepCurve
from pricing_core.market.view import MarketView
from pricing_core.models.single_name import IndependentName
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.roots import find_root
from pricing_core.pricers.claims import default_swap_legs

MAX_HAZARD = 1_000.0
# Beyond this hazard times a period's length, the name no longer lives to pay a premium in floating point.
_MAX_EXPONENT = 200.0
# A quote that is this close to needing no hazard at all, as a share of itself, is given none.
_ROUNDING = 1e-12


@dataclass(frozen=True, kw_only=True, eq=False)
class ImpliedDefaults:
    """Per period between the quotes' maturities, the first from 0."""

    times: FloatArray
    hazards: FloatArray
    survival: FloatArray
    period_default_probabilities: FloatArray

    @classmethod
    def of(cls, hazard: StepCurve) -> "ImpliedDefaults":
        return cls(
            times=hazard.ends,
            hazards=hazard.rates,
            survival=hazard.factor(hazard.ends),
            period_default_probabilities=-np.expm1(-hazard.rates * np.diff(hazard.ends, prepend=0.0)),
        )


@dataclass(frozen=True, eq=False)
class _TrialName(IndependentName):
    discount: Curve
    curve: StepCurve

    @property
    def knots(self) -> FloatArray:
        return np.append(self.discount.knots, self.curve.knots)

    def riskless(self, times: FloatArray) -> FloatArray:
        return self.discount.factor(times)

    def survival(self, times: FloatArray) -> FloatArray:
        return self.curve.factor(times)

    def hazard(self, times: FloatArray) -> FloatArray:
        return self.curve.rate(times)


def par_spread(swap: DefaultSwap, hazard: StepCurve, view: MarketView) -> float:
    """On the view's discount curve and this hazard curve."""
    return default_swap_legs(swap, _TrialName(view.discount, hazard), view).par_spread


def _excess_spread(swap: DefaultSwap, curve: StepCurve, view: MarketView, last_hazard: float) -> float:
    return par_spread(swap, replace(curve, rates=np.append(curve.rates, last_hazard)), view) - swap.coupon


def hazards_from_swaps(swaps: Sequence[DefaultSwap], view: MarketView, places: Sequence[str]) -> StepCurve:
    """The curve on which each swap's coupon is its par spread. Maturities increase; `places` locate errors."""
    ends, hazards = np.array([swap.schedule.maturity for swap in swaps]), np.empty(0)
    for count, (swap, place) in enumerate(zip(swaps, places, strict=True), start=1):
        excess = partial(_excess_spread, swap, StepCurve(ends[:count], hazards), view)
        highest = min(MAX_HAZARD, _MAX_EXPONENT / swap.schedule.payment_times[0]) if count == 1 else MAX_HAZARD
        at_zero = excess(0.0)
        if abs(at_zero) <= _ROUNDING * swap.coupon:
            hazard: float | None = 0.0
        else:
            first_try = min(highest, 0.01 + 4 * swap.coupon)
            hazard = None if at_zero > 0 else find_root(excess, 0.0, first_try, ceiling=highest)
        if hazard is None:
            problem = (
                f"needs a negative hazard rate. Given earlier quotes it must be at least {swap.coupon + at_zero:.6g}"
                if at_zero > 0
                else f"is out of reach of any hazard rate up to {highest:g}. It must be below "
                f"{swap.coupon + excess(highest):.6g}"
            )
            raise PricingError(
                f"The spread of {swap.coupon:.6g} at {swap.schedule.maturity:.6g} years {problem}.",
                code="unfittable_quote",
                at=place,
            )
        hazards = np.append(hazards, hazard)
    return StepCurve(ends, hazards)


def hazards_from_bonds(
    times: FloatArray, prices: FloatArray, *, riskless: FloatArray, recovery: float, places: Sequence[str]
) -> StepCurve:
    """From unit zero bonds with recovery of treasury and default independent of rates (Jarrow and Turnbull 1995)."""
    survival = (prices / riskless - recovery) / (1 - recovery)
    before = np.append(1.0, survival[:-1])
    lowest = before * np.exp(-MAX_HAZARD * np.diff(times, prepend=0.0))
    for index in np.flatnonzero((survival <= lowest) | (survival > before * (1 + _ROUNDING)))[:1]:
        floor, ceiling = riskless[index] * (recovery + (1 - recovery) * np.array([lowest[index], before[index]]))
        raise PricingError(
            f"The price of {prices[index]:.8g} at {times[index]:.6g} years means a survival probability of "
            f"{survival[index]:.6g} after one of {before[index]:.6g}. It must be above {floor:.8g} and at most "
            f"{ceiling:.8g}.",
            code="unfittable_quote",
            at=places[index],
        )
    return StepCurve.from_integrals(times, np.maximum.accumulate(np.maximum(-np.log(survival), 0.0)))
