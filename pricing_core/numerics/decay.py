"""Integrals of decaying exponentials: the moments of Ornstein-Uhlenbeck processes, exact down to no decay.

Write b(k, t) for `decay_integral`. For dx_i = -k_i x_i dt + dW_i, per unit of correlation between the W:

    Cov(x_i(t), x_j(t))   = decay_integral(k_i + k_j, t)
    Cov(x_i(t), int x_j)  = level_integral_covariance(k_i, k_j, t)
    Cov(int x_i, int x_j) = integral_covariance(k_i, k_j, t)

A Brownian motion is the case k = 0. All arguments broadcast against each other.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.quadrature import unit_legendre

# Below this rate times time the closed forms cancel, and a Gauss rule of this order is exact to rounding.
_SLOW_DECAY = 0.5
_ORDER = 7

_OfTwoRates = Callable[[FloatArray, FloatArray, FloatArray], FloatArray]


def decay_integral(rate: ArrayLike, time: ArrayLike) -> FloatArray:
    """b(k, t) = (1 - exp(-k t)) / k, which is t at k = 0."""
    span = floats(time)
    return floats(span * exprel(-floats(rate) * span))


def decay_convolution(first: ArrayLike, second: ArrayLike, time: ArrayLike) -> FloatArray:
    """(exp(-first t) - exp(-second t)) / (second - first), which is t exp(-k t) at equal rates."""
    gap = np.abs(floats(first) - floats(second))
    return floats(np.exp(-np.minimum(floats(first), floats(second)) * floats(time)) * decay_integral(gap, time))


def _integrate(
    integrand: _OfTwoRates, times_faster_rate: _OfTwoRates, first: ArrayLike, second: ArrayLike, time: ArrayLike
) -> FloatArray:
    """The integral from 0 of a function symmetric in two rates, given its closed form times the faster rate."""
    one, other, span = floats(first), floats(second), floats(time)
    ordered = np.abs(one) <= np.abs(other)
    slower, faster = np.where(ordered, one, other), np.where(ordered, other, one)
    cancels = np.abs(faster * span) < _SLOW_DECAY
    if not cancels.any():
        return floats(times_faster_rate(slower, faster, span) / faster)
    nodes, weights = unit_legendre(_ORDER)
    by_rule = span * (integrand(slower[..., None], faster[..., None], span[..., None] * nodes) @ weights)
    if cancels.all():
        return floats(by_rule)
    return np.where(cancels, by_rule, times_faster_rate(slower, faster, span) / np.where(cancels, 1.0, faster))


def decay_convolution_integral(first: ArrayLike, second: ArrayLike, time: ArrayLike) -> FloatArray:
    """The integral of `decay_convolution` from 0 to `time`."""
    return _integrate(
        decay_convolution,
        lambda slower, faster, span: decay_integral(slower, span) - decay_convolution(slower, faster, span),
        first,
        second,
        time,
    )


def level_integral_covariance(level_rate: ArrayLike, integral_rate: ArrayLike, time: ArrayLike) -> FloatArray:
    """int_0^t exp(-level_rate s) b(integral_rate, s) ds: int s exp(-k s) at (k, 0), and int b at (0, k)."""
    return decay_convolution_integral(level_rate, floats(level_rate) + floats(integral_rate), time)


def integral_covariance(first: ArrayLike, second: ArrayLike, time: ArrayLike) -> FloatArray:
    """int_0^t b(first, s) b(second, s) ds: int b^2 at (k, k), and int s b at (0, k)."""
    return _integrate(
        lambda slower, faster, span: decay_integral(slower, span) * decay_integral(faster, span),
        lambda slower, faster, span: (
            level_integral_covariance(0.0, slower, span) - level_integral_covariance(faster, slower, span)
        ),
        first,
        second,
        time,
    )
