"""More uses of the adaptive rule: integrals up to many ends at once, and its nodes for a family of integrands."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.quadrature import ADAPTIVE_ORDER, AdaptedRule, adapt, unit_legendre

_TOLERANCE = 1e-12
_SIZE_FRACTIONS = np.array([0.01, 0.3, 1.0])

Integrand = Callable[[FloatArray], FloatArray]


def _adapted(function: Integrand, end: float, cuts: ArrayLike, tolerance: float) -> tuple[AdaptedRule, FloatArray]:
    """The rule and its panels' widths. The tolerance is relative once the integral is large."""
    size = end * float(np.abs(function(end * _SIZE_FRACTIONS)).max())
    rule = adapt(function, [0.0, end], cuts=cuts, tolerance=tolerance * max(1.0, size))
    unit = unit_legendre(ADAPTIVE_ORDER)[0]
    return rule, (rule.nodes[:, -1] - rule.nodes[:, 0]) / (unit[-1] - unit[0])


def rule_for(function: Integrand, end: float, *, cuts: ArrayLike, tolerance: float) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights on [0, end] that resolve this function, for use on others like it."""
    rule, widths = _adapted(function, end, cuts, tolerance)
    return rule.nodes.ravel(), np.outer(widths, unit_legendre(ADAPTIVE_ORDER)[1]).ravel()


@cache
def _integrator() -> FloatArray:
    """Maps a panel's weighted values to the Legendre series of their interpolant's integral from its start."""
    basis = legendre.legvander(2 * unit_legendre(ADAPTIVE_ORDER)[0] - 1, ADAPTIVE_ORDER - 1)
    return floats(legendre.legint(basis * (np.arange(ADAPTIVE_ORDER) + 0.5), lbnd=-1, axis=1))


def integrals_from_zero(function: Integrand, ends: FloatArray, *, cuts: ArrayLike = ()) -> FloatArray:
    """The integral of a smooth function up to each of the `ends` >= 0. Their number does not add evaluations."""
    last = float(ends.max(initial=0.0))
    if last < np.finfo(float).eps:
        return ends * function(np.zeros(1))
    rule, widths = _adapted(function, last, cuts, _TOLERANCE)
    order = rule.nodes[:, 0].argsort()
    widths, weighted = widths[order], rule.weighted_values[order]
    totals, starts = weighted.sum(axis=1), widths.cumsum() - widths
    if ends.size == 1:
        return np.full_like(ends, totals.sum())
    panel = np.maximum(starts.searchsorted(ends) - 1, 0)
    positions = np.minimum(2 * (ends - starts[panel]) / np.maximum(widths[panel], np.finfo(float).tiny) - 1, 1.0)
    within = (legendre.legvander(positions, ADAPTIVE_ORDER) * (weighted @ _integrator())[panel]).sum(axis=-1)
    return np.where(ends > 0, (totals.cumsum() - totals)[panel] + within, 0.0)
