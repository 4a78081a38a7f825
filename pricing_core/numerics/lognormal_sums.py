"""Options on a sum of jointly lognormal terms of either sign."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.black import black
from pricing_core.numerics.linalg import thin_root
from pricing_core.numerics.quadrature import gauss_hermite

_REACH = 12.0
_SCAN_POINTS = 97
_NEWTON_STEPS = 3
_HERMITE_ORDER = 5
# A direction adds about its variance to the price, so smaller ones are lost in rounding.
_NEGLIGIBLE_VARIANCE = 1e-15


@dataclass(frozen=True)
class PositivePart:
    mean: float
    error: float
    """A rough size of what the one-at-a-time rule leaves out."""


def _along_one_direction(means: FloatArray, loadings: FloatArray) -> FloatArray:
    """Per row of `means`, E (sum of means exp(loadings z - loadings^2 / 2))^+ for a standard normal z.

    The sum may change sign more than once. The price is stationary in each root, so rough roots suffice.
    """
    reach = _REACH + np.abs(loadings).max()
    scan = np.linspace(-reach, reach, _SCAN_POINTS)

    def growth(points: FloatArray) -> FloatArray:
        exponents = points[:, None] * loadings - loadings**2 / 2
        return floats(np.exp(exponents - exponents.max(axis=1, keepdims=True)))

    values = means @ growth(scan).T
    positive = values > 0
    rows, cells = np.nonzero(positive[:, 1:] != positive[:, :-1])
    low, high, before, after = scan[cells], scan[cells + 1], values[rows, cells], values[rows, cells + 1]
    roots = low + (high - low) * before / (before - after)
    for _ in range(_NEWTON_STEPS):
        terms = means[rows] * growth(roots)
        slopes = terms @ loadings
        steps = np.divide(terms.sum(axis=1), slopes, out=np.zeros_like(roots), where=slopes != 0)
        roots = np.clip(roots - steps, low, high)
    beyond = (means[rows] * ndtr(loadings - roots[:, None])).sum(axis=1)
    crossings = np.bincount(rows, np.where(after > 0, beyond, -beyond), minlength=len(means))
    return floats(positive[:, 0] * means.sum(axis=1) + crossings)


def positive_part(means: FloatArray, covariance: FloatArray) -> PositivePart:
    """E (sum of terms)^+, given each term's mean and the covariance of their logarithms.

    The direction in which the sum first moves is integrated exactly. The others then only bend it, and are
    added one at a time by a Gauss-Hermite rule.
    """
    intrinsic = max(float(means.sum()), 0.0)
    moves = covariance @ means
    variance = float(means @ moves)
    if not variance > (np.finfo(float).eps * np.abs(means).sum()) ** 2:
        return PositivePart(intrinsic, 0.0)
    main = moves / math.sqrt(variance)
    others = thin_root(covariance - np.outer(main, main)).T
    others = others[np.square(others).max(axis=1, initial=0.0) > _NEGLIGIBLE_VARIANCE]
    points, weights = gauss_hermite(_HERMITE_ORDER)
    factors = np.exp(others[:, None, :] * points[:, None])
    factors /= (weights @ factors)[:, None, :]  # each term keeps its mean, so parity is exact
    prices = _along_one_direction(np.vstack((means, (means * factors).reshape(-1, means.size))), main)
    corrections = prices[1:].reshape(-1, points.size) @ weights - prices[0]
    mean = max(float(prices[0] + corrections.sum()), intrinsic)
    # What is left out is led by the products of two directions, whose variance adds to the main one's.
    products = np.triu((others * means) @ others.T, 1)
    error = float(np.square(products).sum()) / math.sqrt(8 * math.pi * variance)
    return PositivePart(mean, min(error, mean - intrinsic))


def lognormal_option(means: FloatArray, covariance: FloatArray, strike: float, *, call: bool) -> float:
    """An option on a sum of positive terms, as if it were lognormal with its true mean and variance."""
    total = float(means.sum())
    variance = math.log1p(max(float(means @ np.expm1(covariance) @ means) / total**2, 0.0)) if total > 0 else 0.0
    return float(black(total, strike, math.sqrt(variance), call=call))
