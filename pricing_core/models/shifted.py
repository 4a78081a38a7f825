"""A name with functions of time added to its short rate and its intensity."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Protocol, runtime_checkable

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.instruments.claims import RecoveryType
from pricing_core.market.curves import Curve
from pricing_core.market.view import MarketView
from pricing_core.models.intensity_floor import negative_intensity_caveats
from pricing_core.models.paths import PathSimulator, ScenarioGrid
from pricing_core.models.single_name import SingleName, SingleNameModel
from pricing_core.models.transform import Claim, Exchange, ExchangeTerms, TransformModel
from pricing_core.numerics.arrays import FloatArray

_REMEMBERED_CURVES = 32
_RATE_STEPS = 1e-5 * np.arange(3.0)
_SMALLEST_DIVISOR = 1e-150


def loss_share(claim: Claim, own_recovery: float | None) -> float:
    """The multiple of the intensity at which a claim's price before default is discounted."""
    if claim.recovery_type == "market_value":
        return 1.0 - (claim.recovery if claim.recovery is not None else own_recovery or 0.0)
    return float(claim.recovery_type == "zero")


@dataclass(frozen=True, eq=False)
class ShiftedName(SingleName):
    """The shifts are whatever makes the riskless bonds of `base` the market's and its survival that of `target`."""

    base: SingleName
    view: MarketView
    target: Curve | None
    """None leaves the intensity as it is."""
    remembered: dict[tuple[str, bytes], FloatArray] = field(default_factory=dict)
    """Curves of `base`, which every step of a fit reads at the same times."""

    @property
    def method(self) -> str:
        return self.base.method

    @property
    def integral_method(self) -> str:
        return self.base.integral_method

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

    def _unshifted(self, curve: str, times: FloatArray) -> FloatArray:
        key = curve, times.tobytes()
        if key not in self.remembered:
            if len(self.remembered) >= _REMEMBERED_CURVES:
                self.remembered.clear()
            compute: Callable[[FloatArray], FloatArray] = getattr(self.base, curve)
            self.remembered[key] = compute(times)
        return self.remembered[key]

    def _divisor(self, curve: str, meaning: str, times: FloatArray) -> FloatArray:
        values = self._unshifted(curve, times)
        is_usable = (values > _SMALLEST_DIVISOR) & (values < 1 / _SMALLEST_DIVISOR)
        if not is_usable.all():
            first = np.where(is_usable, np.inf, times).argmin()
            raise PricingError(
                f"The model's own {meaning} is {values[first]:.3g} at {times[first]:.3g} years, which no shift can "
                "bring to the market's. Use less extreme parameters.",
                code="inadmissible_model",
                at="/model/fit_to_market",
            )
        return values

    def rate_factor(self, times: FloatArray) -> FloatArray:
        """exp of minus the integral of the short rate's shift."""
        return self.riskless(times) / self._divisor("riskless", "discount factor", times)

    def intensity_factor(self, times: FloatArray) -> FloatArray:
        """exp of minus the integral of the intensity's shift."""
        if self.target is None:
            return np.ones_like(times)
        return self.target.factor(times) / self._divisor("survival", "survival probability", times)

    def rate_shift(self, times: FloatArray) -> FloatArray:
        """The market's forward rate less the model's own, which is found by a one-sided difference of second order."""
        now, soon, later = np.log(self.base.riskless((times + _RATE_STEPS[:, None]).ravel())).reshape(3, -1)
        own: FloatArray = (3 * now - 4 * soon + later) / _RATE_STEPS[2]
        return self.view.discount.rate(times) - own

    def intensity_shift(self, times: FloatArray) -> FloatArray:
        if self.target is None:
            return np.zeros_like(times)
        return self.target.rate(times) - self._unshifted("hazard", times)

    def riskless(self, times: FloatArray) -> FloatArray:
        return self.view.discount.factor(times)

    def survival(self, times: FloatArray) -> FloatArray:
        return (self.base.survival if self.target is None else self.target.factor)(times)

    def hazard(self, times: FloatArray) -> FloatArray:
        return (self.base.hazard if self.target is None else self.target.rate)(times)

    def zero_recovery(self, times: FloatArray) -> FloatArray:
        return self._unshifted("zero_recovery", times) * self.rate_factor(times) * self.intensity_factor(times)

    def default_density(self, times: FloatArray) -> FloatArray:
        factor = self.rate_factor(times) * self.intensity_factor(times)
        added = self.intensity_shift(times) * self._unshifted("zero_recovery", times)
        return (self._unshifted("default_density", times) + added) * factor

    def converting_bond(self, starts: FloatArray, ends: FloatArray) -> FloatArray:
        return self.base.converting_bond(starts, ends) * self.rate_factor(ends) * self.intensity_factor(starts)

    def market_value_bond(self, times: FloatArray, recovery: float | None, start: float = 0.0) -> FloatArray:
        recovery = self.recovery if recovery is None else recovery
        bond = self.base.market_value_bond(times, recovery, start) * self.rate_factor(times)
        if recovery is None:
            return bond
        before = self.intensity_factor(np.array([start]))
        return bond * before * (self.intensity_factor(times) / before) ** (1 - recovery)

    def exchange(self, model: TransformModel, terms: ExchangeTerms) -> Exchange:
        """The exchange under `model`, which `base` belongs to. The shifts scale each claim by a known amount."""
        claims, units = [], []
        for claim in (terms.received, terms.paid):
            keeps_own = claim.recovery_type == "market_value" and claim.recovery is None
            claims.append(replace(claim, recovery=self.recovery) if keeps_own and self.target is not None else claim)
            times, unit = np.array([terms.expiry, claim.maturity]), 1.0
            if terms.knock_out:
                at_expiry, at_maturity = self.intensity_factor(times)
                unit = at_expiry * (at_maturity / at_expiry) ** loss_share(claim, self.recovery)
            units.append(float(unit * self.rate_factor(times)[1]))
        law = model.exchange(self.view, replace(terms, received=claims[0], paid=claims[1]))
        return law.scaled(units[0], units[1], self.rate_caveats(max(claim.maturity for claim in claims)))

    def intensity_floor(self, times: FloatArray) -> FloatArray:
        return self.base.intensity_floor(times) + self.intensity_shift(times)

    def rate_caveats(self, horizon: float) -> tuple[Caveat, ...]:
        return self.base.rate_caveats(horizon)

    def caveats(self, horizon: float) -> tuple[Caveat, ...]:
        own = self.base.caveats(horizon)
        if self.target is None:
            return own
        fitted = f"Fitted to {self.view.reference}'s curve"
        caveats = [caveat for caveat in own if caveat.code != "negative_intensity"]
        caveats += negative_intensity_caveats(self, horizon, f"{fitted}, the intensity")
        if self.base.recovery not in (None, self.recovery):
            message = (
                f"{fitted}, the model takes that curve's recovery of {self.recovery:g}, not {self.base.recovery:g}."
            )
            caveats.append(Caveat("recovery_replaced", message))
        return tuple(caveats)


@runtime_checkable
class ShiftedModel(Protocol):
    """A model fitted to the market. A pricer that needs the model's dynamics scales its cash flows by the shifts."""

    def unshifted(self) -> SingleNameModel: ...

    def shifted_name(self, view: MarketView) -> ShiftedName: ...


@runtime_checkable
class ShiftablePathsModel(Protocol):
    """A model that can add the shifts to its paths, step by step."""

    def shifted_path_simulator(self, name: ShiftedName, grid: ScenarioGrid) -> PathSimulator: ...
