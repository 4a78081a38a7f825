"""Continuous piecewise polynomials on Gauss-Lobatto nodes, for evolution equations on an interval."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from pricing_core.numerics.arrays import FloatArray, IntArray, floats
from pricing_core.numerics.quadrature import gauss_between

_NORMAL_REACH = 7.0
_NORMAL_ORDER = 32


@dataclass(frozen=True, eq=False)
class _UnitElement:
    """One element on [-1, 1]."""

    nodes: FloatArray
    weights: FloatArray
    to_legendre: FloatArray
    derivative: FloatArray


@cache
def _unit_element(degree: int) -> _UnitElement:
    highest = legendre.Legendre.basis(degree)
    nodes = np.concatenate(([-1.0], highest.deriv().roots().real, [1.0]))
    to_legendre = floats(np.linalg.inv(legendre.legvander(nodes, degree)))
    derivative = floats(legendre.legvander(nodes, degree - 1) @ legendre.legder(to_legendre))
    return _UnitElement(nodes, floats(2 / (degree * (degree + 1) * highest(nodes) ** 2)), to_legendre, derivative)


@dataclass(frozen=True, eq=False)
class SpectralElements:
    """Galerkin operators that act on values at the nodes. A value at an edge converges at twice the usual order."""

    edges: FloatArray
    degree: int

    @cached_property
    def _half_widths(self) -> FloatArray:
        return np.diff(self.edges) / 2

    @cached_property
    def _indices(self) -> IntArray:
        """The nodes of each element, by row."""
        return self.degree * np.arange(self.edges.size - 1)[:, None] + np.arange(self.degree + 1)

    @cached_property
    def nodes(self) -> FloatArray:
        by_element = self.edges[:-1, None] + self._half_widths[:, None] * (_unit_element(self.degree).nodes[:-1] + 1)
        return np.append(by_element, self.edges[-1])

    @cached_property
    def weights(self) -> FloatArray:
        by_element = np.outer(self._half_widths, _unit_element(self.degree).weights)
        return floats(np.bincount(self._indices.ravel(), by_element.ravel()))

    def _assemble(self, block: FloatArray, scales: FloatArray) -> FloatArray:
        matrix = np.zeros((self.nodes.size, self.nodes.size))
        np.add.at(matrix, (self._indices[:, :, None], self._indices[:, None, :]), scales[:, None, None] * block)
        return matrix / self.weights[:, None]

    def slope(self) -> FloatArray:
        unit = _unit_element(self.degree)
        return self._assemble(unit.weights[:, None] * unit.derivative, np.ones_like(self._half_widths))

    def curvature(self) -> FloatArray:
        """The second derivative of a function that is flat at any end where its value is not imposed."""
        unit = _unit_element(self.degree)
        return self._assemble(-(unit.derivative.T * unit.weights) @ unit.derivative, 1 / self._half_widths)

    def normal_average(self, mean: float, deviation: float) -> FloatArray:
        """At each node, the mean of the function a normal step away, counting only steps that end on the interval."""
        centres = self.nodes + mean
        scores = np.clip((self.edges - centres[:, None]) / deviation, -_NORMAL_REACH, _NORMAL_REACH)
        node, element = np.nonzero(np.diff(scores, axis=1) > 0)
        steps, weights = gauss_between(scores[node, element], scores[node, element + 1], _NORMAL_ORDER)
        offsets = (centres[node] - self.edges[element])[:, None] + deviation * steps
        polynomials = legendre.legvander(offsets / self._half_widths[element, None] - 1, self.degree)
        moments = np.einsum("pq,pqd->pd", weights * np.exp(-(steps**2) / 2) / np.sqrt(2 * np.pi), polynomials)
        matrix = np.zeros((self.nodes.size, self.nodes.size))
        np.add.at(matrix, (node[:, None], self._indices[element]), moments @ _unit_element(self.degree).to_legendre)
        return matrix
