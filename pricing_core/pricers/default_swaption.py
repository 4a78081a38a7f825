"""What default swaptions share under every model, and their value on the market's curves."""

import math
from dataclasses import dataclass

import numpy as np

from pricing_core.instruments.claims import DefaultSwap
from pricing_core.instruments.default_swaption import DefaultSwaption
from pricing_core.market.view import MarketView
from pricing_core.models.single_name import SingleName, required_recovery, single_name
from pricing_core.models.standard import Black, IsdaStandard
from pricing_core.numerics.black import black, implied_deviation
from pricing_core.pricers.claims import DefaultSwapDetails, bond_value, default_swap_legs, protected_bond_type
from pricing_core.pricers.converter import basis_point_caveats
from pricing_core.pricers.valuation import Valuation

# With less time value than this share of the protection leg, rounding decides the implied volatility.
_LEAST_TIME_VALUE = 1e-10


@dataclass(frozen=True, kw_only=True)
class DefaultSwaptionDetails:
    """Per unit notional."""

    price: float
    forward_spread: float
    forward_annuity: float
    front_end_price: float
    black_volatility: float | None
    lognormal_price: float | None


def _front_end_protection(swap: DefaultSwap, name: SingleName, view: MarketView) -> float:
    """The swap's protection for a default before its start, settled at that start."""
    start, maturity = np.array([swap.schedule.start]), np.array([swap.schedule.maturity])
    face = float((name.riskless(start) - name.zero_recovery(start))[0])
    recovery_type = protected_bond_type(swap, name)
    if recovery_type == "par":
        recovered = required_recovery(swap.recovery, name, view) * face
    else:
        whole, void = (
            bond_value(name, view, maturity=maturity[0], recovery_type=recovery_type, recovery=swap.recovery, start=at)
            for at in (0.0, swap.schedule.start)
        )
        recovered = whole - void
    if swap.protection == "equivalent_bond":
        face = float((name.riskless(maturity) - name.converting_bond(start, maturity))[0])
    return face - recovered


def _black_volatility(option: DefaultSwaption, forward: DefaultSwapDetails, price: float) -> float | None:
    spread, value = forward.par_spread, price / forward.annuity
    time_value = value - max((spread - option.strike) * (1 if option.is_payer else -1), 0.0)
    if option.expiry == 0 or time_value <= _LEAST_TIME_VALUE * abs(spread):
        return None
    deviation = implied_deviation(value, spread, option.strike, call=option.is_payer)
    return None if deviation is None else deviation / math.sqrt(option.expiry)


def swaption_valuation(
    option: DefaultSwaption,
    name: SingleName,
    view: MarketView,
    *,
    knock_out_price: float,
    method: str,
    forward: DefaultSwapDetails | None = None,
    standard_error: float | None = None,
    lognormal_price: float | None = None,
) -> Valuation:
    """The result, from a model's price per unit notional of this option if it were void after a default."""
    forward = forward or default_swap_legs(option.swap, name, view)
    covers_front_end = option.is_payer and not option.knock_out
    front_end = _front_end_protection(option.swap, name, view) if covers_front_end else 0.0
    return Valuation(
        pv=option.size * (knock_out_price + front_end),
        method=method,
        details=DefaultSwaptionDetails(
            price=knock_out_price + front_end,
            forward_spread=forward.par_spread,
            forward_annuity=forward.annuity,
            front_end_price=front_end,
            black_volatility=_black_volatility(option, forward, knock_out_price),
            lognormal_price=None if lognormal_price is None else lognormal_price + front_end,
        ),
        diagnostics=name.diagnostics(option.maturity),
        standard_error=None if standard_error is None else option.notional * standard_error,
        caveats=(*name.caveats(option.maturity), *basis_point_caveats("The strike", option.strike)),
    )


def black_swaption(option: DefaultSwaption, name: SingleName, view: MarketView, volatility: float) -> Valuation:
    """Black's formula on the name's forward spread. The annuity already includes survival to expiry."""
    forward = default_swap_legs(option.swap, name, view)
    deviation = volatility * math.sqrt(option.expiry)
    price = forward.annuity * float(black(forward.par_spread, option.strike, deviation, call=option.is_payer))
    return swaption_valuation(option, name, view, knock_out_price=price, method="closed_form", forward=forward)


def price_black_swaption(option: DefaultSwaption, model: Black, view: MarketView) -> Valuation:
    return black_swaption(option, single_name(IsdaStandard(), view), view, model.volatility)
