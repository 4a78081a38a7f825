"""Zero bonds that are the firm's own debt. A stated recovery replaces the claim on its assets."""

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.instruments.claims import ZeroBond
from pricing_core.market.view import MarketView
from pricing_core.models.structural.black_cox import BlackCox
from pricing_core.models.structural.debt import TerminalDefaultModel
from pricing_core.models.structural.first_passage import ZhouFirstPassage
from pricing_core.pricers.claims import ZeroBondDetails, price_zero_bond
from pricing_core.pricers.valuation import Valuation


def price_terminal_debt(bond: ZeroBond, model: TerminalDefaultModel, view: MarketView) -> Valuation:
    """Default is at maturity, so recovery of par and of treasury are the same."""
    if bond.recovery_type == "market_value":
        raise PricingError(
            "Recovery of market value needs a default intensity, and here the firm can default only at maturity. "
            "Use zero, treasury or par.",
            code="unsupported_terms",
            at="recovery_type",
        )
    debt = model.debt(np.array([bond.maturity]))
    riskless = float(debt.riskless_prices[0])
    recovery = {"riskless": 1.0, "zero": 0.0}.get(bond.recovery_type or "", bond.recovery)
    if recovery is None:
        price = float(debt.prices[0])
    else:
        price = recovery * riskless + (1 - recovery) * float(debt.zero_recovery_prices[0])
    return Valuation(
        pv=bond.size * price,
        method=model.method,
        details=ZeroBondDetails.of(price, riskless, bond.maturity),
        diagnostics=debt if recovery is None else None,
        caveats=debt.caveats,
    )


def price_barrier_debt(bond: ZeroBond, model: BlackCox | ZhouFirstPassage, view: MarketView) -> Valuation:
    debt = None
    if bond.recovery is None and bond.recovery_type != "riskless":
        debt = model.own_debt(np.array([bond.maturity]), bond.recovery_type or model.recovery_type)
    if debt is None:
        return price_zero_bond(bond, model, view)
    price = float(debt.prices[0])
    return Valuation(
        pv=bond.size * price,
        method=model.method,
        details=ZeroBondDetails.of(price, float(debt.riskless_prices[0]), bond.maturity),
        diagnostics=debt,
        caveats=model.caveats(bond.maturity),
    )
