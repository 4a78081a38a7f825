"""Factors that decay with maturity: g = correlation sigma_i sigma_j exp(-kappa_i x - kappa_j y - beta |x - y|).

Every covariance is in closed form, as repeated integrals of (exp(-p t) - exp(-q t)) / (q - p). They are
compiled scalar forms, since a fit asks for a few values thousands of times.
"""

import math
from dataclasses import dataclass

import numpy as np

from pricing_core.models.gaussian_field.covariance import LEVEL_AND_INTEGRAL, LEVELS, Block, Variables
from pricing_core.numerics.arrays import FloatArray, IntArray
from pricing_core.numerics.compiled import kernel

# Below this rate times time the closed forms cancel, and this many terms of the series are exact to rounding.
_SLOW_DECAY = 0.25
_SERIES_TERMS = 12


@kernel
def _decayed(rate: float, time: float) -> float:
    """The integral of exp(-rate s) up to `time`."""
    return time if rate * time < 1e-300 else -math.expm1(-rate * time) / rate


@kernel
def _series(slower: float, faster: float, order: int) -> float:
    """Taylor's series of the first or second integral up to time 1."""
    coefficient = 1 / 2 if order == 1 else 1 / 6
    total, power, symmetric_sum = coefficient, 1.0, 1.0
    for degree in range(1, _SERIES_TERMS):
        power *= slower
        symmetric_sum = symmetric_sum * faster + power
        coefficient /= -(degree + order + 1)
        total += coefficient * symmetric_sum
    return total


@kernel
def _integrated_once(one: float, other: float, time: float) -> float:
    slower, faster = min(one, other), max(one, other)
    if faster * time < _SLOW_DECAY:
        return _series(slower * time, faster * time, 1) * time * time
    return (_decayed(slower, time) - math.exp(-slower * time) * _decayed(faster - slower, time)) / faster


@kernel
def _integrated_twice(one: float, other: float, time: float) -> float:
    slower, faster = min(one, other), max(one, other)
    if faster * time < _SLOW_DECAY:
        return _series(slower * time, faster * time, 2) * time * time * time
    return (_integrated_once(0.0, slower, time) - _integrated_once(slower, faster, time)) / faster


@kernel
def _unit_covariance(
    variables: int, first: float, second: float, first_decay: float, second_decay: float, decorrelation: float
) -> float:
    both, shorter, gap = first_decay + second_decay, min(first, second), abs(second - first)
    first_fading, second_fading = first_decay + decorrelation, second_decay + decorrelation
    longer_fading = second_fading if first <= second else first_fading
    if variables == LEVELS:
        return math.exp(-longer_fading * gap) * _decayed(both, shorter)
    if variables == LEVEL_AND_INTEGRAL:
        below = _integrated_once(both, first_fading, shorter)
        if first <= second:
            return below + _decayed(both, shorter) * _decayed(second_fading, gap)
        return below * math.exp(-first_fading * gap)
    square = _integrated_twice(both, first_fading, shorter) + _integrated_twice(both, second_fading, shorter)
    if gap == 0:
        return square
    return square + _integrated_once(both, longer_fading, shorter) * _decayed(longer_fading, gap)


@kernel
def _accumulate(
    variables: int,
    first: FloatArray,
    second: FloatArray,
    fields: IntArray,
    decays: FloatArray,
    covariance: FloatArray,
    decorrelation: float,
    total: FloatArray,
) -> None:
    for i in range(fields.size):
        for j in range(fields.size):
            if covariance[i, j] == 0:
                continue
            for n in range(first.size):
                unit = _unit_covariance(variables, first[n], second[n], decays[i], decays[j], decorrelation)
                total[n, fields[i], fields[j]] += covariance[i, j] * unit


@dataclass(frozen=True, kw_only=True, eq=False)
class ExponentialBlock(Block):
    fields: IntArray
    """Per factor, the field that it moves."""
    mean_reversions: FloatArray
    covariance: FloatArray
    """Of the factors at the short end, per year."""
    decorrelation: float = 0.0
    """beta. At 0 there are finitely many factors, as in Hull and White's model."""

    @classmethod
    def brownian(cls, field: int, volatility: float) -> "ExponentialBlock":
        """Parallel shifts of one field."""
        return cls(fields=np.array([field]), mean_reversions=np.zeros(1), covariance=np.array([[volatility**2]]))

    @property
    def terms(self) -> int:
        return self.covariance.size

    def accumulate(self, variables: Variables, first: FloatArray, second: FloatArray, total: FloatArray) -> None:
        decorrelation = float(self.decorrelation)
        _accumulate(variables, first, second, self.fields, self.mean_reversions, self.covariance, decorrelation, total)
