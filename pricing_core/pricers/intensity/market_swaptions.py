"""Default swaptions in the credit market model, by Black's formula or by simulation."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.instruments.default_swaption import DefaultSwaption
from pricing_core.market.view import MarketView
from pricing_core.models.intensity.market_model import CreditMarketModel, Tenor
from pricing_core.models.intensity.market_paths import Fixing
from pricing_core.models.single_name import SingleName, required_recovery
from pricing_core.models.standard import MarketName
from pricing_core.numerics.arrays import FloatArray
from pricing_core.pricers.claims import default_swap_legs, protected_bond_type
from pricing_core.pricers.default_swaption import black_swaption, swaption_valuation
from pricing_core.pricers.intensity.market_simulation import BLACK_APPROXIMATION, bond_caveats, simulate_payoffs
from pricing_core.pricers.valuation import Valuation


def _require_curve_payoff(option: DefaultSwaption, name: SingleName) -> None:
    swap = option.swap
    faults = {
        "protection": swap.protection != "equivalent_bond",
        "accrued_on_default": swap.accrued_on_default,
        "recovery_type": protected_bond_type(swap, name) not in ("treasury", "zero"),
        "knock_out": option.is_payer and not option.knock_out,
    }
    for field in (field for field, at_fault in faults.items() if at_fault):
        raise PricingError(
            "The simulation needs a payoff that the curves at expiry decide: `equivalent_bond` protection on a bond "
            "with treasury recovery, `accrued_on_default` false, and knock-out. The method `black` takes any terms.",
            code="unsupported_terms",
            at=field,
        )


def _simulated_swaption(
    option: DefaultSwaption, model: CreditMarketModel, tenor: Tenor, name: SingleName, view: MarketView
) -> Valuation:
    _require_curve_payoff(option, name)
    swap, first = option.swap, tenor.lengths.size - len(option.swap.schedule.payment_times)
    loss = 1.0 if swap.recovery_type == "zero" else 1 - required_recovery(swap.recovery, name, view)
    lengths = tenor.lengths[first:, None]

    def payoffs(curves: Iterator[Fixing]) -> list[FloatArray]:
        at_expiry = next(fixing for fixing in curves if fixing.period == first)
        bonds = at_expiry.deflator / np.cumprod(1 + lengths * (at_expiry.rates + at_expiry.spreads), axis=0)
        protection = loss * (at_expiry.deflator / np.prod(1 + lengths * at_expiry.rates, axis=0) - bonds[-1])
        value = protection - option.strike * (lengths * bonds).sum(axis=0)
        return [np.maximum(value, 0.0), np.maximum(-value, 0.0), protection, bonds[-1]]

    key = ("market_model_swaption", model, swap.schedule, option.strike, loss)
    means = view.shared(key, lambda: simulate_payoffs(model, tenor, first, payoffs))
    legs, side = default_swap_legs(swap, name, view), 0 if option.is_payer else 1
    if tenor.rate_volatilities[1:].any():
        # Rates then depend on default, so today's curves do not give the forward protection.
        legs = replace(legs, protection=float(means.mean[2]), par_spread=float(means.mean[2]) / legs.annuity)
    valuation = swaption_valuation(
        option,
        name,
        view,
        knock_out_price=float(means.mean[side]),
        method="simulation",
        forward=legs,
        standard_error=float(means.standard_error[side]),
    )
    return replace(valuation, caveats=(*valuation.caveats, *bond_caveats(tenor, means)))


def price_market_model_swaption(option: DefaultSwaption, model: CreditMarketModel, view: MarketView) -> Valuation:
    name, (_, ends) = MarketName(view), option.swap.schedule.periods()
    tenor = model.lognormal_tenor(view, np.append(option.expiry, ends))
    if model.method == "simulation":
        return _simulated_swaption(option, model, tenor, name, view)
    volatility = tenor.swap_volatility(tenor.periods_ending(ends))
    return replace(black_swaption(option, name, view, volatility), method=BLACK_APPROXIMATION)
