"""Bracketed root finding."""

import math
from collections.abc import Callable

from scipy.optimize import brentq

MAX_WIDENINGS = 80


def find_root(
    function: Callable[[float], float],
    lower: float,
    upper: float,
    *,
    floor: float | None = None,
    ceiling: float | None = None,
) -> float | None:
    """A root to machine precision, or None if there is no change of sign.

    The bracket doubles outwards from [lower, upper] as far as `floor` and `ceiling`, where those are given.
    """
    floor = lower if floor is None else floor
    ceiling = upper if ceiling is None else ceiling
    at_lower, at_upper = function(lower), function(upper)
    for _ in range(MAX_WIDENINGS):
        if math.isnan(at_lower) or math.isnan(at_upper):
            return None
        if min(at_lower, at_upper) <= 0 <= max(at_lower, at_upper):
            return float(brentq(function, lower, upper, xtol=1e-16, rtol=1e-15, maxiter=300, disp=False))
        if lower <= floor and upper >= ceiling:
            return None
        width = upper - lower
        if lower > floor:
            lower = max(floor, lower - width)
            at_lower = function(lower)
        if upper < ceiling:
            upper = min(ceiling, upper + width)
            at_upper = function(upper)
    return None
