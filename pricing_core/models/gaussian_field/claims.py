"""Lognormal claims: the bonds of the field, and everything that its options exchange."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pricing_core.market.curves import StepCurve
from pricing_core.models.gaussian_field.covariance import RATE, SPREAD
from pricing_core.numerics.arrays import FloatArray, floats


@dataclass(frozen=True, eq=False)
class Claims:
    """Each is worth E exp(-sum of weights times the integral of the short rate or spread up to a node)."""

    nodes: FloatArray
    """[claim, node]"""
    weights: FloatArray
    """[claim, node, field]"""

    @classmethod
    def discounting(
        cls,
        *,
        rates_until: ArrayLike = 0.0,
        spreads_until: ArrayLike = 0.0,
        before: StepCurve | None = None,
        after: StepCurve | None = None,
    ) -> "Claims":
        """The rate up to one time; the spread times `before` up to another, and times `after` between the two."""
        ends = np.empty((np.broadcast(rates_until, spreads_until).size, 2))
        ends[:, 0], ends[:, 1] = rates_until, spreads_until
        curves = [curve for curve in (before, after) if curve is not None and curve.knots.size]
        knots = np.unique(np.concatenate([curve.knots for curve in curves])) if curves else np.empty(0)
        knots = knots[knots < ends.max(initial=0.0)]
        nodes = np.empty((len(ends), 2 + knots.size))
        nodes[:, :2], nodes[:, 2:] = ends, knots
        weights = np.zeros((*nodes.shape, 2))
        weights[:, 0, RATE] = 1.0
        for curve, column, sign in ((before, 1, 1.0), (after, 0, 1.0), (after, 1, -1.0)):
            if curve is not None:
                weights[:, column, SPREAD] += sign * curve.rate(ends[:, column])
                if knots.size:
                    drops = curve.rate(knots) - curve.rate(np.nextafter(knots, np.inf))
                    weights[:, 2:, SPREAD] += sign * drops * (knots < ends[:, column, None])
        if np.array_equal(ends[:, 0], ends[:, 1]):
            weights[:, 1] += weights[:, 0]
            return cls(nodes[:, 1:], weights[:, 1:])
        return cls(nodes, weights)

    def __len__(self) -> int:
        return len(self.nodes)


@dataclass(frozen=True, eq=False)
class JointClaims:
    """Claims on one list of nodes."""

    nodes: FloatArray
    weights: FloatArray
    """[claim, node and field]"""

    @classmethod
    def of(cls, groups: Sequence[Claims]) -> "JointClaims":
        nodes = np.unique(np.concatenate([claims.nodes.ravel() for claims in groups]))
        weights, first = np.zeros((sum(map(len, groups)), nodes.size, 2)), 0
        for claims in groups:
            rows = np.arange(first, first + len(claims))[:, None]
            np.add.at(weights, (rows, nodes.searchsorted(claims.nodes)), claims.weights)
            first += len(claims)
        return cls(floats(nodes), weights.reshape(first, -1))


def as_matrix(covariances: FloatArray) -> FloatArray:
    """[node and field, node and field] from [node, node, field, field]."""
    return covariances.transpose(0, 2, 1, 3).reshape(2 * covariances.shape[0], 2 * covariances.shape[1])
