"""Laws over the subsets of a few names. Subset number s holds name i if bit i of s is set."""

import numpy as np
from scipy.special import ndtr, ndtri

from pricing_core.numerics.arrays import FloatArray

_LOG2_POINTS = 16
_POINTS_AT_ONCE = 2**10
_SINGULAR = 1e-14
_ROUNDING_DIGITS = 12


def _cholesky(correlations: FloatArray) -> FloatArray:
    """With a zero column for each variable that those before it determine, which LAPACK would refuse."""
    factor = np.zeros_like(correlations)
    for column in range(len(factor)):
        rest = correlations[column:, column] - factor[column:] @ factor[column]
        if rest[0] > _SINGULAR:
            factor[column:, column] = rest / np.sqrt(rest[0])
    return factor


def orthant_probabilities(correlations: FloatArray, thresholds: FloatArray) -> FloatArray:
    """By subset, the chance that exactly these standard normal variables are below their thresholds.

    This is the sequential conditioning of Genz (1992) on fixed Sobol points, following both sides of every
    threshold at once. The error is about 1e-6.
    """
    from scipy.stats import qmc  # takes half a second to import, and little else needs it

    size, factor = thresholds.size, _cholesky(correlations)
    points = qmc.Sobol(size, rng=0).random_base2(_LOG2_POINTS)
    total = np.zeros(2**size)
    for uniforms in points.reshape(-1, _POINTS_AT_ONCE, size):
        weights, means = np.ones((1, _POINTS_AT_ONCE)), np.zeros((size, 1, _POINTS_AT_ONCE))
        for name in range(size):
            below = ndtr((thresholds[name] - means[0]) / max(factor[name, name], 1e-150))
            sides = np.concatenate((1 - below, below))
            weights = np.tile(weights, (2, 1)) * sides
            if name < size - 1:
                draws = ndtri(np.maximum(sides * uniforms[:, name], 1e-300))
                draws[: len(below)] *= -1
                means = np.tile(means[1:], (1, 2, 1)) + factor[name + 1 :, name, None, None] * draws
        total += weights.sum(axis=1)
    return total / len(points)


def subset_sums(amounts: FloatArray) -> FloatArray:
    """By subset on the last axis, the sum of its names' amounts."""
    sums = np.zeros((*amounts.shape[:-1], 1))
    for name in range(amounts.shape[-1]):
        sums = np.concatenate((sums, sums + amounts[..., name, None]), axis=-1)
    return sums


def subset_law(amounts: FloatArray, probabilities: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The distinct sums over subsets, and their probabilities."""
    sums = subset_sums(amounts)
    _, first, position = np.unique(
        np.round(sums / (sums[-1] or 1.0), _ROUNDING_DIGITS), return_index=True, return_inverse=True
    )
    return sums[first], np.bincount(position, probabilities).astype(np.float64)
