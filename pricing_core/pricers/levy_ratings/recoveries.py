"""Claims whose recovery depends on the last rating before default.

Each is linear in its recovery, so the common pricer gives its exact value at one mean recovery: that of the
defaults which it covers, weighted by the value of paying when it pays.
"""

from dataclasses import replace

import numpy as np

from pricing_core.conventions.day_counts import model_years
from pricing_core.errors import PricingError
from pricing_core.instruments.bond import Bond
from pricing_core.instruments.cds import Cds
from pricing_core.instruments.claims import BondType, DefaultSwap, ZeroBond
from pricing_core.instruments.ratings import StepUpBond
from pricing_core.market.view import MarketView
from pricing_core.models.levy_ratings.migration import RecoveryByRating
from pricing_core.models.ratings.migration import MigratingName
from pricing_core.pricers import bond, cds, claims
from pricing_core.pricers.ratings import claims as rated_claims
from pricing_core.pricers.valuation import Valuation


def _recovery(
    name: MigratingName, stated: float | None, rule: BondType | None, end: float, start: float = 0.0
) -> float | None:
    rule = rule or name.recovery_type
    if stated is not None or rule in ("riskless", "zero"):
        return stated
    if rule != "market_value":
        return name.mean_recovery(np.array([start]), np.array([end]), paid_at_default=rule == "par")
    if name.recovery_type != "market_value" and name.recoveries is not None and np.ptp(name.recoveries) > 0:
        raise PricingError(
            "The model's recoveries are of treasury and differ by rating, so recovery of market value needs a "
            "`recovery` of its own.",
            code="missing_recovery",
            at="recovery",
        )
    return None


def price_cds(terms: Cds, model: RecoveryByRating, view: MarketView) -> Valuation:
    end = model_years(view.valuation_date, terms.maturity)
    recovery = _recovery(model.rated_name(view), terms.recovery, "par", end)
    return cds.price_cds(replace(terms, recovery=recovery), model, view)


def price_bond(terms: Bond, model: RecoveryByRating, view: MarketView) -> Valuation:
    """The value counts defaults from today, and the quoted prices those after settlement."""
    name, today = model.rated_name(view), view.valuation_date
    end = model_years(today, terms.maturity)

    def covering_from(start: float) -> Valuation:
        return bond.price_bond(replace(terms, recovery=_recovery(name, terms.recovery, "par", end, start)), model, view)

    held, settlement = covering_from(0.0), model_years(today, terms.settlement_date or today)
    return replace(held, details=covering_from(settlement).details) if settlement > 0 else held


def price_zero_bond(terms: ZeroBond, model: RecoveryByRating, view: MarketView) -> Valuation:
    recovery = _recovery(model.rated_name(view), terms.recovery, terms.recovery_type, terms.maturity)
    return claims.price_zero_bond(replace(terms, recovery=recovery), model, view)


def price_default_swap(terms: DefaultSwap, model: RecoveryByRating, view: MarketView) -> Valuation:
    name, (starts, ends) = model.rated_name(view), terms.schedule.periods()
    covered = np.maximum(starts, 0.0)
    if terms.recovery is None and terms.settlement == "period_end":
        recovery = name.mean_recovery(covered, ends, paid_at_default=False)
    else:
        recovery = _recovery(name, terms.recovery, claims.protected_bond_type(terms, name), ends[-1], covered[0])
    return claims.price_default_swap(replace(terms, recovery=recovery), model, view)


def price_step_up_bond(terms: StepUpBond, model: RecoveryByRating, view: MarketView) -> Valuation:
    recovery = _recovery(model.rated_name(view), terms.recovery, None, terms.schedule.maturity)
    return rated_claims.price_step_up_bond(replace(terms, recovery=recovery), model, view)
