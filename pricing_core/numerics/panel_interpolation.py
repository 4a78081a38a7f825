"""Piecewise polynomials through few values of a costly function of time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from pricing_core.numerics.arrays import FloatArray, floats

_DEGREE = 6
NODES_PER_PANEL = _DEGREE + 1
_MAX_ROUNDS = 24
_MAX_PANELS = 400

# Lobatto nodes: neighbouring panels share their ends, and the interpolant's integral is exact to degree 11.
_NODES = np.concatenate(([0.0], (legendre.legroots(legendre.legder(np.eye(_DEGREE + 1)[-1])) + 1) / 2, [1.0]))
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(2 * _NODES - 1, _DEGREE)).T
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True)).T
_TAIL_WEIGHTS = np.array([0.2, 1.0])


@dataclass(frozen=True, eq=False)
class PanelInterpolant:
    """A continuous function with these `values` at these `nodes`. Rows are panels, in order."""

    nodes: FloatArray
    values: FloatArray
    unresolved: float = 0.0
    """A pessimistic error of its integral, from panels that the limit on work left rough."""

    @property
    def edges(self) -> FloatArray:
        return np.append(self.nodes[:, 0], self.nodes[-1, -1])

    def at(self, times: FloatArray, *, slope: bool = False) -> FloatArray:
        panel = self.nodes[1:, 0].searchsorted(times)
        starts, widths = self.nodes[panel, 0], self.nodes[panel, -1] - self.nodes[panel, 0]
        powers = np.vander((times - starts) / widths, _DEGREE + 1, increasing=True)
        rises = ((self.values - self.values[:, :1]) @ _TO_POWERS)[panel]
        if slope:
            return floats((rises[:, 1:] * powers[:, :-1]) @ np.arange(1.0, _DEGREE + 1) / widths)
        return floats(self.values[panel, 0] + (rises * powers).sum(axis=1))


def values_at(function: Callable[[FloatArray], FloatArray], nodes: FloatArray) -> FloatArray:
    """The function at each distinct node once."""
    distinct, position = np.unique(nodes, return_inverse=True)
    return function(distinct)[position].reshape(nodes.shape)


def interpolate(
    function: Callable[[FloatArray], FloatArray], edges: FloatArray, tolerance: float, *, max_values: float = np.inf
) -> PanelInterpolant:
    """Split the panels between `edges` until the tail of each one's Legendre series times its width is tolerable.

    The splits are fixed in advance, so that similar functions ask for the same times and can share work.
    Splitting stops before the function has given `max_values` values.
    """
    lower, upper = edges[:-1], edges[1:]
    kept: list[tuple[FloatArray, FloatArray]] = []
    evaluated, unresolved = 0, 0.0
    for round_ in range(_MAX_ROUNDS + 1):
        nodes = lower[:, None] * (1 - _NODES) + upper[:, None] * _NODES
        values = values_at(function, nodes)
        errors = np.abs(values @ _TO_LEGENDRE[:, -2:]) @ _TAIL_WEIGHTS * (upper - lower)
        rough = errors > tolerance
        evaluated += lower.size
        if round_ == _MAX_ROUNDS or evaluated + 2 * rough.sum() > min(_MAX_PANELS, max_values / NODES_PER_PANEL):
            unresolved = float(errors[rough].sum())
            rough[:] = False
        kept.append((nodes[~rough], values[~rough]))
        if not rough.any():
            break
        lower, upper = lower[rough], upper[rough]
        # Default probabilities start like a fractional power of time, so the first panel shrinks faster.
        cuts = np.where(lower == 0, upper / 4, (lower + upper) / 2)
        lower, upper = np.append(lower, cuts), np.append(cuts, upper)
    nodes, values = (np.concatenate(parts) for parts in zip(*kept, strict=True))
    order = nodes[:, 0].argsort()
    return PanelInterpolant(nodes[order], values[order], unresolved)
