"""Laws of one factor with mean 0 and variance 1, in a form that Gauss panels integrate well."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.gauss_rules import compress
from pricing_core.numerics.quadrature import gauss_between, panel_edges

PANEL_ORDER = 12
# In deviations of a normal variable. The reach leaves room for payoffs that grow exponentially.
_REACH = 12.0
_PANEL_WIDTH = 1.5
# Panels halve towards the pole of a chi-square density. The mass below the last one is placed at its edge.
_HALVINGS = 2.0 ** -np.arange(16)
# With a larger mean, a chi-square variable is a skewed normal one to six digits of an option's price.
_NEARLY_NORMAL = 1e5
_FEWEST_DEGREES = 1e-12


class FactorLaw(ABC):
    """The factor is `value(u)` of a variable u with `density` between `edges`, or else at the lowest edge."""

    @property
    @abstractmethod
    def edges(self) -> FloatArray: ...

    @abstractmethod
    def value(self, points: FloatArray) -> FloatArray: ...

    @abstractmethod
    def density(self, points: FloatArray) -> FloatArray: ...

    def _rule_between(self, edges: FloatArray) -> tuple[FloatArray, FloatArray]:
        points, weights = gauss_between(edges[:-1], edges[1:], PANEL_ORDER)
        masses = weights * self.density(points)
        at_edge = np.full(PANEL_ORDER, max(1 - masses.sum(), 0.0) / PANEL_ORDER)
        return self.value(np.vstack((np.full(PANEL_ORDER, edges[0]), points))), np.vstack((at_edge, masses))

    @cached_property
    def rule(self) -> tuple[FloatArray, FloatArray]:
        """The factor's values and their probabilities, a row per panel. The first row is the lowest edge."""
        return self._rule_between(self.edges)

    def gauss_rule(self, order: int, kink: float | None) -> tuple[FloatArray, FloatArray]:
        """Few values and weights: the law's own Gauss rule, on each side of a point u if the integrand has a kink."""
        edges = np.unique(np.append(self.edges, [] if kink is None else kink))
        values, masses = self._rule_between(edges)
        sides = np.split(np.arange(len(values)), [] if kink is None else [edges.searchsorted(kink) + 1])
        rules = [_condensed(values[side].ravel(), masses[side].ravel(), order) for side in sides if side.size]
        return np.concatenate([nodes for nodes, _ in rules]), np.concatenate([weights for _, weights in rules])


def _condensed(values: FloatArray, masses: FloatArray, order: int) -> tuple[FloatArray, FloatArray]:
    """The Gauss rule of a discrete measure, whose total may be 0."""
    total, centre = masses.sum(), values[masses.argmax()]
    (nodes,), (weights,) = compress((values - centre)[None], (masses / (total or 1.0))[None], order)
    return centre + nodes, total * weights


@dataclass(frozen=True, eq=False)
class NormalLaw(FactorLaw):
    """A standard normal factor, or with a slight `skewness` its Cornish-Fisher expansion."""

    skewness: float = 0.0

    @cached_property
    def edges(self) -> FloatArray:
        return panel_edges(-_REACH, _REACH, max_width=_PANEL_WIDTH)

    def value(self, points: FloatArray) -> FloatArray:
        return points + self.skewness / 6 * (points**2 - 1)

    def density(self, points: FloatArray) -> FloatArray:
        return floats(np.exp(-(points**2) / 2) / math.sqrt(2 * math.pi))


@dataclass(frozen=True, eq=False)
class ChiSquareLaw(FactorLaw):
    """A standardised noncentral chi-square variable, integrated over its root, whose deviation is at most 1."""

    degrees: float
    noncentrality: float

    @cached_property
    def edges(self) -> FloatArray:
        centre = math.sqrt(self.degrees + self.noncentrality)
        lowest = max(centre - _REACH, _HALVINGS[-1])
        return panel_edges(lowest, centre + _REACH, cuts=_HALVINGS, max_width=_PANEL_WIDTH)

    def value(self, points: FloatArray) -> FloatArray:
        return (points**2 - self.degrees - self.noncentrality) / math.sqrt(2 * self.degrees + 4 * self.noncentrality)

    def density(self, points: FloatArray) -> FloatArray:
        from scipy.stats import ncx2  # slow to import, and few requests need it

        return floats(2 * points * ncx2.pdf(points**2, max(self.degrees, _FEWEST_DEGREES), self.noncentrality))


def square_root_law(*, scale: float, central: float, noncentral: float) -> tuple[float, FactorLaw]:
    """Deviation and standardised law of `scale` times a chi-square variable with these two parts of its mean."""
    variance = 2 * scale * (central + 2 * noncentral)
    if variance == 0:
        return 0.0, NormalLaw()
    deviation = math.sqrt(variance)
    if central + noncentral > _NEARLY_NORMAL * scale:
        return deviation, NormalLaw(4 * scale / deviation * (central + 3 * noncentral) / (central + 2 * noncentral))
    return deviation, ChiSquareLaw(central / scale, noncentral / scale)
