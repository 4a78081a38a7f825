"""Bonds and swaps. Where the name can migrate, their recovery is that of its last rating."""

from pricing_core.instruments.bond import Bond
from pricing_core.instruments.cds import Cds
from pricing_core.instruments.claims import BondType, DefaultSwap, ZeroBond
from pricing_core.instruments.ratings import StepUpBond
from pricing_core.market.view import MarketView
from pricing_core.models.infinite_factor.dynamics import require_finite_bonds
from pricing_core.models.infinite_factor.model import InfiniteFactor
from pricing_core.numerics.arrays import floats
from pricing_core.pricers import bond, cds, claims
from pricing_core.pricers.levy_ratings import recoveries
from pricing_core.pricers.valuation import Valuation


def is_own_bond(
    model: InfiniteFactor, view: MarketView, recovery_type: BondType | None, recovery: float | None
) -> bool:
    """Whether these terms mean the bond whose curves the model moves."""
    return model.has_credit(view) and recovery is None and recovery_type in (None, model.recovery_type)


def price_zero_bond(terms: ZeroBond, model: InfiniteFactor, view: MarketView) -> Valuation:
    """Riskless bonds and the model's own are today's curves, whatever the factors."""
    require_finite_bonds(model.factors, terms.maturity)
    is_own = is_own_bond(model, view, terms.recovery_type, terms.recovery)
    if not is_own and terms.recovery_type != "riskless":
        if model.is_one_curve(view):
            return claims.price_zero_bond(terms, model, view)
        return recoveries.price_zero_bond(terms, model.issuer(view), view)
    price = riskless = float(view.discount.factor(terms.maturity))
    if is_own:
        price *= float(model.spreads(view).initial_ratios(floats([terms.maturity]))[0, model.rating(view)])
    return Valuation(
        pv=terms.size * price,
        method="closed_form",
        details=claims.ZeroBondDetails.of(price, riskless, terms.maturity),
        caveats=model.spreads(view).caveats(terms.maturity) if is_own else (),
    )


def price_cds(terms: Cds, model: InfiniteFactor, view: MarketView) -> Valuation:
    if model.is_one_curve(view):
        return cds.price_cds(terms, model, view)
    return recoveries.price_cds(terms, model.issuer(view), view)


def price_bond(terms: Bond, model: InfiniteFactor, view: MarketView) -> Valuation:
    if model.is_one_curve(view):
        return bond.price_bond(terms, model, view)
    return recoveries.price_bond(terms, model.issuer(view), view)


def price_default_swap(terms: DefaultSwap, model: InfiniteFactor, view: MarketView) -> Valuation:
    if model.is_one_curve(view):
        return claims.price_default_swap(terms, model, view)
    return recoveries.price_default_swap(terms, model.issuer(view), view)


def price_step_up_bond(terms: StepUpBond, model: InfiniteFactor, view: MarketView) -> Valuation:
    model.require_ratings()
    return recoveries.price_step_up_bond(terms, model.issuer(view), view)
