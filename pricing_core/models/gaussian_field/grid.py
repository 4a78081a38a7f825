"""A covariance given at nodes of time to maturity, and flat outside them (Schmidt 2003, section 4.5).

Between nodes it is bilinear, or linear on the two triangles of each cell. The second adds a Brownian-bridge
kernel to the first, so both are positive semidefinite when the matrix is. Cut where either maturity meets a node
or the cell's diagonal, every integrand is a polynomial of degree 4, so a three-point Gauss rule is exact.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pricing_core.models.gaussian_field.covariance import INTEGRALS, LEVELS, Block, Variables
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.compiled import inlined, kernel
from pricing_core.numerics.quadrature import unit_legendre

# A last cell in which the covariance is flat reaches past every maturity.
_LAST_CELL_YEARS = 1024.0
_EXACT_ORDER = 3


@inlined
def _hat_weights(integrated: bool, place: float, width: float) -> tuple[float, float, float]:
    """At a share `place` of a cell: the weights of the integral up to the cell, and of its two nodes."""
    if integrated:
        return 1.0, width * place * (1 - place / 2), width * place * place / 2
    return 0.0, 1 - place, place


@inlined
def _bridge_area(one: float, other: float) -> float:
    """The bridge kernel min(a, b) - a b, integrated from 0 in both."""
    low, high = min(one, other), max(one, other)
    return low * low * (high / 2 - low / 6 - high * high / 4)


@inlined
def _bridge_weights(
    variables: int, a: float, b: float, a_width: float, b_width: float
) -> tuple[float, float, float, float]:
    """The weights of all earlier cells or this one, for the first maturity and then the second."""
    low = min(a, b)
    if variables == LEVELS:
        return 0.0, 0.0, 0.0, low - a * b
    if variables == INTEGRALS:
        own = a_width * b_width * _bridge_area(a, b)
        return 1 / 12, b_width * _bridge_area(1.0, b), a_width * _bridge_area(a, 1.0), own
    return 0.0, 0.0, a * (1 - a) / 2, b_width * (low * b - low * low / 2 - a * b * b / 2)


@kernel
def _accumulate(
    variables: int,
    first: FloatArray,
    second: FloatArray,
    nodes: FloatArray,
    hats: FloatArray,
    bridges: FloatArray,
    points: FloatArray,
    weights: FloatArray,
    total: FloatArray,
) -> None:
    """Walk both times to maturity up together, from where the shorter is 0."""
    cells, triangular = nodes.size - 1, bridges.size > 0
    for n in range(first.size):
        length = min(first[n], second[n])
        x_start, y_start, walked, i, j = first[n] - length, second[n] - length, 0.0, 0, 0
        while walked < length:
            while i < cells - 1 and nodes[i + 1] - x_start <= walked:
                i += 1
            while j < cells - 1 and nodes[j + 1] - y_start <= walked:
                j += 1
            x_width, y_width = nodes[i + 1] - nodes[i], nodes[j + 1] - nodes[j]
            end = min(length, nodes[i + 1] - x_start, nodes[j + 1] - y_start)
            if end <= walked:
                end = length
            if triangular and x_width != y_width:
                diagonal = ((y_start - nodes[j]) * x_width - (x_start - nodes[i]) * y_width) / (y_width - x_width)
                if walked < diagonal < end:
                    end = diagonal
            for point in range(points.size):
                at, weight = walked + (end - walked) * points[point], (end - walked) * weights[point]
                a, b = (x_start + at - nodes[i]) / x_width, (y_start + at - nodes[j]) / y_width
                x0, x1, x2 = _hat_weights(variables == INTEGRALS, a, x_width)
                y0, y1, y2 = _hat_weights(variables != LEVELS, b, y_width)
                b00, b01, b10, b11 = _bridge_weights(variables, a, b, x_width, y_width)
                for pair in range(4):
                    value = 0.0
                    for row, x in ((2 * i, x0), (2 * i + 1, x1), (2 * i + 3, x2)):
                        value += x * (y0 * hats[row, 2 * j, pair] + y1 * hats[row, 2 * j + 1, pair])
                        value += x * y2 * hats[row, 2 * j + 3, pair]
                    if triangular:
                        for row, earlier, own in ((2 * i, b00, b01), (2 * i + 1, b10, b11)):
                            value += earlier * bridges[row, 2 * j, pair] + own * bridges[row, 2 * j + 1, pair]
                    total[n, pair // 2, pair % 2] += weight * value
            walked = end


def _with_running_sums(table: FloatArray, sums: FloatArray) -> FloatArray:
    """[2 i + own, 2 j + own, pair of fields] Each row and column of `table`, preceded by a sum of earlier ones."""
    size = len(sums)
    both = np.stack((sums, np.eye(size)), axis=1).reshape(2 * size, size)
    return np.ascontiguousarray((both @ table @ both.T).reshape(4, 2 * size, 2 * size).transpose(1, 2, 0))


@dataclass(frozen=True, eq=False)
class GridBlock(Block):
    nodes: FloatArray
    hats: FloatArray
    bridges: FloatArray
    """Empty for bilinear interpolation."""

    @classmethod
    def of(cls, *, fields: Sequence[int], nodes: FloatArray, covariance: FloatArray, triangular: bool) -> "GridBlock":
        """`covariance` has a row per node of the first of `fields`, and then per node of the second."""
        edges = np.unique(np.concatenate(([0.0], nodes, [nodes[-1] + _LAST_CELL_YEARS])))
        source = np.minimum(np.searchsorted(nodes, edges), nodes.size - 1)
        values = np.zeros((2, 2, edges.size, edges.size))
        for row, one in enumerate(fields):
            for column, other in enumerate(fields):
                values[one, other] = covariance[np.ix_(source + row * nodes.size, source + column * nodes.size)]
        earlier_widths = np.tri(edges.size, edges.size - 1, -1) * np.diff(edges)
        trapezoids = (np.pad(earlier_widths, ((0, 0), (0, 1))) + np.pad(earlier_widths, ((0, 0), (1, 0)))) / 2
        bridges = np.empty((0, 0, 4))
        if triangular:
            bridges = _with_running_sums(np.diff(np.diff(values, axis=2), axis=3), earlier_widths[:-1])
        return cls(edges, _with_running_sums(values, trapezoids), bridges)

    @property
    def knots(self) -> FloatArray:
        return self.nodes[1:-1]

    @property
    def terms(self) -> int:
        return 2 * self.nodes.size

    def accumulate(self, variables: Variables, first: FloatArray, second: FloatArray, total: FloatArray) -> None:
        _accumulate(variables, first, second, self.nodes, self.hats, self.bridges, *unit_legendre(_EXACT_ORDER), total)
