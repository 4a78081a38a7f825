"""The law of a firm's log distance to default, given noisy reports of it and survival."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solveh_banded
from scipy.special import logsumexp

from pricing_core.errors import PricingError
from pricing_core.numerics.absorbed_brownian import AbsorbedBrownian
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.quadrature import gauss_panels, panel_edges

_ORDER = 12
_REACH = 9.0
_DEVIATIONS_PER_PANEL = 2.0
# Panels shrink towards the barrier. After the last report they must resolve default within seconds.
_GRADING = 2.5
_GRADED_PANELS = 3
_LAST_GRADED_PANELS = 16
_MAX_NODES = 3_000
_MAX_PAIRS = 1e8


@dataclass(frozen=True, eq=False)
class DistanceLaw:
    """Masses at increasing distances."""

    distances: FloatArray
    log_masses: FloatArray
    barrier_slope: float = 0.0
    """Of the density at the barrier, where it vanishes."""


def _windows(
    motion: AbsorbedBrownian, start: float, gaps: FloatArray, readings: FloatArray, noise: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Where the distance can lie at each report given all of them, and how many deviations the barrier moves it.

    `gaps` ends with the time since the last report. Without the barrier the law is normal, with a tridiagonal
    precision matrix, and the barrier can only push it up.
    """
    links = 1 / (motion.volatility**2 * gaps[:-1])
    precision = np.array([-links, links + np.append(links[1:], 0.0) + noise**-2])
    covariance = floats(solveh_banded(precision[-min(2, readings.size) :], np.eye(readings.size)))
    expected = start + motion.drift * np.cumsum(gaps[:-1])
    means, variances = expected + covariance @ (readings - expected) / noise**2, np.diag(covariance)
    shortfalls = np.maximum(-np.append(means, means[-1] + motion.drift * gaps[-1]), 0.0)
    push = np.linalg.norm(shortfalls / np.sqrt(np.append(variances, variances[-1] + motion.volatility**2 * gaps[-1])))
    deviations = np.sqrt(variances)
    # The variance is how far the asset value's own weight, in its mean, shifts the law.
    upper = means + np.minimum(shortfalls.max(), push * deviations) + _REACH * deviations + variances
    return np.maximum(means - _REACH * deviations, 0.0), upper, shortfalls[:-1] / deviations


def filtered_law(
    motion: AbsorbedBrownian, start: float, *, times: FloatArray, readings: FloatArray, noise: float, now: float
) -> DistanceLaw:
    """At the last of `times`, by Bayes' rule. A reading is the distance plus normal noise, and may be negative."""
    law = DistanceLaw(np.array([start]), np.zeros(1))
    if not times.size:
        return law
    gaps = np.diff(times, prepend=0.0, append=now)
    steps = motion.volatility * np.sqrt(gaps[:-1])
    widths = _DEVIATIONS_PER_PANEL * np.minimum(np.minimum(steps, np.append(steps[1:], np.inf)), noise)
    lower, upper, depths = _windows(motion, start, gaps, readings, noise)
    sizes = _ORDER * (upper - lower) / widths
    if not (sizes.max() <= _MAX_NODES and sizes[1:] @ sizes[:-1] <= _MAX_PAIRS):
        raise PricingError(
            f"The filter would need {sizes.max():.3g} nodes for a report. The reports are too close in time, or too "
            "far below the barrier for their noise.",
            code="too_much_work",
            at="/model/reports",
        )
    for index, reading in enumerate(readings):
        graded = _LAST_GRADED_PANELS if index == times.size - 1 else _GRADED_PANELS
        graded += math.ceil(math.log(1 + depths[index], _GRADING))
        cuts = widths[index] * _GRADING ** -np.arange(float(graded))
        nodes, weights = gauss_panels(
            panel_edges(lower[index], upper[index], cuts=cuts, max_width=widths[index]), _ORDER
        )
        moved = logsumexp(law.log_masses + motion.log_transition_density(law.distances, nodes[:, None], gaps[index]), 1)
        log_density = moved - ((reading - nodes) / noise) ** 2 / 2
        log_density -= logsumexp(log_density, b=weights)
        slope = math.exp(log_density[0]) / nodes[0] if lower[index] == 0 else 0.0
        law = DistanceLaw(nodes, log_density + np.log(weights), slope)
    return law
