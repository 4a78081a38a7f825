"""Rules for the mean over a common factor.

A large pool's loss turns from nothing to everything over a narrow range of the factor. Gauss-Hermite nodes step
over that range, so these rules are trapezoids whose step shrinks with the number of names.
"""

import math

import numpy as np
from scipy.special import loggamma, ndtr, stdtrit

from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.filtered_inversion import filtered_weights, frequencies
from pricing_core.numerics.quadrature import gauss_panels, panel_edges

NORMAL_RANGE = 8.0
_MAX_NORMAL_STEP = 0.25
# The step, in units of the range over which the conditional law of the loss moves by one standard deviation.
_STEPS_PER_TURN = 1.5
_PANEL_ORDER = 10
_STUDENT_CORE = 12.0
_STUDENT_TAIL = 1e-13
# Rules in the logarithm end where the tail's probability is exp of minus this.
_LOG_TAIL = 32.0

Rule = tuple[FloatArray, FloatArray]


def _normalised(nodes: FloatArray, weights: FloatArray) -> Rule:
    return nodes, weights / weights.sum()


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
    return _normalised(nodes, np.exp(-nodes * nodes / 2))


def sharp_normal_rule(centres: FloatArray, widths: FloatArray, names: float) -> Rule:
    """A normal rule for names that turn over at `centres` within `widths` too small for a trapezoid, or 0.

    Gauss panels are fine only around the centres. Their edges are dyadic, so that nearby names share them.
    """
    smooth = widths > 0
    panels = 2.0 ** np.floor(np.log2(np.minimum(widths[smooth] * min(1.5, 5 / math.sqrt(names)), 1.0)))
    lowest = np.floor(np.clip(centres[smooth] - NORMAL_RANGE * widths[smooth], -NORMAL_RANGE, NORMAL_RANGE) / panels)
    highest = np.ceil(np.clip(centres[smooth] + NORMAL_RANGE * widths[smooth], -NORMAL_RANGE, NORMAL_RANGE) / panels)
    ranks = np.minimum(lowest[:, None] + np.arange((highest - lowest).max(initial=0) + 1), highest[:, None])
    cuts = np.append(ranks * panels[:, None], centres[~smooth])
    nodes, weights = gauss_panels(panel_edges(-NORMAL_RANGE, NORMAL_RANGE, cuts=cuts, max_width=1.0), _PANEL_ORDER)
    return _normalised(nodes, weights * np.exp(-nodes * nodes / 2))


def _student_half_count(degrees: float, step: float) -> int:
    reach = -float(stdtrit(degrees, _STUDENT_TAIL))
    return math.ceil(_STUDENT_CORE * math.asinh(math.asinh(reach / _STUDENT_CORE)) / step)


def student_rule_size(degrees: float, step: float) -> int:
    return 2 * _student_half_count(degrees, step) + 1


def student_rule(degrees: float, step: float) -> Rule:
    """For a standard Student t factor: about `step` apart in the core, and ever wider in the heavy tails."""
    half = _student_half_count(degrees, step)
    even = np.arange(-half, half + 1.0) * (step / _STUDENT_CORE)
    nodes = _STUDENT_CORE * np.sinh(np.sinh(even))
    density = np.exp(-(degrees + 1) / 2 * np.log1p(nodes * nodes / degrees))
    return _normalised(nodes, density * np.cosh(np.sinh(even)) * np.cosh(even))


def log_gamma_rule(shape: float, sharpness: float) -> Rule:
    """For the logarithm of a gamma factor of mean 1, and functions that turn over within 1 / sqrt(`sharpness`)."""
    step = 1 / math.sqrt(11 + 1.3 * shape + sharpness)
    skew, spread = _LOG_TAIL / shape, math.sqrt(2 * _LOG_TAIL / shape)
    nodes = np.arange(-math.ceil((skew + spread) / step), min(spread, math.log1p(skew) + 1) / step + 1) * step
    return _normalised(nodes, np.exp(shape * (nodes - np.expm1(nodes))))


def log_stable_rule(theta: float, names: float) -> Rule:
    """For ln V, where E exp(-s V) = exp(-s^(1/theta)).

    The law narrows to a point as theta falls to 1, so the weights come from E V^(-iu) = G(1 + iu theta) / G(1 + iu).
    """
    step = min(0.08, 0.35 / math.sqrt(names))
    pad = math.ceil(4 * (theta - 1) / step) + 160
    size = 2 * math.ceil((pad + _LOG_TAIL * theta / step) / 2)
    imaginary = 1j * frequencies(size, step)
    transform = np.exp(loggamma(1 + imaginary * theta) - loggamma(1 + imaginary))
    return (np.arange(size, dtype=np.float64) - pad) * step, filtered_weights(transform, pad=pad, filter_order=16)


def log_logarithmic_rule(theta: float, names: float) -> Rule:
    """For ln V, where P(V = k) is proportional to (1 - exp(-theta))^k / k.

    That takes 40 exp(theta) terms, so the sum fades smoothly into an integral where its terms vary slowly.
    """
    log_ratio = math.log1p(-math.exp(-theta)) if theta > 1 else math.log(-math.expm1(-theta))
    last = math.log(1 - _LOG_TAIL / log_ratio)
    middle, fade = math.log(4 * max(6.0, math.sqrt(names))), 0.25
    terms = np.arange(1.0, math.exp(min(middle + 7 * fade, last)) + 1)
    step = 1 / math.sqrt(25 + names)
    nodes = np.append(np.log(terms), np.arange(middle - 7 * fade, last + step, step))
    is_term = np.arange(nodes.size) < terms.size
    shares = np.where(is_term, ndtr((middle - nodes) / fade) * np.exp(-nodes), ndtr((nodes - middle) / fade) * step)
    order = nodes.argsort()
    return _normalised(nodes[order], (shares * np.exp(log_ratio * np.expm1(nodes)))[order])
