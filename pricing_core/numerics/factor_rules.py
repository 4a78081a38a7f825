"""Rules for the mean over a common factor.

A large pool's loss turns from nothing to everything over a narrow range of the factor. Gauss-Hermite nodes step
over that range, so these rules are trapezoids whose step shrinks with the number of names.
"""

import math

import numpy as np

from pricing_core.numerics.arrays import FloatArray

NORMAL_RANGE = 8.0
_MAX_NORMAL_STEP = 0.25
# The step, in units of the range over which the conditional law of the loss moves by one standard deviation.
_STEPS_PER_TURN = 1.5

Rule = tuple[FloatArray, FloatArray]


def normal_step(loading: float, names: float) -> float:
    """The step that resolves this many names whose loadings are at most `loading` in size. It is 0 at 1."""
    size = abs(loading)
    if size == 0:
        return _MAX_NORMAL_STEP
    return min(_MAX_NORMAL_STEP, _STEPS_PER_TURN * math.sqrt(1 - size * size) / (size * math.sqrt(names)))


def normal_rule(step: float) -> Rule:
    """Nodes and weights for a standard normal factor. The caller keeps `step` away from 0."""
    half = math.floor(NORMAL_RANGE / step)
    nodes = np.arange(-half, half + 1.0) * step
    weights = np.exp(-nodes * nodes / 2)
    return nodes, weights / weights.sum()
