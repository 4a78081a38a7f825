"""Options on a zero bond and on its spread (Schmidt 2003, sections 1.9.4 and 4.4)."""

import math
from dataclasses import dataclass

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.instruments.claims import BondType
from pricing_core.instruments.options import BondOption, OptionOnBond, SpreadOption
from pricing_core.market.view import MarketView
from pricing_core.models.single_name import (
    SingleName,
    SingleNameModel,
    market_value_recovery,
    required_recovery,
    single_name,
    surviving_bond_type,
)
from pricing_core.models.transform import Claim, Computed, Exchange, ExchangeTerms, TransformModel, exchange
from pricing_core.numerics.fourier import convergence_caveats
from pricing_core.pricers.converter import basis_point_caveats
from pricing_core.pricers.valuation import Valuation


@dataclass(frozen=True, kw_only=True)
class BondOptionDetails:
    price: float
    knock_out_price: float | None = None
    delivery_value: float
    forward_price: float | None = None
    bond_hedge: float | None = None
    cash_hedge: float | None = None


@dataclass(frozen=True, kw_only=True)
class SpreadOptionDetails:
    price: float
    knock_out_price: float
    delivery_value: float
    riskless_delivery_value: float
    forward_spread: float | None = None


def name_of(model: object, view: MarketView) -> SingleName | None:
    """The model's name, if it has one that can default."""
    name = single_name(model, view) if isinstance(model, SingleNameModel) else None
    return name if name is not None and name.can_default else None


def required_name(model: object, view: MarketView, *, at: str) -> SingleName:
    name = name_of(model, view)
    if name is None:
        raise PricingError(
            "These terms need a name that can default. Give a `reference`, and a model with default risk.",
            code="unsupported_terms",
            at=at,
        )
    return name


def _claim(option: OptionOnBond, recovery_type: BondType, name: SingleName, view: MarketView) -> Claim:
    if recovery_type == "market_value":
        return Claim(option.maturity, "market_value", market_value_recovery(option.recovery, name, view))
    if recovery_type != "zero" and (recovery := required_recovery(option.recovery, name, view)) != 0:
        valid = "zero, treasury" if isinstance(option, SpreadOption) else "riskless, zero"
        raise PricingError(
            f"This option has no formula for a bond with {recovery_type} recovery of {recovery:g}. "
            f"Set `recovery_type` to {valid} or market_value.",
            code="unsupported_terms",
            at="recovery_type",
        )
    return Claim(option.maturity, "zero")


def _require_knock_out(option: OptionOnBond, claim: Claim) -> None:
    if claim.recovery_type == "market_value" and not option.knock_out:
        raise PricingError(
            "With recovery of market value no bond is left to deliver after a default, so the option must knock out.",
            code="unsupported_terms",
            at="knock_out",
        )


def _valuation(
    option: OptionOnBond, law: Exchange, name: SingleName | None, price: Computed, details: object
) -> Valuation:
    doubts = () if name is None else name.caveats(option.maturity)
    strike = basis_point_caveats("The strike", option.strike) if isinstance(option, SpreadOption) else ()
    return Valuation(
        pv=option.size * price.value,
        method=law.method,
        details=details,
        diagnostics=None if name is None else name.diagnostics(option.maturity),
        caveats=(*doubts, *law.caveats, *convergence_caveats(price.error), *strike),
    )


def _hedges(law: Exchange, strike: float, value: float, *, call: bool) -> tuple[float | None, float | None]:
    """Units of the two claims that replicate the option. Only a lognormal law is replicated by them."""
    received, paid = law.values
    if law.variance is None or received == 0:
        return None, None
    exercised = law.exercise_probability(strike).value if strike > 0 else 1.0
    cash = strike * (-exercised if call else 1 - exercised)
    return (value - cash * paid) / received, cash


def price_bond_option(option: BondOption, model: TransformModel, view: MarketView) -> Valuation:
    unspecified = option.recovery_type is None and option.recovery is None
    name, bond = None, Claim(option.maturity)
    if option.recovery_type != "riskless" and not (unspecified and name_of(model, view) is None):
        name = required_name(model, view, at="recovery_type")
        bond = _claim(option, option.recovery_type or name.recovery_type, name, view)
        _require_knock_out(option, bond)
    terms = ExchangeTerms(expiry=option.expiry, received=bond, paid=Claim(option.expiry), knock_out=name is not None)
    law, call = exchange(model, view, terms), option.option_type == "call"
    delivery, cash = law.values
    alive = price = law.option(option.strike, call=call)
    if name is not None and not option.knock_out and not call:
        cash_after_default = float(name.riskless(np.array([option.expiry]))[0]) - cash
        price = Computed(alive.value + option.strike * cash_after_default, alive.error)
    bond_hedge, cash_hedge = _hedges(law, option.strike, alive.value, call=call)
    details = BondOptionDetails(
        price=price.value,
        knock_out_price=None if name is None else alive.value,
        delivery_value=delivery,
        forward_price=delivery / cash if cash > 0 else None,
        bond_hedge=bond_hedge,
        cash_hedge=cash_hedge,
    )
    return _valuation(option, law, name, price, details)


def _spread_payoff(option: SpreadOption, difference: float) -> float:
    """From the defaultable bond less the riskless one at the strike."""
    if option.option_type == "forward":
        return difference
    return max(difference if option.option_type == "tightening" else -difference, 0.0)


def price_spread_option(option: SpreadOption, model: TransformModel, view: MarketView) -> Valuation:
    name = required_name(model, view, at="reference")
    recovery_type = surviving_bond_type(option.recovery_type, name)
    # A bond with recovery of treasury is `riskless_share` riskless bonds, and zero-recovery bonds for the rest.
    riskless_share = required_recovery(option.recovery, name, view) if recovery_type == "treasury" else 0.0
    bond = _claim(option, "zero" if recovery_type == "treasury" else recovery_type, name, view)
    _require_knock_out(option, bond)
    terms = ExchangeTerms(expiry=option.expiry, received=bond, paid=Claim(option.maturity), knock_out=True)
    law, term = exchange(model, view, terms), option.maturity - option.expiry
    units, risky_share = math.exp(-option.strike * term), 1 - riskless_share
    risky, converting = law.values
    delivery = risky_share * risky + riskless_share * converting
    if option.option_type == "forward" or risky_share == 0:
        alive = Computed(_spread_payoff(option, delivery - units * converting))
    else:
        unit = law.option((units - riskless_share) / risky_share, call=option.option_type == "tightening")
        alive = Computed(risky_share * unit.value, risky_share * unit.error)
    price = alive
    if not option.knock_out:
        bond_after_default = float(name.riskless(np.array([option.maturity]))[0]) - converting
        price = Computed(alive.value + bond_after_default * _spread_payoff(option, riskless_share - units), alive.error)
    details = SpreadOptionDetails(
        price=price.value,
        knock_out_price=alive.value,
        delivery_value=delivery,
        riskless_delivery_value=converting,
        forward_spread=math.log(converting / delivery) / term if min(delivery, converting, term) > 0 else None,
    )
    return _valuation(option, law, name, price, details)
