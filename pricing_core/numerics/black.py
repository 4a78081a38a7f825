"""Black's (1976) formula and its inverse, undiscounted."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.roots import find_root

MAX_DEVIATION = 40.0


def black(forward: ArrayLike, strike: ArrayLike, deviation: ArrayLike, *, call: bool) -> FloatArray:
    """Mean payoff on a lognormal `forward` >= 0 whose logarithm has this total standard deviation.

    With no deviation, no forward or a strike at or below zero it is the intrinsic value.
    """
    mean, level, spread = floats(forward), floats(strike), floats(deviation)
    sign = 1.0 if call else -1.0
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        d1 = np.log(mean / level) / spread + spread / 2
        value = sign * (mean * ndtr(sign * d1) - level * ndtr(sign * (d1 - spread)))
    intrinsic = np.maximum(sign * (mean - level), 0.0)
    degenerate = (mean == 0) | (level <= 0) | (spread == 0)
    return np.where(degenerate, intrinsic, np.maximum(value, intrinsic))


def implied_deviation(value: float, forward: float, strike: float, *, call: bool) -> float | None:
    """The total standard deviation at which `black` gives `value`, or None if none does."""
    if forward <= 0 or strike <= 0 or value >= (forward if call else strike):
        return None
    return find_root(
        lambda deviation: float(black(forward, strike, deviation, call=call)) - value,
        0.0,
        1.0,
        ceiling=MAX_DEVIATION,
    )
