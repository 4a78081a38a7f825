"""Zero bonds, digitals and default swaps, priced once for every single name (Schmidt 2003, section 1.9)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.instruments.claims import DefaultDigital, DefaultSwap, RecoveryType, ZeroBond
from pricing_core.market.view import MarketView
from pricing_core.models.single_name import (
    RatesModel,
    SingleName,
    SingleNameModel,
    market_value_recovery,
    required_recovery,
    single_name,
    surviving_bond_type,
)
from pricing_core.pricers.converter import basis_point_caveats
from pricing_core.pricers.valuation import Valuation


@dataclass(frozen=True, kw_only=True)
class ZeroBondDetails:
    price: float
    riskless_price: float
    zero_rate: float | None
    spread: float | None

    @classmethod
    def of(cls, price: float, riskless: float, maturity: float) -> "ZeroBondDetails":
        has_yield = price > 0 and riskless > 0
        return cls(
            price=price,
            riskless_price=riskless,
            zero_rate=-math.log(price) / maturity if has_yield else None,
            spread=math.log(riskless / price) / maturity if has_yield else None,
        )


@dataclass(frozen=True, kw_only=True)
class DefaultDigitalDetails:
    price: float
    default_probability: float


@dataclass(frozen=True, kw_only=True)
class DefaultSwapDetails:
    """Per unit notional. `annuity` includes `accrual` if the contract pays it."""

    protection: float
    annuity: float
    accrual: float
    par_spread: float


def bond_value(
    name: SingleName,
    view: MarketView,
    *,
    maturity: float,
    recovery_type: RecoveryType,
    recovery: float | None,
    start: float = 0.0,
) -> float:
    """A unit zero bond under a recovery rule, void after a default before `start`."""
    end = np.array([maturity])
    if recovery_type == "market_value":
        return float(name.market_value_bond(end, market_value_recovery(recovery, name, view), start)[0])
    alive = float(name.zero_recovery(end)[0])
    if recovery_type == "zero":
        return alive
    if recovery_type == "par":
        unit_recovery = name.default_moments(np.array([start, maturity]))[0][0]
    else:
        unit_recovery = name.converting_bond(np.array([start]), end)[0] - alive
    return alive + required_recovery(recovery, name, view) * float(unit_recovery)


def _riskless_valuation(bond: ZeroBond, price: float, method: str) -> Valuation:
    return Valuation(pv=bond.size * price, method=method, details=ZeroBondDetails.of(price, price, bond.maturity))


def price_zero_bond(bond: ZeroBond, model: SingleNameModel, view: MarketView) -> Valuation:
    name = single_name(model, view)
    riskless = float(name.riskless(np.array([bond.maturity]))[0])
    unspecified = bond.recovery_type is None and bond.recovery is None
    if bond.recovery_type == "riskless" or (unspecified and not name.can_default):
        return replace(_riskless_valuation(bond, riskless, name.method), caveats=name.rate_caveats(bond.maturity))
    recovery_type = bond.recovery_type or name.recovery_type
    price = bond_value(name, view, maturity=bond.maturity, recovery_type=recovery_type, recovery=bond.recovery)
    return Valuation(
        pv=bond.size * price,
        method=name.integral_method if recovery_type == "par" else name.method,
        details=ZeroBondDetails.of(price, riskless, bond.maturity),
        diagnostics=name.diagnostics(bond.maturity),
        caveats=name.caveats(bond.maturity),
    )


def price_riskless_bond(bond: ZeroBond, model: RatesModel, view: MarketView) -> Valuation:
    names_credit = bond.reference is not None or bond.recovery is not None
    if bond.recovery_type != "riskless" and (bond.recovery_type is not None or names_credit):
        raise PricingError(
            "This model has no default, so the bond must be riskless.",
            code="unsupported_terms",
            at="recovery_type",
        )
    return _riskless_valuation(bond, float(model.riskless_bonds(view, np.array([bond.maturity]))[0]), "closed_form")


def price_default_digital(digital: DefaultDigital, model: SingleNameModel, view: MarketView) -> Valuation:
    name, end = single_name(model, view), np.array([digital.maturity])
    if digital.settlement == "at_default":
        price, method = name.default_moments(np.append(0.0, end))[0], name.integral_method
    else:
        price, method = name.riskless(end) - name.zero_recovery(end), name.method
    return Valuation(
        pv=digital.size * float(price[0]),
        method=method,
        details=DefaultDigitalDetails(price=float(price[0]), default_probability=float(1 - name.survival(end)[0])),
        diagnostics=name.diagnostics(digital.maturity),
        caveats=name.caveats(digital.maturity),
    )


def protected_bond_type(swap: DefaultSwap, name: SingleName) -> RecoveryType:
    """The recovery rule of the bond whose loss the swap makes good. A fixed loss is that of par recovery."""
    return "par" if swap.protection == "fixed_loss" else surviving_bond_type(swap.recovery_type, name)


def _protection(swap: DefaultSwap, name: SingleName, view: MarketView, digital: float) -> float:
    """The protection leg, from the value of 1 paid on the swap's settlement of a default."""
    if swap.protection == "fixed_loss":
        return (1 - required_recovery(swap.recovery, name, view)) * digital
    start, maturity = max(swap.schedule.start, 0.0), swap.schedule.maturity
    recovery_type = protected_bond_type(swap, name)
    bond = bond_value(name, view, maturity=maturity, recovery_type=recovery_type, recovery=swap.recovery, start=start)
    if swap.protection == "par":
        return digital + float(name.zero_recovery(np.array([maturity]))[0]) - bond
    return float(name.converting_bond(np.array([start]), np.array([maturity]))[0]) - bond


def default_swap_legs(swap: DefaultSwap, name: SingleName, view: MarketView) -> DefaultSwapDetails:
    starts, ends = swap.schedule.periods()
    covered = np.maximum(starts, 0.0)
    alive = name.zero_recovery(ends)
    accrual = 0.0
    if swap.settlement == "period_end":
        if swap.protection != "fixed_loss" or swap.accrued_on_default:
            raise PricingError(
                "Settlement at the period's end goes with a fixed loss and no accrued premium.",
                code="unsupported_terms",
                at="settlement",
            )
        digitals = name.converting_bond(covered, ends) - alive
    else:
        digitals, lateness = name.default_moments(np.append(covered[0], ends))
        if swap.accrued_on_default:
            accrual = float((lateness + (covered - starts) * digitals).sum())
    protection = _protection(swap, name, view, float(digitals.sum()))
    annuity = float((ends - starts) @ alive) + accrual
    if not annuity > 0:
        raise PricingError(
            f"The premium leg is worth {annuity:.3g}, so the swap has no par spread: the name cannot live to a "
            "payment, or its intensity is far below zero. Use less extreme parameters or earlier payments.",
            code="inadmissible_model",
            at="/model",
        )
    return DefaultSwapDetails(protection=protection, annuity=annuity, accrual=accrual, par_spread=protection / annuity)


def price_default_swap(swap: DefaultSwap, model: SingleNameModel, view: MarketView) -> Valuation:
    name = single_name(model, view)
    legs = default_swap_legs(swap, name, view)
    return Valuation(
        pv=swap.size * (legs.protection - swap.coupon * legs.annuity),
        method=name.integral_method if swap.settlement == "at_default" else name.method,
        details=legs,
        diagnostics=name.diagnostics(swap.schedule.maturity),
        caveats=(*name.caveats(swap.schedule.maturity), *basis_point_caveats("The coupon", swap.coupon)),
    )
