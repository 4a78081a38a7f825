"""Knock-out options in an affine model: the zero-recovery bond times the payoff's mean under the survival measure."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.instruments.default_swaption import DefaultSwaption
from pricing_core.market.view import MarketView
from pricing_core.models.intensity.affine import AffineModel
from pricing_core.models.intensity.duffie_singleton import DuffieSingleton
from pricing_core.models.quadratic import Quadratic
from pricing_core.models.shifted import ShiftedModel, ShiftedName
from pricing_core.models.single_name import SingleName, single_name
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.exponential_sums import MAX_FACTORS, ExponentialSum, mean_positive_part
from pricing_core.numerics.simulation import simulate_mean
from pricing_core.pricers.claims import default_swap_legs
from pricing_core.pricers.default_swaption import swaption_valuation
from pricing_core.pricers.intensity.checks import repricing_caveats, require_affordable
from pricing_core.pricers.intensity.later_values import LaterValues
from pricing_core.pricers.valuation import Valuation

_BATCH_ENTRIES = 2_000_000
# A factor's step costs about as much as this many terms of a payoff.
_STEP_WORK = 12


@dataclass(frozen=True)
class OptionValue:
    price: float
    method: str
    standard_error: float | None = None
    caveats: tuple[Caveat, ...] = ()


def _simulated(
    model: DuffieSingleton, payoff: ExponentialSum, expiry: float, bond: float, forward: float
) -> OptionValue:
    """The side that is out of the money is simulated, and parity gives the other with the same small error."""
    factors, steps = model.factors, model.steps_to(expiry)
    per_path = _STEP_WORK * steps * factors.initial_values.size + payoff.levels.size
    require_affordable(model.paths, per_path)
    log_factor_bond = float(Quadratic(blocks=model.factor_blocks).log_discount(1.0, 1.0, expiry))

    def sample(generator: np.random.Generator, paths: int) -> FloatArray:
        states, integrals = factors.simulate(generator, paths=paths, horizon=expiry, steps=steps)
        weights = bond * np.exp(-integrals @ (factors.rate_loadings + factors.intensity_loadings) - log_factor_bond)
        values = weights * payoff(states - factors.initial_values)
        return np.column_stack((np.maximum(-values if forward > 0 else values, 0.0), values))

    batch_paths = min(8192, _BATCH_ENTRIES // payoff.levels.size)
    means = simulate_mean(sample, seed=model.seed, paths=model.paths, batch_paths=batch_paths)
    (option, underlying), (error, underlying_error) = means.mean.tolist(), means.standard_error.tolist()
    caveats = repricing_caveats("the option's underlying", underlying, forward, underlying_error)
    return OptionValue(option + max(forward, 0.0), "simulation", error, caveats)


def knock_out_option(
    model: AffineModel,
    name: SingleName,
    *,
    expiry: float,
    underlying: Callable[[LaterValues], ExponentialSum],
    forward: float,
) -> OptionValue:
    """The right to receive `underlying` at expiry if the name is alive. `forward` is the value of the obligation."""
    if expiry == 0:
        return OptionValue(max(forward, 0.0), name.integral_method)
    shifts = name if isinstance(name, ShiftedName) else None
    bond, law = float(name.zero_recovery(np.array([expiry]))[0]), model.survival_law(expiry)
    if law is not None:
        payoff = underlying(LaterValues(model, shifts, expiry, law.mean)).along(law.directions)
        if len(payoff.active) <= MAX_FACTORS:
            caveats = repricing_caveats("the option's underlying", bond * payoff.mean(law.laws), forward)
            return OptionValue(bond * mean_positive_part(payoff, law.laws), "quadrature", None, caveats)
    assert isinstance(model, DuffieSingleton), "no other affine model lacks a law or has more than two factors"
    payoff = underlying(LaterValues(model, shifts, expiry, model.factors.initial_values))
    return _simulated(model, payoff, expiry, bond, forward)


def _swaption(option: DefaultSwaption, model: AffineModel, name: SingleName, view: MarketView) -> Valuation:
    legs, sign = default_swap_legs(option.swap, name, view), 1.0 if option.is_payer else -1.0
    value = knock_out_option(
        model,
        name,
        expiry=option.expiry,
        underlying=lambda later: later.default_swap(option.swap, name, view).times(sign),
        forward=sign * (legs.protection - option.strike * legs.annuity),
    )
    valuation = swaption_valuation(
        option,
        name,
        view,
        knock_out_price=value.price,
        method=value.method,
        forward=legs,
        standard_error=value.standard_error,
    )
    return replace(valuation, caveats=(*valuation.caveats, *value.caveats))


def price_affine_swaption(option: DefaultSwaption, model: AffineModel, view: MarketView) -> Valuation:
    return _swaption(option, model, single_name(model, view), view)


def price_shifted_swaption(option: DefaultSwaption, model: ShiftedModel, view: MarketView) -> Valuation:
    unshifted = model.unshifted()
    if not isinstance(unshifted, AffineModel):
        raise PricingError(
            f"{type(unshifted).__name__} cannot price a default swaption.", code="unsupported_model", at="/model"
        )
    return _swaption(option, unshifted, model.shifted_name(view), view)
