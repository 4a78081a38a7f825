"""Sampling a driver that has no recipe of its own, from a table of its distribution function."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.levy.driver import Driver

_POINTS = 400
# The table spans all but exp(-30) of each tail, and leaves out points whose probabilities are this close.
_TAIL_EXPONENT = 30.0
_LEAST_SCORE_STEP = 1e-4


def normal_score_map(driver: Driver, step: float, *, peak_width: float) -> Callable[[FloatArray], FloatArray]:
    """The increasing map from a standard normal variable to the increment over `step`.

    The driver's strip is bounded. Over a short step its law has a peak at 0, about `peak_width` wide.
    """
    from scipy.interpolate import PchipInterpolator  # slow to import, and few requests need it

    ends = []
    for edge in driver.strip:
        tilts = 0.9 * edge * 0.5 ** np.arange(30)
        chernoff_bounds = (_TAIL_EXPONENT + step * driver.cumulant(tilts)) / np.abs(tilts)
        ends.append(math.copysign(1, edge) * chernoff_bounds.min())
    deviation = math.sqrt(step * driver.variance)
    grids = []
    for centre, width in ((0.0, min(peak_width, deviation)), (step * driver.mean, deviation)):
        first, last = (math.asinh((end - centre) / width) for end in ends)
        grids.append(centre + width * np.sinh(np.linspace(first, last, _POINTS)))
    levels = np.unique(np.concatenate(grids))
    low = levels < step * driver.mean
    scores = np.append(
        ndtri(driver.probability(levels[low], step).values),
        -ndtri(driver.probability(levels[~low], step, above=True).values),
    )
    levels, scores = levels[np.isfinite(scores)], scores[np.isfinite(scores)]
    rising = np.diff(np.maximum.accumulate(scores), prepend=-np.inf) > _LEAST_SCORE_STEP
    interpolant = PchipInterpolator(scores[rising], levels[rising])
    lowest, highest = scores[rising][[0, -1]]
    return lambda normals: floats(interpolant(np.clip(normals, lowest, highest)))
