"""Sums of exponentials of independent factors, and the mean of their positive part."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import polynomial

from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.factor_laws import PANEL_ORDER, FactorLaw
from pricing_core.numerics.quadrature import adapt, unit_legendre
from pricing_core.numerics.roots import find_root

MAX_FACTORS = 3
_THIRD_FACTOR_ORDER = 16
# An error in the root enters the integral squared.
_ROOT_BISECTIONS = 20
# Per panel of the second factor, as a share of the sum's deviation, above the rounding of its terms.
_TOLERANCE = 1e-7
_ROUNDING = 1e-14
_CHUNK_ENTRIES = 1_000_000


@dataclass(frozen=True, eq=False)
class ExponentialSum:
    """The function sum_j (levels[j] + slopes[j] . x) exp(loadings[j] . x) of a vector x."""

    levels: FloatArray
    slopes: FloatArray
    loadings: FloatArray

    @classmethod
    def total(cls, parts: Sequence["ExponentialSum"]) -> "ExponentialSum":
        return cls(
            np.concatenate([part.levels for part in parts]),
            np.concatenate([part.slopes for part in parts]),
            np.concatenate([part.loadings for part in parts]),
        )

    def times(self, multiple: float) -> "ExponentialSum":
        return ExponentialSum(multiple * self.levels, multiple * self.slopes, self.loadings)

    def __call__(self, points: FloatArray) -> FloatArray:
        """The value at each row of `points`."""
        growth = np.exp(points @ self.loadings.T)
        return floats(growth @ self.levels + ((growth @ self.slopes) * points).sum(axis=-1))

    def along(self, directions: FloatArray) -> "ExponentialSum":
        """As a function of z, where x = directions z."""
        return ExponentialSum(self.levels, self.slopes @ directions, self.loadings @ directions)

    @property
    def active(self) -> list[int]:
        """The factors on which it depends, the steepest at 0 first."""
        steepness = np.abs(self.slopes.sum(axis=0) + self.levels @ self.loadings)
        matters = (np.abs(self.slopes) + np.abs(self.loadings)).sum(axis=0)
        return [int(factor) for factor in np.argsort(-steepness) if matters[factor]]

    def mean(self, laws: Sequence[FactorLaw]) -> float:
        growth, levels = np.ones_like(self.levels), self.levels
        for factor in self.active:
            values, masses = (part.ravel() for part in laws[factor].rule)
            tilted = np.exp(np.outer(self.loadings[:, factor], values)) * masses
            total = tilted.sum(axis=1)
            growth, levels = growth * total, levels + self.slopes[:, factor] * (tilted @ values) / total
        return float(growth @ levels)


@cache
def _to_monomials() -> FloatArray:
    """Maps values at a panel's nodes to the coefficients of their interpolant on [-1, 1]."""
    return floats(np.linalg.inv(np.vander(2 * unit_legendre(PANEL_ORDER)[0] - 1, increasing=True)))


def _positive_part(values: FloatArray, masses: FloatArray) -> FloatArray:
    """Per row of values[row, panel, node], the integral of their positive part.

    A Gauss rule across the kink would lose most digits, so a panel with a root is integrated up to that root
    through its interpolating polynomial.
    """
    to_monomials = _to_monomials()
    left, right = (values @ polynomial.polyval(end, to_monomials) > 0 for end in (-1.0, 1.0))
    by_panel = (np.maximum(values, 0.0) * masses).sum(axis=-1)
    rows, panels = np.nonzero(left != right)
    crossing, rises = values[rows, panels], right[rows, panels]
    coefficients, root = crossing @ to_monomials.T, np.zeros(rows.size)
    for halving in range(1, _ROOT_BISECTIONS + 1):
        positive = (np.vander(root, PANEL_ORDER, increasing=True) * coefficients).sum(axis=1) > 0
        root += np.where(positive == rises, -1.0, 1.0) / 2**halving
    integrand = crossing * masses[panels] / (2 * unit_legendre(PANEL_ORDER)[1])
    antiderivative = polynomial.polyint(to_monomials @ integrand.T)
    lower, upper = (
        polynomial.polyval(end, antiderivative, tensor=False)
        for end in (np.where(rises, root, -1.0), np.where(rises, 1.0, root))
    )
    by_panel[rows, panels] = np.maximum(upper - lower, 0.0)
    return floats(by_panel.sum(axis=1))


def _outermost_rule(payoff: ExponentialSum, laws: Sequence[FactorLaw], factor: int) -> tuple[FloatArray, FloatArray]:
    """Mass that the other factors have at their lowest values leaves a kink where the payoff is 0 there."""
    law, corner = laws[factor], np.array([[each.value(each.edges[:1])[0] for each in laws]])

    def along_the_edge(point: float) -> float:
        corner[0, factor] = law.value(np.array([point]))[0]
        return float(payoff(corner)[0])

    return law.gauss_rule(_THIRD_FACTOR_ORDER, find_root(along_the_edge, law.edges[0], law.edges[-1]))


def mean_positive_part(payoff: ExponentialSum, laws: Sequence[FactorLaw]) -> float:
    """E max(payoff, 0) over up to `MAX_FACTORS` active factors.

    The steepest is integrated innermost, which smooths the kink for the others.
    """
    if not payoff.active:
        return max(float(payoff.levels.sum()), 0.0)
    first, *others = payoff.active
    nodes, masses = laws[first].rule
    inner_growth = np.exp(np.outer(payoff.loadings[:, first], nodes))

    def given(points: FloatArray) -> FloatArray:
        """The mean over the first factor, for each row of values of the others."""
        means = []
        for chunk in np.array_split(points, 1 + len(points) * (payoff.levels.size + nodes.size) // _CHUNK_ENTRIES):
            growth = np.exp(chunk @ payoff.loadings[:, others].T)
            values = (growth * (payoff.levels + chunk @ payoff.slopes[:, others].T)) @ inner_growth
            values += (growth * payoff.slopes[:, first]) @ inner_growth * nodes.ravel()
            means.append(_positive_part(values.reshape(-1, *nodes.shape), masses))
        return np.concatenate(means)

    if not others:
        return float(given(np.empty((1, 0)))[0])
    second = laws[others[0]]
    third = _outermost_rule(payoff, laws, others[1]) if len(others) > 1 else None

    def given_second(values: FloatArray) -> FloatArray:
        if third is None:
            return given(values[:, None])
        pairs = np.stack(np.broadcast_arrays(values[:, None], third[0]), axis=-1)
        return given(pairs.reshape(-1, 2)).reshape(values.size, -1) @ third[1]

    deviation = np.abs(payoff.slopes).sum() + np.abs(payoff.levels) @ np.abs(payoff.loadings).sum(axis=1)
    tolerance = _TOLERANCE * deviation + _ROUNDING * np.abs(payoff.levels).sum()
    rule = adapt(lambda at: second.density(at) * given_second(second.value(at)), second.edges, tolerance=tolerance)
    lowest, mass = second.rule[0][0, :1], second.rule[1][0].sum()
    return float(rule.integrals().sum() + mass * given_second(lowest)[0])
