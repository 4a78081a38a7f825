"""The option to exchange a rated bond for a riskless claim: by formula if spreads are certain, else by simulation."""

from dataclasses import dataclass, replace

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.instruments.options import OptionOnBond
from pricing_core.market.view import MarketView
from pricing_core.models.infinite_factor.issuers import CertainSpreadIssuer
from pricing_core.models.infinite_factor.model import InfiniteFactor
from pricing_core.models.infinite_factor.paths import heavy_tail_caveats, stepped_batch_paths
from pricing_core.models.infinite_factor.stepping import CurveStepper
from pricing_core.models.paths import ScenarioGrid
from pricing_core.models.transform import Computed, Exchange
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.fourier import convergence_caveats
from pricing_core.numerics.simulation import simulate_mean

_WORRYING_SHARE = 0.05


@dataclass(frozen=True, kw_only=True)
class Payoff:
    """`sign` (bond - `units` riskless bonds due at `paid_maturity`), if positive or if it is a forward."""

    units: float
    paid_maturity: float
    sign: int
    is_forward: bool = False

    def on(self, bonds: FloatArray, paid: FloatArray) -> FloatArray:
        gain = self.sign * (bonds - self.units * paid)
        return gain if self.is_forward else np.maximum(gain, 0.0)

    def under(self, law: Exchange) -> Computed:
        if self.is_forward:
            return Computed(float(self.on(*floats(law.values))))
        return law.option(self.units, call=self.sign > 0)


@dataclass(frozen=True, kw_only=True)
class Priced:
    """Per unit of face. `delivery` and `paid` are today's values of the two claims, void after a default."""

    price: float
    knock_out_price: float
    delivery: float
    paid: float
    method: str
    standard_error: float | None = None
    negative_intensity_share: float | None = None
    crossed_curve_share: float | None = None
    caveats: tuple[Caveat, ...] = ()


def _by_formula(option: OptionOnBond, payoff: Payoff, model: InfiniteFactor, view: MarketView) -> Priced:
    issuer = CertainSpreadIssuer.of(model.spreads(view), model.rating(view))
    riskless = model.riskless_exchange(view, option.expiry, option.maturity, payoff.paid_maturity)
    law = issuer.own_exchange(riskless, option.expiry, option.maturity)
    alive = payoff.under(law)
    defaulted = Computed(0.0) if option.knock_out else payoff.under(issuer.defaulted_exchange(riskless, option.expiry))
    return Priced(
        price=alive.value + defaulted.value,
        knock_out_price=alive.value,
        delivery=law.values[0],
        paid=law.values[1],
        method=law.method,
        caveats=tuple(convergence_caveats(alive.error + defaulted.error)),
    )


def _by_simulation(option: OptionOnBond, payoff: Payoff, model: InfiniteFactor, view: MarketView) -> Priced:
    spreads, terms = model.spreads(view), floats([option.maturity - option.expiry])
    grid = ScenarioGrid(times=floats([option.expiry]), times_to_maturity=terms, steps_per_year=model.steps_per_year)
    stepper = CurveStepper(factors=model.factors, rates=view.discount, spreads=spreads, grid=grid)
    batch_paths = stepped_batch_paths(stepper)
    start = np.eye(len(spreads.scale))[[model.rating(view)]]

    def sample(generator: np.random.Generator, paths: int) -> FloatArray:
        (state,) = stepper.run(generator, paths, start)
        riskless, rated, alive = state.values[0, 0], state.values[1:, 0], state.alive[0]
        paid = riskless if payoff.paid_maturity > option.expiry else state.discounts
        price = knock_out = (alive * payoff.on(rated, paid)).sum(axis=0)
        if not option.knock_out:
            price = price + (state.defaulted[0] * payoff.on(spreads.recoveries[:, None] * riskless, paid)).sum(axis=0)
        claims = (alive * rated).sum(axis=0), alive.sum(axis=0) * paid
        return np.column_stack((price, knock_out, *claims, state.negative_intensity, state.crossed_curves))

    found = simulate_mean(sample, seed=model.seed, paths=model.paths, batch_paths=batch_paths)
    price, knock_out, delivery, paid, negative, crossed = found.mean.tolist()
    caveats = heavy_tail_caveats(model.factors, view.discount, grid)
    if negative > _WORRYING_SHARE:
        message = f"On {negative:.1%} of the paths an intensity is negative before the expiry. Nothing is floored."
        caveats += (Caveat("negative_intensity", message),)
    return Priced(
        price=price,
        knock_out_price=knock_out,
        delivery=delivery,
        paid=paid,
        method="simulation",
        standard_error=float(found.standard_error[0]),
        negative_intensity_share=negative,
        crossed_curve_share=crossed,
        caveats=caveats,
    )


def price_on_own_bond(option: OptionOnBond, payoff: Payoff, model: InfiniteFactor, view: MarketView) -> Priced:
    method = _by_simulation if model.moves_spreads and option.expiry > 0 else _by_formula
    priced = method(option, payoff, model, view)
    return replace(priced, caveats=(*model.spreads(view).caveats(option.maturity), *priced.caveats))
