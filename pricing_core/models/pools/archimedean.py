"""Archimedean copulas as frailty models (Marshall and Olkin 1988): given V, a uniform is below u w.p. exp(-V g(u))."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import spence

from pricing_core.models.pools.factor_copula import FactorCopula, Scenarios, blocks
from pricing_core.numerics import factor_rules
from pricing_core.numerics.arrays import FloatArray

# Outside this range of ln(V g), exp(-V g) is 1 or 0 to rounding.
_ACTIVE_RANGE = np.array([-32.0, 3.7])
_TYPICAL_LOG_SPREAD = 3.0


def _log_one_less_exp(x: FloatArray) -> FloatArray:
    """ln(1 - exp(-x)), accurate at both ends."""
    return np.where(x < 1, np.log(-np.expm1(-x)), np.log1p(-np.exp(-x)))


@dataclass(frozen=True)
class Archimedean(FactorCopula):
    """The copula of the names' default probabilities at their default times, or of their `survival` ones."""

    theta: float
    survival: bool = False

    @abstractmethod
    def log_frailty_rule(self, names: int) -> factor_rules.Rule:
        """Increasing nodes of ln V, and their weights."""

    @abstractmethod
    def log_generator(self, log_levels: FloatArray) -> FloatArray:
        """ln g(u) from ln u."""

    def scenarios(self, hazards: FloatArray, loadings: FloatArray, names: int) -> Iterator[Scenarios]:
        nodes, weights = self.log_frailty_rule(names)
        with np.errstate(divide="ignore", invalid="ignore"):
            generators = self.log_generator(-hazards if self.survival else _log_one_less_exp(hazards))
        for row, logarithms in enumerate(generators):
            finite = logarithms[np.isfinite(logarithms)]
            ends = _ACTIVE_RANGE - ([finite.max(), finite.min()] if finite.size else 0.0)
            first, last = np.clip(nodes.searchsorted(ends) - [1, 0], 0, nodes.size - 1)
            active, lumped = nodes[first : last + 1], weights[first : last + 1].copy()
            lumped[0] += weights[:first].sum()
            lumped[-1] += weights[last + 1 :].sum()
            for _, part in blocks(1, logarithms.size, active.size):
                exponents = -np.exp(np.minimum(logarithms[None, :, None] + active[part], 10.0))
                probabilities = -np.expm1(exponents) if self.survival else np.exp(exponents)
                yield Scenarios(slice(row, row + 1), probabilities, lumped[part])

    def node_count(self, loadings: FloatArray, names: int) -> float:
        nodes, _ = self.log_frailty_rule(names)
        active = np.ptp(_ACTIVE_RANGE) + _TYPICAL_LOG_SPREAD * self.theta
        return float(nodes.size * min(1.0, active / max(np.ptp(nodes), 1.0)))


@dataclass(frozen=True)
class Clayton(Archimedean):
    def log_frailty_rule(self, names: int) -> factor_rules.Rule:
        nodes, weights = factor_rules.log_gamma_rule(1 / self.theta, names)
        return nodes - math.log(self.theta), weights

    def log_generator(self, log_levels: FloatArray) -> FloatArray:
        return -self.theta * log_levels + _log_one_less_exp(-self.theta * log_levels)

    def kendall_tau(self, correlation: float) -> float:
        return self.theta / (self.theta + 2)


@dataclass(frozen=True)
class Gumbel(Archimedean):
    def log_frailty_rule(self, names: int) -> factor_rules.Rule:
        return (np.zeros(1), np.ones(1)) if self.theta == 1 else factor_rules.log_stable_rule(self.theta, names)

    def log_generator(self, log_levels: FloatArray) -> FloatArray:
        return self.theta * np.log(np.abs(log_levels))

    def kendall_tau(self, correlation: float) -> float:
        return 1 - 1 / self.theta


@dataclass(frozen=True)
class Frank(Archimedean):
    def log_frailty_rule(self, names: int) -> factor_rules.Rule:
        return factor_rules.log_logarithmic_rule(self.theta, names)

    def log_generator(self, log_levels: FloatArray) -> FloatArray:
        below, whole = self.theta * np.exp(log_levels), math.expm1(-self.theta)
        shortfall = np.exp(-below) * np.expm1(self.theta * np.expm1(log_levels)) / whole
        return np.log(np.abs(np.where(shortfall < 0.5, np.log1p(-shortfall), np.log(np.expm1(-below) / whole))))

    def kendall_tau(self, correlation: float) -> float:
        if self.theta < 0.01:
            return self.theta / 9 - self.theta**3 / 900
        debye_integral = float(spence(math.exp(-self.theta)))  # of t / (exp(t) - 1) from 0 to theta
        return 1 - 4 / self.theta + 4 * debye_integral / self.theta**2
