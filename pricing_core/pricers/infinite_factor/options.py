"""Options, with the price that the kernel's whole eigenbasis would give beside that of the factors kept."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.instruments.options import BondOption, Cap, OptionOnBond, SpreadOption
from pricing_core.market.view import MarketView
from pricing_core.models.infinite_factor.dynamics import require_finite_bonds
from pricing_core.models.infinite_factor.model import InfiniteFactor
from pricing_core.numerics.arrays import FloatArray
from pricing_core.pricers.converter import basis_point_caveats
from pricing_core.pricers.infinite_factor.claims import is_own_bond
from pricing_core.pricers.infinite_factor.own_bonds import Payoff, Priced, price_on_own_bond
from pricing_core.pricers.options import bonds, caps
from pricing_core.pricers.valuation import Valuation

_MATERIAL_TRUNCATION = 0.01

Option = TypeVar("Option", BondOption, SpreadOption)


@dataclass(frozen=True, kw_only=True, eq=False)
class InfiniteFactorDiagnostics:
    eigenvalues: FloatArray | None = None
    explained_variance: float | None = None
    all_factors_pv: float | None = None
    negative_intensity_share: float | None = None
    crossed_curve_share: float | None = None


def _both_ways(model: InfiniteFactor, horizon: float, price: Callable[[InfiniteFactor], Valuation]) -> Valuation:
    require_finite_bonds(model.factors, horizon)
    kept, kernel = price(model), model.kernel
    if kernel is None:
        return kept
    figures = InfiniteFactorDiagnostics(eigenvalues=kernel.eigenvalues, explained_variance=kernel.explained_variance)
    message = f"The {kernel.count} factors kept explain {kernel.explained_variance:.1%} of the kernel's variance."
    if isinstance(shares := kept.diagnostics, InfiniteFactorDiagnostics):
        figures = replace(shares, eigenvalues=figures.eigenvalues, explained_variance=figures.explained_variance)
        is_material = 1 - kernel.explained_variance > _MATERIAL_TRUNCATION
    else:
        whole = price(model.with_whole_kernel).pv
        figures, message = replace(figures, all_factors_pv=whole), f"{message} With all, the value is {whole:.6g}."
        is_material = not math.isclose(whole, kept.pv, rel_tol=_MATERIAL_TRUNCATION, abs_tol=1e-12)
    caveats = (Caveat("approximation", message),) if is_material else ()
    return replace(kept, diagnostics=figures, caveats=(*kept.caveats, *caveats))


def _is_on_rated_bond(option: BondOption | SpreadOption, model: InfiniteFactor, view: MarketView) -> bool:
    """Whether it is on the model's own bond, and beyond the common pricer."""
    if not is_own_bond(model, view, option.recovery_type, option.recovery):
        return False
    if model.recovery_type == "market_value" and not option.knock_out:
        raise PricingError(
            "A default pays the bond's market value at once and leaves nothing to deliver. Let the option knock "
            "out, or use recovery of treasury.",
            code="unsupported_terms",
            at="knock_out",
        )
    return not model.is_one_curve(view)


def _valuation(option: OptionOnBond, priced: Priced, details: object, caveats: tuple[Caveat, ...] = ()) -> Valuation:
    shares = InfiniteFactorDiagnostics(
        negative_intensity_share=priced.negative_intensity_share, crossed_curve_share=priced.crossed_curve_share
    )
    return Valuation(
        pv=option.size * priced.price,
        method=priced.method,
        details=details,
        diagnostics=None if priced.standard_error is None else shares,
        standard_error=None if priced.standard_error is None else option.notional * priced.standard_error,
        caveats=(*priced.caveats, *caveats),
    )


def _for_common_pricer(option: Option, model: InfiniteFactor, view: MarketView) -> Option:
    """The common pricer knows one recovery, and calls a treasury bond that recovers nothing `zero`."""
    if option.recovery is not None or option.recovery_type in ("riskless", "zero") or not model.has_credit(view):
        return option
    if is_own_bond(model, view, option.recovery_type, None):
        return replace(option, recovery_type="zero") if model.recovery_type == "treasury" else option
    if np.ptp(model.spreads(view).recoveries) > 0:
        raise PricingError(
            f"The model's recoveries are of {model.recovery_type} and differ by rating, so a bond of another "
            "recovery type needs a `recovery` of its own.",
            code="missing_recovery",
            at="recovery",
        )
    return option


def _bond_option(option: BondOption, model: InfiniteFactor, view: MarketView) -> Valuation:
    if not _is_on_rated_bond(option, model, view):
        return bonds.price_bond_option(_for_common_pricer(option, model, view), model, view)
    payoff = Payoff(units=option.strike, paid_maturity=option.expiry, sign=1 if option.option_type == "call" else -1)
    priced = price_on_own_bond(option, payoff, model, view)
    details = bonds.BondOptionDetails(
        price=priced.price,
        knock_out_price=priced.knock_out_price,
        delivery_value=priced.delivery,
        forward_price=priced.delivery / priced.paid if priced.paid > 0 else None,
    )
    return _valuation(option, priced, details)


def _spread_option(option: SpreadOption, model: InfiniteFactor, view: MarketView) -> Valuation:
    if not _is_on_rated_bond(option, model, view):
        return bonds.price_spread_option(_for_common_pricer(option, model, view), model, view)
    term = option.maturity - option.expiry
    payoff = Payoff(
        units=math.exp(-option.strike * term),
        paid_maturity=option.maturity,
        sign=-1 if option.option_type == "widening" else 1,
        is_forward=option.option_type == "forward",
    )
    priced = price_on_own_bond(option, payoff, model, view)
    has_spread = min(priced.delivery, priced.paid, term) > 0
    details = bonds.SpreadOptionDetails(
        price=priced.price,
        knock_out_price=priced.knock_out_price,
        delivery_value=priced.delivery,
        riskless_delivery_value=priced.paid,
        forward_spread=math.log(priced.paid / priced.delivery) / term if has_spread else None,
    )
    return _valuation(option, priced, details, tuple(basis_point_caveats("The strike", option.strike)))


def price_bond_option(option: BondOption, model: InfiniteFactor, view: MarketView) -> Valuation:
    return _both_ways(model, option.maturity, lambda version: _bond_option(option, version, view))


def price_spread_option(option: SpreadOption, model: InfiniteFactor, view: MarketView) -> Valuation:
    return _both_ways(model, option.maturity, lambda version: _spread_option(option, version, view))


def price_cap(cap: Cap, model: InfiniteFactor, view: MarketView) -> Valuation:
    return _both_ways(model, cap.schedule.maturity, lambda version: caps.price_cap(cap, version, view))
