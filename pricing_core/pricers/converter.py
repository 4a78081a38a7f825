"""The standard converter between quoted spreads and upfronts, with its refusals."""

from dataclasses import dataclass

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.numerics.arrays import BoolArray, FloatArray, IntArray
from pricing_core.pricers.isda import IsdaEngine, Legs

SUSPICIOUS_SPREAD = 1.0
BASIS_POINT_HINT = "Spreads are decimals, not basis points or percent: 100 bp is 0.01."


def basis_point_caveats(what: str, spread: float) -> tuple[Caveat, ...]:
    """A caveat for a spread or coupon so high that it was probably typed in other units."""
    if spread < SUSPICIOUS_SPREAD:
        return ()
    return (Caveat("suspicious_units", f"{what} of {spread:g} is {spread * 1e4:,.0f} bp. {BASIS_POINT_HINT}"),)


class UnreachableQuote(PricingError):
    """No flat hazard gives the quote of this `row`."""

    row = 0


@dataclass(frozen=True, eq=False)
class Conversion:
    hazards: FloatArray
    legs: Legs
    quoted_spreads: FloatArray
    upfronts: FloatArray


def convert(
    engine: IsdaEngine,
    *,
    maturities: IntArray,
    coupons: FloatArray,
    recoveries: FloatArray,
    quotes: FloatArray,
    is_spread: BoolArray,
) -> Conversion:
    """Both forms of each quote, which is a quoted spread where `is_spread` and a clean upfront elsewhere."""
    losses = 1 - recoveries
    hazards, legs = engine.flat_fit(
        maturities, np.where(is_spread, quotes, coupons), np.where(is_spread, 0.0, quotes), losses
    )
    for row in np.flatnonzero(np.isnan(hazards))[:1]:
        limits = engine.extreme_legs(maturities[row : row + 1], np.empty(0))
        low, high = limits.par_spread(losses[row]) if is_spread[row] else limits.upfront(coupons[row], losses[row])
        error = UnreachableQuote(
            f"No hazard rate gives the {'quoted spread' if is_spread[row] else 'clean upfront'} of "
            f"{quotes[row]:.6g} to {engine.dates.date(maturities[row])} at a recovery of {recoveries[row]:g}. "
            f"It must lie between {low:.6g} and {high:.6g}.",
            code="unfittable_quote",
        )
        error.row = int(row)
        raise error
    return Conversion(
        hazards,
        legs,
        np.where(is_spread, quotes, legs.par_spread(losses)),
        np.where(is_spread, legs.upfront(coupons, losses), quotes),
    )


def convert_one(
    engine: IsdaEngine, *, maturity: int, coupon: float, recovery: float, quote: float, is_spread: bool
) -> float:
    """The upfront of one quoted spread, or the quoted spread of one upfront."""
    both = convert(
        engine,
        maturities=np.array([maturity]),
        coupons=np.array([coupon], dtype=np.float64),
        recoveries=np.array([recovery], dtype=np.float64),
        quotes=np.array([quote], dtype=np.float64),
        is_spread=np.array([is_spread]),
    )
    return float(both.upfronts[0] if is_spread else both.quoted_spreads[0])
