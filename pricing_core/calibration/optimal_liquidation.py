"""When the owners of a firm with perpetual debt give it up (Leland 1994; Duffie and Lando 2001)."""

import math
from dataclasses import dataclass

from pricing_core.errors import PricingError


@dataclass(frozen=True, kw_only=True)
class CapitalStructure:
    barrier: float
    equity_value: float
    debt_value: float
    recovery: float
    annual_coupon: float
    optimal_annual_coupon: float


def optimal_liquidation(
    *,
    asset_value: float,
    drift: float,
    volatility: float,
    rate: float,
    cash_flow_rate: float,
    tax_rate: float,
    liquidation_cost: float,
    annual_coupon: float | None = None,
) -> CapitalStructure:
    """The barrier that maximises equity, for this coupon or else the one that maximises the firm's value."""
    if drift >= rate:
        raise PricingError(
            f"The drift {drift:g} must be below the rate {rate:g}, or the cash flows have no finite value.", at="drift"
        )
    log_drift = drift - volatility**2 / 2
    speed = math.sqrt(log_drift**2 + 2 * rate * volatility**2)
    # The two forms are equal; each avoids the other's cancellation.
    exponent = (speed + log_drift) / volatility**2 if log_drift > 0 else 2 * rate / (speed - log_drift)
    unlevered = cash_flow_rate / (rate - drift)
    barrier_per_coupon = (1 - tax_rate) * exponent / (rate * (1 + exponent) * unlevered)
    cost_over_shield = liquidation_cost * unlevered * barrier_per_coupon * rate / tax_rate
    greatest = asset_value / barrier_per_coupon
    optimal = greatest * math.exp(-(math.log1p(exponent) + math.log1p(cost_over_shield)) / exponent)
    coupon = optimal if annual_coupon is None else annual_coupon
    if coupon >= greatest:
        raise PricingError(
            f"With a coupon of {coupon:g} the owners would liquidate at once. It must be below {greatest:.6g}.",
            at="annual_coupon",
        )
    barrier = barrier_per_coupon * coupon
    at_liquidation = (barrier / asset_value) ** exponent
    coupons, salvage = coupon / rate * (1 - at_liquidation), (1 - liquidation_cost) * unlevered * barrier
    debt = coupons + salvage * at_liquidation
    return CapitalStructure(
        barrier=barrier,
        equity_value=unlevered * (asset_value - barrier * at_liquidation) - (1 - tax_rate) * coupons,
        debt_value=debt,
        recovery=salvage / debt,
        annual_coupon=coupon,
        optimal_annual_coupon=optimal,
    )
