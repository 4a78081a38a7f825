"""Gauss rules on panels, fixed and adaptive."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import hermite_e, legendre
from numpy.typing import ArrayLike

from pricing_core.errors import PricingError
from pricing_core.numerics.arrays import FloatArray, IntArray, floats

ADAPTIVE_ORDER = 12
MAX_BISECTIONS = 30
MAX_PANELS = 20_000


def _read_only(*arrays: FloatArray) -> None:
    for array in arrays:
        array.setflags(write=False)


@cache
def unit_legendre(order: int) -> tuple[FloatArray, FloatArray]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = legendre.leggauss(order)
    nodes, weights = (nodes + 1) / 2, weights / 2
    _read_only(nodes, weights)
    return nodes, weights


@cache
def gauss_hermite(order: int) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights for the mean of a function of a standard normal variable."""
    nodes, weights = hermite_e.hermegauss(order)
    weights = weights / weights.sum()
    _read_only(nodes, weights)
    return nodes, weights


def gauss_between(lower: ArrayLike, upper: ArrayLike, order: int) -> tuple[FloatArray, FloatArray]:
    """A Gauss-Legendre rule on each interval; the nodes run along a new last axis."""
    nodes, weights = unit_legendre(order)
    start = floats(lower)[..., None]
    width = floats(upper)[..., None] - start
    return start + width * nodes, width * weights


def gauss_panels(edges: ArrayLike, order: int) -> tuple[FloatArray, FloatArray]:
    """Flat nodes and weights of a Gauss-Legendre rule on every panel between increasing `edges`."""
    cuts = floats(edges)
    nodes, weights = gauss_between(cuts[:-1], cuts[1:], order)
    return nodes.ravel(), weights.ravel()


def panel_edges(start: float, end: float, *, cuts: ArrayLike = (), max_width: float = np.inf) -> FloatArray:
    """Edges from `start` to `end` through the `cuts` between them, no further apart than `max_width`."""
    inner = floats(cuts).ravel()
    edges = np.unique(np.concatenate(([start, end], inner[(inner > start) & (inner < end)])))
    widths = np.diff(edges)
    pieces = np.maximum(np.ceil(widths / max_width), 1)
    if pieces.sum() == pieces.size <= MAX_PANELS:
        return edges
    if not pieces.sum() <= MAX_PANELS:
        raise PricingError(
            f"An integral over [{start:.6g}, {end:.6g}] needs steps of {max_width:.3g}, which is more than "
            f"{MAX_PANELS} panels. Use less extreme parameters or a shorter horizon.",
            code="too_much_work",
        )
    counts = pieces.astype(np.int64)
    position = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.append(np.repeat(edges[:-1], counts) + position * np.repeat(widths / pieces, counts), end)


@dataclass(frozen=True, eq=False)
class AdaptedRule:
    """A function times the quadrature weights, on nodes that resolve it. Rows are panels."""

    nodes: FloatArray
    weighted_values: FloatArray
    interval: IntArray
    intervals: int
    unresolved: float
    """Estimated error of the panels at which the limit on work stopped refinement; 0 if there were none."""

    def integrals(self, factor: FloatArray | float = 1.0) -> FloatArray:
        """Per interval, the integral of the function times a smooth `factor` given at the nodes."""
        by_panel = (self.weighted_values * factor).sum(axis=1)
        return floats(np.bincount(self.interval, by_panel, minlength=self.intervals))


@cache
def _tail_projection() -> FloatArray:
    """Maps values at the nodes to the two highest Legendre coefficients of their interpolant."""
    nodes, weights = unit_legendre(ADAPTIVE_ORDER)
    degrees = np.arange(ADAPTIVE_ORDER - 2, ADAPTIVE_ORDER)
    basis = legendre.legvander(2 * nodes - 1, ADAPTIVE_ORDER - 1)[:, degrees]
    return floats(basis * weights[:, None] * (2 * degrees + 1))


def adapt(
    function: Callable[[FloatArray], FloatArray],
    edges: ArrayLike,
    *,
    cuts: ArrayLike = (),
    max_width: float = np.inf,
    tolerance: float = 1e-11,
) -> AdaptedRule:
    """Integrate a vectorised function over each interval between `edges`, halving panels where it is rough.

    A panel is accepted when the tail of its Legendre series is below `tolerance`, which needs no second
    rule and overstates the error of a smooth integrand by many digits. Pass known kinks as `cuts`.
    """
    bounds = floats(edges)
    panels = panel_edges(bounds[0], bounds[-1], cuts=np.append(bounds, cuts), max_width=max_width)
    lower, upper = panels[:-1], panels[1:]
    kept: list[tuple[FloatArray, FloatArray, FloatArray]] = []
    evaluated, unresolved = 0, 0.0
    for depth in range(MAX_BISECTIONS + 1):
        nodes, weights = gauss_between(lower, upper, ADAPTIVE_ORDER)
        values = function(nodes.ravel()).reshape(nodes.shape) if nodes.size else nodes
        errors = np.abs(values @ _tail_projection()).sum(axis=1) * (upper - lower)
        rough = errors > tolerance
        evaluated += lower.size
        if depth == MAX_BISECTIONS or evaluated + 2 * rough.sum() > MAX_PANELS:
            unresolved = float(errors[rough].sum())
            rough[:] = False
        kept.append((lower[~rough], nodes[~rough], (values * weights)[~rough]))
        if not rough.any():
            break
        middle = (lower[rough] + upper[rough]) / 2
        lower, upper = np.append(lower[rough], middle), np.append(middle, upper[rough])
    starts, all_nodes, weighted = (np.concatenate(parts) for parts in zip(*kept, strict=True))
    interval = np.minimum(np.searchsorted(bounds, starts, side="right"), bounds.size - 1) - 1
    return AdaptedRule(all_nodes, weighted, interval, bounds.size - 1, unresolved)
