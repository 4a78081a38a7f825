"""The step function which, added to a quadratic model's intensity, reprices default swaps exactly."""

from collections.abc import Mapping, Sequence

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.instruments.claims import DefaultSwap
from pricing_core.market.curves import StepCurve
from pricing_core.market.view import MarketView
from pricing_core.models.quadratic import CurveBlock, Quadratic, QuadraticName
from pricing_core.numerics.roots import find_root
from pricing_core.pricers.claims import default_swap_legs

_FIRST_BRACKET = 0.02
_MAX_SHIFT = 500.0
# The search lets survival rise by at most exp of this over a step: far past any sane quote, with the legs still modest.
_MAX_LOG_GROWTH = 3.0


def par_spread_errors(model: Quadratic, swaps: Sequence[DefaultSwap], view: MarketView) -> list[float]:
    """Each swap's par spread less its coupon."""
    return [default_swap_legs(swap, QuadraticName(model), view).par_spread - swap.coupon for swap in swaps]


def shift_to_quotes(model: Quadratic, swaps: Mapping[str, DefaultSwap], view: MarketView) -> StepCurve:
    """One value per swap, in order of maturity, that makes it worth 0. The keys locate errors."""
    ends = np.array([swap.schedule.maturity for swap in swaps.values()])
    shifts = np.zeros(ends.size)
    own_log_survival = np.diff(model.log_discount(0.0, 1.0, ends), prepend=0.0)
    lowest = np.clip((own_log_survival - _MAX_LOG_GROWTH) / np.diff(ends, prepend=0.0), -_MAX_SHIFT, -_FIRST_BRACKET)
    for index, (location, swap) in enumerate(swaps.items()):

        def spread_error(shift: float, index: int = index, swap: DefaultSwap = swap) -> float:
            shifts[index:] = shift
            return par_spread_errors(model.plus(CurveBlock(intensity=StepCurve.of(ends, shifts))), [swap], view)[0]

        root = find_root(spread_error, -_FIRST_BRACKET, _FIRST_BRACKET, floor=lowest[index], ceiling=_MAX_SHIFT)
        if root is None:
            nearest = swap.coupon + min(spread_error(lowest[index]), spread_error(_MAX_SHIFT), key=abs)
            raise PricingError(
                f"No shift gives the swap to {ends[index]:.6g} years a spread of {swap.coupon:g}. After the earlier "
                f"quotes the nearest that can be reached is {nearest:.6g}.",
                code="unfittable_quote",
                at=location,
            )
        shifts[index:] = root
    return StepCurve(ends, shifts)
