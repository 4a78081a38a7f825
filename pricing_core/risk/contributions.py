"""Euler contributions to the risk of a portfolio, which add up to it."""

from collections.abc import Callable, Sequence

import numpy as np

from pricing_core.numerics.arrays import FloatArray
from pricing_core.risk.loss import LossDistribution
from pricing_core.risk.portfolio import TailContributions


def deviation_contributions(covariances: FloatArray) -> FloatArray:
    """From each row's covariance with the portfolio."""
    variance = float(covariances.sum())
    return covariances / variance**0.5 if variance > 0 else np.zeros_like(covariances)


def marginal_deviations(covariances: FloatArray, own_variances: FloatArray) -> FloatArray:
    """The deviation with each row less that without it, in a form that does not cancel for small rows."""
    variance = float(covariances.sum())
    if variance <= 0:
        return np.zeros_like(covariances)
    removed = 2 * covariances - own_variances
    return np.asarray(removed / (variance**0.5 + np.sqrt(np.maximum(variance - removed, 0.0))))


def tail_contributions(
    law: LossDistribution,
    levels: Sequence[float],
    losses_at: Callable[[Sequence[int]], tuple[FloatArray, FloatArray]],
    *,
    unit: float = 1.0,
) -> list[TailContributions]:
    """`losses_at` gives E[row's loss; L = q] and E[row's loss; L > q], in `unit`s, at positions in the law.

    Its arrays are rescaled in place: on a large book, copies cost as much as the transforms.
    """
    if not levels:
        return []
    positions, found = [law.quantile_index(level) for level in levels], []
    for level, position, at, above in zip(levels, positions, *losses_at(positions), strict=True):
        at *= unit / law.probabilities[position]
        above *= unit / (1 - level)
        above += at * (law.atom_in_tail(level) / (1 - level))
        found.append(TailContributions(confidence_level=level, values_at_risk=at, expected_shortfalls=above))
    return found
