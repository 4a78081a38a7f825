"""One-factor copulas of asset returns: Gaussian, Student t, and the double t of Hull and White (2004)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import ndtri, ndtri_exp, stdtrit

from pricing_core.models.pools.factor_copula import FactorCopula, Scenarios, blocks
from pricing_core.numerics import factor_rules
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.cdf_table import cdf_table

# Below this step, panels around the names' thresholds need fewer nodes than a trapezoid.
_SMALLEST_STEP = 0.008
_TYPICAL_SHARP_NODES = 2_000
_FAR_THRESHOLD = 40.0
_TINY = 1e-150
# The heavy-tailed rule does not reach events rarer than this, which are taken as independent.
_RAREST = 1e-11


def own_weights(loadings: FloatArray) -> FloatArray:
    """The weight of a name's own term in its asset return."""
    return np.sqrt((1 - loadings) * (1 + loadings))


def normal_thresholds(hazards: FloatArray) -> FloatArray:
    """The asset returns below which names with these integrated hazards default."""
    return floats(np.clip(-ndtri_exp(-hazards), -_FAR_THRESHOLD, _FAR_THRESHOLD))


def _lesser_tail(hazards: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The smaller of the chances of default and of survival, and the sign that mirrors a threshold for the second."""
    defaults, survivals = -np.expm1(-hazards), np.exp(-hazards)
    return np.minimum(defaults, survivals), np.where(defaults <= survivals, 1.0, -1.0)


def _normal_scenarios(thresholds: FloatArray, loadings: FloatArray, names: int) -> Iterator[Scenarios]:
    own = own_weights(loadings)
    offsets, slopes = thresholds / np.maximum(own, _TINY), loadings / np.maximum(own, _TINY)
    step = factor_rules.normal_step(float(np.abs(loadings).max()), names)
    if step >= _SMALLEST_STEP:
        nodes, weights = factor_rules.normal_rule(step)
        for rows, part in blocks(len(offsets), loadings.size, nodes.size):
            yield Scenarios(rows, cdf_table().at(offsets[rows], slopes, nodes[part]), weights[part])
        return
    loaded = np.abs(loadings) > _TINY
    widths = own[loaded] / np.abs(loadings[loaded])
    for row in range(len(offsets)):
        rows = slice(row, row + 1)
        nodes, weights = factor_rules.sharp_normal_rule(thresholds[row, loaded] / loadings[loaded], widths, names)
        for _, part in blocks(1, loadings.size, nodes.size):
            yield Scenarios(rows, cdf_table().at(offsets[rows], slopes, nodes[part]), weights[part])


@dataclass(frozen=True)
class Gaussian(FactorCopula):
    def scenarios(self, hazards: FloatArray, loadings: FloatArray, names: int) -> Iterator[Scenarios]:
        return _normal_scenarios(normal_thresholds(hazards), loadings, names)

    def node_count(self, loadings: FloatArray, names: int) -> float:
        step = factor_rules.normal_step(float(np.abs(loadings).max()), names)
        return 2 * factor_rules.NORMAL_RANGE / step if step >= _SMALLEST_STEP else _TYPICAL_SHARP_NODES

    def kendall_tau(self, correlation: float) -> float | None:
        return 2 * math.asin(correlation) / math.pi


@dataclass(frozen=True)
class StudentT(Gaussian):
    """Given one chi-square draw for all names, a Gaussian copula with scaled thresholds."""

    degrees: float

    def _scales(self, loadings: FloatArray, names: int) -> factor_rules.Rule:
        # The mean over the normal factor has already smoothed the law over this range of the thresholds.
        smoothed = max(abs(float(loadings.mean())), float(own_weights(loadings).min()) / math.sqrt(names), 0.03)
        logarithms, weights = factor_rules.log_gamma_rule(self.degrees / 2, (1.5 / smoothed) ** 2)
        return np.exp(logarithms / 2), weights

    def scenarios(self, hazards: FloatArray, loadings: FloatArray, names: int) -> Iterator[Scenarios]:
        tails, signs = _lesser_tail(hazards)
        quantiles = np.where(tails > _TINY, stdtrit(self.degrees, np.maximum(tails, _TINY)), -np.inf)
        scales, chances = self._scales(loadings, names)
        for row, thresholds in enumerate(-signs * np.abs(quantiles)):
            scaled = np.clip(scales[:, None] * thresholds, -_FAR_THRESHOLD, _FAR_THRESHOLD)
            for part in _normal_scenarios(scaled, loadings, names):
                flat = part.probabilities.transpose(1, 0, 2).reshape(1, loadings.size, -1)
                yield Scenarios(slice(row, row + 1), flat, np.outer(chances[part.rows], part.weights).ravel())

    def node_count(self, loadings: FloatArray, names: int) -> float:
        return super().node_count(loadings, names) * self._scales(loadings, names)[0].size


def _unit_variance_scale(degrees: float | None) -> float:
    return 1.0 if degrees is None else math.sqrt((degrees - 2) / degrees)


def _quantiles(degrees: float | None, levels: FloatArray) -> FloatArray:
    return floats(ndtri(levels) if degrees is None else stdtrit(degrees, levels))


@dataclass(frozen=True)
class DoubleT(FactorCopula):
    """The factor and each name's own term are separate t variables of variance 1. No degrees means normal."""

    factor_degrees: float | None
    name_degrees: float | None

    def _slopes(self, loadings: FloatArray) -> FloatArray:
        """How far a standard factor moves a name's standard term."""
        ratio = _unit_variance_scale(self.factor_degrees) / _unit_variance_scale(self.name_degrees)
        return ratio * loadings / np.maximum(own_weights(loadings), 1e-9)

    def _step(self, loadings: FloatArray, names: int) -> float:
        return 1 / max(4.0, float(np.abs(self._slopes(loadings)).max()) * max(4.0, 1.2 * math.sqrt(names)))

    @staticmethod
    def _is_gaussian(loadings: FloatArray) -> bool:
        """Names that are all factor or no factor have the same copula whatever the laws."""
        return bool(np.isin(np.abs(loadings), (0.0, 1.0)).all())

    def _offsets(self, tails: FloatArray, slopes: FloatArray, rule: factor_rules.Rule) -> FloatArray:
        """A sum of t variables is not t, so thresholds are solved for on the nodes that then use them."""
        table, (nodes, weights) = cdf_table(self.name_degrees), rule

        def excess(warped: FloatArray, slope: FloatArray, tail: FloatArray) -> FloatArray:
            chances = np.zeros(warped.size)
            for some, part in blocks(warped.size, 1, nodes.size):
                chances[some] += table.at(np.sinh(warped[None, some]), slope[some], nodes[part])[0] @ weights[part]
            return np.log(np.maximum(chances, _TINY) / tail)

        slopes, levels = np.broadcast_to(slopes, tails.shape).ravel(), tails.ravel() / 4
        lowest = _quantiles(self.name_degrees, levels) + np.abs(slopes) * _quantiles(self.factor_degrees, levels)
        bracket = floats(np.arcsinh(lowest)), np.full(lowest.size, 0.1)
        found = find_root(excess, bracket, args=(slopes, tails.ravel()), tolerances={"xatol": 1e-12})
        return floats(np.sinh(found.x)).reshape(tails.shape)

    def scenarios(self, hazards: FloatArray, loadings: FloatArray, names: int) -> Iterator[Scenarios]:
        if self._is_gaussian(loadings):
            yield from Gaussian().scenarios(hazards, loadings, names)
            return
        step, slopes, degrees = self._step(loadings, names), self._slopes(loadings), self.factor_degrees
        nodes, weights = factor_rules.normal_rule(step) if degrees is None else factor_rules.student_rule(degrees, step)
        tails, signs = _lesser_tail(hazards)
        offsets = signs * self._offsets(np.maximum(tails, _RAREST), slopes, (nodes, weights))
        for rows, part in blocks(len(offsets), loadings.size, nodes.size):
            probabilities = cdf_table(self.name_degrees).at(offsets[rows], slopes, nodes[part])
            rare = tails[rows] < _RAREST
            probabilities[rare] = -np.expm1(-hazards[rows][rare, None])
            yield Scenarios(rows, probabilities, weights[part])

    def node_count(self, loadings: FloatArray, names: int) -> float:
        if self._is_gaussian(loadings):
            return Gaussian().node_count(loadings, names)
        step = self._step(loadings, names)
        if self.factor_degrees is None:
            return 2 * factor_rules.NORMAL_RANGE / step
        return factor_rules.student_rule_size(self.factor_degrees, step)

    def kendall_tau(self, correlation: float) -> float | None:
        return None
