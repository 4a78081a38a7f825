"""Asset value and volatility from those of the equity, which is a call on the assets (Crosbie and Bohn 2003)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr

from pricing_core.errors import Caveat, PricingError
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.black import black
from pricing_core.numerics.roots import find_root

_WIDEST_BRACKET = 1e22


@dataclass(frozen=True, kw_only=True)
class KmvFirm:
    default_point: float
    asset_value: float
    volatility: float
    distance_to_default: float
    log_distance_to_default: float
    default_probability: float
    default_frequency: float | None = None


def solve_kmv(
    *, equity_value: float, equity_volatility: float, default_point: float, rate: float, drift: float, horizon: float
) -> KmvFirm:
    """Given Black's d2 both equations are explicit, which leaves one bracketed search."""
    strike, root_time = default_point * math.exp(-rate * horizon), math.sqrt(horizon)
    equity = equity_value / strike

    def implied(d2: float) -> tuple[float, float]:
        """The log of the assets over the discounted strike, and their total deviation."""
        repaid = float(ndtr(d2))
        deviation = equity_volatility * root_time * equity / (equity + repaid)
        return math.log(equity + repaid) - float(log_ndtr(d2 + deviation)), deviation

    def mismatch(d2: float) -> float:
        log_cover, deviation = implied(d2)
        return log_cover - deviation * (deviation / 2 + d2)

    d2 = find_root(mismatch, -1.0, 1.0, floor=-_WIDEST_BRACKET, ceiling=_WIDEST_BRACKET)
    if d2 is None:
        raise PricingError(
            f"No assets give an equity of {equity_value:g} with a volatility of {equity_volatility:g}.",
            code="unfittable_quote",
            at="equity_volatility",
        )
    log_cover, deviation = implied(d2)
    assets, volatility = strike * math.exp(log_cover), deviation / root_time
    log_distance = d2 + (drift - rate) * horizon / deviation
    return KmvFirm(
        default_point=default_point,
        asset_value=assets,
        volatility=volatility,
        distance_to_default=(assets - default_point) / (assets * volatility),
        log_distance_to_default=log_distance,
        default_probability=float(ndtr(-log_distance)),
    )


def equity_of(firm: KmvFirm, *, rate: float, horizon: float) -> tuple[float, float]:
    """The value and volatility of the firm's equity."""
    strike, deviation = firm.default_point * math.exp(-rate * horizon), firm.volatility * math.sqrt(horizon)
    value = float(black(firm.asset_value, strike, deviation, call=True))
    delta = float(ndtr(math.log(firm.asset_value / strike) / deviation + deviation / 2))
    return value, delta * firm.volatility * firm.asset_value / value


def tabulated_frequency(
    distance: float, distances: FloatArray, frequencies: FloatArray
) -> tuple[float, tuple[Caveat, ...]]:
    """Interpolated in logarithms, since frequencies span orders of magnitude."""
    frequency = math.exp(np.interp(distance, distances, np.log(frequencies)))
    if distances[0] <= distance <= distances[-1]:
        return frequency, ()
    message = (
        f"The distance to default {distance:.4g} is outside the table's {distances[0]:g} to {distances[-1]:g}, "
        "so the frequency is that of the nearer end."
    )
    return frequency, (Caveat("extrapolated", message),)
