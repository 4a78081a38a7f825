"""Deterministic shifts that make any single-name model reproduce the market."""

from dataclasses import dataclass

import numpy as np

from pricing_core.conventions.day_counts import DAYS_PER_YEAR
from pricing_core.errors import Caveat, PricingError
from pricing_core.instruments.claims import RecoveryType
from pricing_core.market.curves import Curve, StepCurve
from pricing_core.market.view import MarketView
from pricing_core.models.single_name import SingleName, SingleNameModel
from pricing_core.numerics.arrays import FloatArray
from pricing_core.pricers.cds import name_legs
from pricing_core.pricers.isda import IsdaEngine

_UPFRONT_TOLERANCE = 1e-12
_ACCEPTABLE_UPFRONT_ERROR = 1e-9
_MAX_ITERATIONS = 30
_LOWEST_HAZARD = -1.0
_CHECK_POINTS = 120


@dataclass(frozen=True, eq=False)
class ShiftedName(SingleName):
    """`base` with a function of time added to its short rate and another to its intensity.

    The shifts are whatever makes its riskless bonds the market's and its survival that of `target`.
    """

    base: SingleName
    view: MarketView
    target: Curve | None
    """None leaves the intensity as it is."""

    @property
    def method(self) -> str:
        return self.base.method

    @property
    def recovery(self) -> float | None:
        return self.base.recovery if self.target is None else self.view.credit.recovery

    @property
    def recovery_type(self) -> RecoveryType:
        return self.base.recovery_type

    @property
    def can_default(self) -> bool:
        return self.target is not None or self.base.can_default

    @property
    def knots(self) -> FloatArray:
        own = np.append(self.base.knots, self.view.discount.knots)
        return own if self.target is None else np.append(own, self.target.knots)

    def rate_factor(self, times: FloatArray) -> FloatArray:
        """exp of minus the integral of the short rate's shift."""
        return self.riskless(times) / self.base.riskless(times)

    def intensity_factor(self, times: FloatArray) -> FloatArray:
        """exp of minus the integral of the intensity's shift."""
        return np.ones_like(times) if self.target is None else self.target.factor(times) / self.base.survival(times)

    def intensity_shift(self, times: FloatArray) -> FloatArray:
        return np.zeros_like(times) if self.target is None else self.target.rate(times) - self.base.hazard(times)

    def riskless(self, times: FloatArray) -> FloatArray:
        return self.view.discount.factor(times)

    def survival(self, times: FloatArray) -> FloatArray:
        return (self.base.survival if self.target is None else self.target.factor)(times)

    def hazard(self, times: FloatArray) -> FloatArray:
        return (self.base.hazard if self.target is None else self.target.rate)(times)

    def zero_recovery(self, times: FloatArray) -> FloatArray:
        return self.base.zero_recovery(times) * self.rate_factor(times) * self.intensity_factor(times)

    def default_density(self, times: FloatArray) -> FloatArray:
        unshifted = self.base.default_density(times) + self.intensity_shift(times) * self.base.zero_recovery(times)
        return unshifted * self.rate_factor(times) * self.intensity_factor(times)

    def converting_bond(self, starts: FloatArray, ends: FloatArray) -> FloatArray:
        return self.base.converting_bond(starts, ends) * self.rate_factor(ends) * self.intensity_factor(starts)

    def market_value_bond(self, times: FloatArray, recovery: float | None, start: float = 0.0) -> FloatArray:
        recovery = self.recovery if recovery is None else recovery
        bond = self.base.market_value_bond(times, recovery, start) * self.rate_factor(times)
        if recovery is None:
            return bond
        before = self.intensity_factor(np.array([start]))
        return bond * before * (self.intensity_factor(times) / before) ** (1 - recovery)

    def caveats(self, horizon: float) -> tuple[Caveat, ...]:
        if self.target is None:
            return self.base.caveats(horizon)
        knots = self.knots[self.knots < horizon]
        times = np.concatenate((np.linspace(0, horizon, _CHECK_POINTS), knots, np.nextafter(knots, np.inf)))
        lowest = self.intensity_shift(times) + self.base.intensity_floor(times)
        worst = int(lowest.argmin())
        if lowest[worst] >= -_UPFRONT_TOLERANCE:
            return ()
        reach = f"can fall to {lowest[worst]:.3g} at {times[worst]:.3g} years"
        if np.isinf(lowest[worst]):
            reach = "has no lower bound"
        return (Caveat("negative_intensity", f"Fitted to {self.view.reference}'s curve, the intensity {reach}."),)


def fit_name(base: SingleName, view: MarketView) -> ShiftedName:
    """Shift a name to the market's discount curve and, if the view has a name, to its quotes.

    Matching survival reprices the quotes when rates and default are independent. Otherwise the quotes handed
    to the bootstrap are corrected by the model's error until it vanishes.
    """
    if view.reference is None:
        return ShiftedName(base, view, None)
    credit = view.credit
    name, pillars = ShiftedName(base, view, credit.hazard), credit.pillars
    if pillars is None:
        return name
    engine, loss = IsdaEngine.of(view.market, view.currency), 1 - credit.recovery
    days = np.array([engine.dates.day(maturity) for maturity in pillars.maturities])
    aimed, worst = pillars.upfronts, np.inf
    for _ in range(_MAX_ITERATIONS):
        errors = name_legs(name, engine.dates, days).upfront(pillars.coupons, loss) - pillars.upfronts
        previous, worst = worst, float(np.abs(errors).max())
        at_noise_floor = previous / 2 < worst < _ACCEPTABLE_UPFRONT_ERROR
        if worst < _UPFRONT_TOLERANCE or at_noise_floor:
            return name
        aimed = aimed - errors
        hazards = engine.bootstrap(days, pillars.coupons[None], aimed[None], loss, min_hazard=_LOWEST_HAZARD)[0]
        if not np.isfinite(hazards).all():
            break
        name = ShiftedName(base, view, StepCurve(days / DAYS_PER_YEAR, hazards))
    raise PricingError(
        f"No shift of this model reprices the quotes of {view.reference}. Bring its own default risk nearer to "
        "the market's, or weaken its dependence on rates.",
        code="not_converged",
        at="/model/fit_to_market",
    )


@dataclass(frozen=True, eq=False)
class FittedToMarket:
    """A model that generates its own curves, shifted to agree with today's."""

    model: SingleNameModel

    def single_name(self, view: MarketView) -> ShiftedName:
        return fit_name(self.model.single_name(view), view)
