"""Rating options and step-up bonds, priced once for every rated model."""

from dataclasses import dataclass

import numpy as np

from pricing_core.errors import PricingError, pointer
from pricing_core.instruments.ratings import RatingOption, StepUpBond
from pricing_core.market.transitions import RatingScale
from pricing_core.market.view import MarketView
from pricing_core.models.rated import Barrier, RatedModel, RatedName
from pricing_core.models.shifted import ShiftedModel, ShiftedName
from pricing_core.numerics.arrays import BoolArray, FloatArray
from pricing_core.pricers.claims import bond_value
from pricing_core.pricers.valuation import Valuation


@dataclass(frozen=True, kw_only=True, eq=False)
class RatingOptionDetails:
    price: float
    state_prices: FloatArray


@dataclass(frozen=True, kw_only=True)
class StepUpBondDetails:
    price: float
    fixed_coupons: float
    step_ups: float
    principal: float
    accrued_coupon: float


@dataclass(frozen=True, eq=False)
class _Issuer:
    """A rated name, and its shift to the market if it has one. The shift's intensity is the same in every rating."""

    rated: RatedName
    shifted: ShiftedName | None

    @classmethod
    def of(cls, model: RatedModel | ShiftedModel, view: MarketView) -> "_Issuer":
        if isinstance(model, RatedModel):
            return cls(model.rated_name(view), None)
        if not isinstance(unshifted := model.unshifted(), RatedModel):
            raise PricingError("This model has no ratings.", code="unsupported_model", at="/model")
        return cls(unshifted.rated_name(view), model.shifted_name(view))

    @property
    def name(self) -> RatedName | ShiftedName:
        return self.shifted or self.rated

    def survivor_factor(self, times: FloatArray) -> FloatArray:
        """What the shift does to the value of a payment to a live name."""
        if self.shifted is None:
            return np.ones_like(times)
        return self.shifted.rate_factor(times) * self.shifted.intensity_factor(times)

    def state_prices(self, maturity: float) -> FloatArray:
        end = np.array([maturity])
        prices: FloatArray = self.rated.state_prices(end)[0]
        if self.shifted is None:
            return prices
        live = prices[:-1] * self.survivor_factor(end)
        return np.append(live, self.shifted.riskless(end) - live.sum())

    def valuation(self, pv: float, method: str, details: object, maturity: float) -> Valuation:
        diagnostics, caveats = self.name.diagnostics(maturity), self.name.caveats(maturity)
        return Valuation(pv=pv, method=method, details=details, diagnostics=diagnostics, caveats=caveats)


def _triggering_states(option: RatingOption, trigger: str, scale: RatingScale) -> BoolArray:
    states = np.arange(len(scale) + 1)
    if option.direction == "upgrade":
        return states <= scale.index(trigger, at="trigger")
    first = scale.state_index(trigger, at="trigger")
    counts_default = option.observation == "first_touch" or first == len(scale)
    return (states >= first) & (counts_default | (states < len(scale)))


def _payoffs(option: RatingOption, scale: RatingScale) -> FloatArray:
    if option.trigger is not None:
        return _triggering_states(option, option.trigger, scale).astype(np.float64)
    payoffs = np.zeros(len(scale) + 1)
    for label, amount in (option.payoffs or {}).items():
        payoffs[scale.state_index(label, at="payoffs" + pointer(label))] = amount
    return payoffs


def _first_touch(option: RatingOption, issuer: _Issuer, targets: BoolArray) -> tuple[float, str]:
    if targets[issuer.rated.rating]:
        due = 0.0 if option.paid_at_touch else option.maturity
        return float(issuer.name.riskless(np.array([due]))[0]), "closed_form"
    if issuer.shifted is not None:
        raise PricingError(
            "A first touch cannot be priced under `fit_to_market`. Calibrate the model to the ratings' spreads.",
            code="unsupported_terms",
            at="/model/fit_to_market",
        )
    barrier = Barrier(np.flatnonzero(~targets[:-1]), np.flatnonzero(targets))
    return issuer.rated.first_touch(barrier, option.maturity, paid_at_touch=option.paid_at_touch)


def price_rating_option(option: RatingOption, model: RatedModel | ShiftedModel, view: MarketView) -> Valuation:
    issuer = _Issuer.of(model, view)
    payoffs, state_prices = _payoffs(option, issuer.rated.scale), issuer.state_prices(option.maturity)
    if option.observation == "first_touch":
        price, method = _first_touch(option, issuer, payoffs > 0)
    else:
        price, method = float(state_prices @ payoffs), issuer.name.method
    details = RatingOptionDetails(price=price, state_prices=state_prices)
    return issuer.valuation(option.size * price, method, details, option.maturity)


def _steps_by_rating(bond: StepUpBond, scale: RatingScale) -> FloatArray:
    firsts = {scale.index(label, at="step_ups" + pointer(label)): step for label, step in bond.step_ups.items()}
    steps = np.zeros(len(scale))
    for first in sorted(firsts):
        steps[first:] = firsts[first]
    return steps


def price_step_up_bond(bond: StepUpBond, model: RatedModel | ShiftedModel, view: MarketView) -> Valuation:
    issuer, maturity = _Issuer.of(model, view), bond.schedule.maturity
    rated, name = issuer.rated, issuer.name
    steps, (starts, ends) = _steps_by_rating(bond, rated.scale), bond.schedule.periods()
    by_rating = rated.coupon_prices(np.maximum(starts, 0.0), ends) * issuer.survivor_factor(ends)[:, None]
    alive, stepped = by_rating.sum(axis=1), by_rating @ steps
    fixing = rated.rating if bond.fixing_rating is None else rated.scale.index(bond.fixing_rating, at="fixing_rating")
    if starts[0] <= 0:
        stepped[0] = steps[fixing] * alive[0]
    fixed_coupons, step_ups = bond.coupon * float((ends - starts) @ alive), float((ends - starts) @ stepped)
    principal = bond_value(name, view, maturity=maturity, recovery_type=name.recovery_type, recovery=bond.recovery)
    details = StepUpBondDetails(
        price=fixed_coupons + step_ups + principal,
        fixed_coupons=fixed_coupons,
        step_ups=step_ups,
        principal=principal,
        accrued_coupon=float(max(-starts[0], 0.0) * (bond.coupon + steps[fixing])),
    )
    return issuer.valuation(bond.size * details.price, name.method, details, maturity)
