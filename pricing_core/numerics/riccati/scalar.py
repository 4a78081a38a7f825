"""Closed forms for one Gaussian or one square-root factor.

They are written with decaying exponentials, so they never overflow and principal logarithms stay on the right
branch. Explosion is detected for real coefficients; a complex expectation exists where that of its real parts does.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.compiled import inlined, kernel
from pricing_core.numerics.riccati.polynomials import Coefficients, broadcast_rows, explosion

Number = Any
"""A float or a complex number: the kernels compile for each."""

_SMALL_ARGUMENT = 0.03
_SMALL_ARGUMENT_TERMS = 11
# Below this (speed * length)^2 the Gaussian form around the stationary solution cancels, and series take over.
_SERIES_LIMIT = 0.25
_SERIES_TERMS = 20
_EXPLOSION_BISECTIONS = 40


@inlined
def _size(value: Number) -> Number:
    return abs(value.real) + abs(value.imag)


@inlined
def _log1p_ratio(value: Number) -> Number:
    """log(1 + value) / value."""
    if _size(value) > _SMALL_ARGUMENT:
        return np.log(1 + value) / value
    total = 0 * value
    for order in range(_SMALL_ARGUMENT_TERMS, 0, -1):
        total = 1 / order - value * total
    return total


@inlined
def _winding_log1p_ratio(value: Number, half_exponent: Number) -> Number:
    """The same on the continuous branch, where an imaginary speed has turned 1 + value by exp(-half_exponent)."""
    if half_exponent.real == 0 and abs(half_exponent.imag) > 1:
        return (np.log((1 + value) * np.exp(half_exponent)) - half_exponent) / value
    return _log1p_ratio(value)


@inlined
def _mean_decay(argument: Number, decayed: Number) -> Number:
    """(1 - decayed) / argument, where decayed = exp(-argument)."""
    if _size(argument) > _SMALL_ARGUMENT:
        return (1 - decayed) / argument
    total = 0 * argument
    for order in range(_SMALL_ARGUMENT_TERMS, 0, -1):
        total = (1 - argument * total) * (1 / order)
    return total


@inlined
def _hyperbolic_series(squared: Number, length: float) -> tuple[Number, Number, Number, Number, Number]:
    """With squared = (g x)^2: cosh(g x), S = sinh(g x) / g, K = its integral, and the convolutions S*S and S*K."""
    term = 1 + 0 * squared
    cosh = sinh = area = sinh_sinh = sinh_area = 0 * squared
    for order in range(_SERIES_TERMS):
        cosh += term
        term *= 1 / (2 * order + 1)
        sinh += term
        term *= 1 / (2 * order + 2)
        area += term
        convolved = term * ((order + 1) / (2 * order + 3))
        sinh_sinh += convolved
        sinh_area += convolved * (1 / (2 * order + 4))
        term *= squared
        if _size(term) < 1e-18 * _size(squared):
            break
    return cosh, sinh * length, area * length**2, sinh_sinh * length**3, sinh_area * length**4


@kernel
def _advance_gaussian(
    rows: Coefficients, weights: Coefficients, lengths: FloatArray, reversion: float, drift: float, variance: float
) -> int:
    """Update `rows` in place. Returns the first row that explodes, or -1."""
    for row in range(lengths.size):
        length = lengths[row]
        if length == 0:
            continue
        linear, square = rows[row, 1], rows[row, 2]
        own = min(row, len(weights) - 1)
        linear_weight, square_weight = weights[own, 1], weights[own, 2]
        speed_squared = reversion**2 + 2 * variance * square_weight
        squared = speed_squared * length**2
        is_real = square.imag == 0 and square_weight.imag == 0
        oscillates = is_real and squared.real < 0
        if oscillates and squared.real <= -(math.pi**2):
            return row
        if oscillates or _size(squared) < _SERIES_LIMIT:
            # Each coefficient is a ratio of solutions of linear equations, which are entire in the speed.
            cosh, sinh, area, sinh_sinh, sinh_area = _hyperbolic_series(squared, length)
            pull, push = reversion - 2 * variance * square, reversion * square + square_weight
            denominator = cosh + pull * sinh
            if is_real and denominator.real <= 0:
                return row
            slope, curvature = 2 * drift * square - linear_weight, -2 * drift * push - linear_weight * pull
            force = reversion * drift - variance * linear_weight
            numerator = (
                (drift + variance * linear / 2) * linear * sinh
                + drift * slope * length * sinh / 2
                + (drift * curvature + force * slope) * sinh_sinh
                + force * (linear * area + curvature * sinh_area)
            )
            memory = 1 / denominator
            rows[row, 0] += (reversion * length - np.log(denominator)) / 2 + numerator * memory
            rows[row, 1] = (linear + slope * sinh + curvature * area) * memory
            rows[row, 2] = (square * cosh - push * sinh) * memory
            end_mean = ((drift + variance * linear) * sinh + force * area) * memory
            end_variance = variance * sinh * memory
        else:
            speed = np.sqrt(speed_squared)
            decayed = np.exp(-speed * length)
            duration = (1 - decayed) / speed
            square_limit = -square_weight / (reversion + speed)
            linear_limit = (2 * drift * square_limit - linear_weight) / speed
            linear_gap, square_gap = linear - linear_limit, square - square_limit
            mean = (drift + variance * linear_limit) * duration
            spread = variance * duration * (1 + decayed) / 2
            denominator = 1 - 2 * square_gap * spread
            if is_real and denominator.real <= 0:
                return row
            inverse = 1 / denominator
            memory = decayed * inverse
            growth = (drift + variance * linear_limit / 2) * linear_limit + variance * square_limit
            transient = square_gap * mean * mean + linear_gap * (mean + linear_gap * spread / 2)
            rows[row, 0] += growth * length - np.log(denominator) / 2 + transient * inverse
            rows[row, 1] = linear_limit + (linear_gap + 2 * square_gap * mean) * memory
            rows[row, 2] = square_limit + square_gap * decayed * memory
            end_mean, end_variance = (mean + linear_gap * spread) * inverse, spread * inverse
        if rows.shape[1] > 3:
            # Under the weighted measure the factor ends normal, with mean end_mean + memory * its start.
            rows[row, 3] += rows[row, 4] * end_mean + rows[row, 5] * (end_mean * end_mean + end_variance)
            rows[row, 4] = (rows[row, 4] + 2 * rows[row, 5] * end_mean) * memory
            rows[row, 5] *= memory * memory
    return -1


@kernel
def _advance_square_root(
    rows: Coefficients,
    weights: Coefficients,
    lengths: FloatArray,
    reversion: float,
    long_term_mean: float,
    variance: float,
    jump_rate: float,
    jump_mean: float,
) -> int:
    """Update `rows` in place. Returns the first row that explodes, or -1."""
    for row in range(lengths.size):
        length = lengths[row]
        if length == 0:
            continue
        linear, weight = rows[row, 1], weights[min(row, len(weights) - 1), 1]
        speed = np.sqrt(reversion**2 + 2 * variance * weight)
        decayed = np.exp(-speed * length)
        duration = length * _mean_decay(speed * length, decayed)
        speeds = reversion + speed
        excess = 2 * variance * weight / speeds if speeds != 0 else speeds  # speed - reversion, without cancelling
        bend = -(variance * linear + excess) * duration / 2
        numerator, denominator = linear * (decayed + excess * duration / 2) - weight * duration, 1 + bend
        jump_start, jump_end = 1 - jump_mean * linear, denominator - jump_mean * numerator
        if linear.imag == 0 and weight.imag == 0:
            turn = abs(speed.imag) * length / 2
            phase = np.exp(speed * length / 2) if turn > 0 else 1 + 0 * speed
            if turn >= math.pi or min((denominator * phase).real, (jump_end * phase).real, jump_start.real) <= 0:
                return row
        rows[row, 1] = numerator / denominator
        if reversion * long_term_mean != 0:
            limit = -2 * weight * (reversion / speeds)  # reversion times the stationary solution
            transient = (reversion * linear - limit) * duration * _winding_log1p_ratio(bend, speed * length / 2)
            rows[row, 0] += long_term_mean * (limit * length + transient)
        if jump_mean != 0:
            jump_limit = -2 * jump_mean * weight / (speeds + 2 * jump_mean * weight) if weight != 0 else weight
            jump_bend = (jump_mean * (linear * speeds / 2 + weight) * duration + bend) / jump_start
            jump_gap = jump_mean * linear / jump_start - jump_limit
            transient = jump_gap * duration * _winding_log1p_ratio(jump_bend, speed * length / 2)
            rows[row, 0] += jump_rate * (jump_limit * length + transient)
        if rows.shape[1] > 3:
            inflow = reversion * long_term_mean / denominator + jump_rate * jump_mean / (jump_start * jump_end)
            rows[row, 3] += rows[row, 4] * duration * inflow
            rows[row, 4] *= decayed / (denominator * denominator)
    return -1


def _run(
    advance: Callable[..., int],
    parameters: tuple[float, ...],
    exponent: Coefficients,
    weights: Coefficients,
    lengths: ArrayLike,
    *,
    as_complex: bool = False,
) -> Coefficients:
    result, all_weights, all_lengths = broadcast_rows(exponent, weights, lengths, as_complex=as_complex)
    rows = result.reshape(-1, result.shape[-1])
    failed = advance(rows, all_weights, all_lengths, *parameters)
    if failed < 0:
        return result
    safe, exploded = 0.0, float(all_lengths[failed])
    for _ in range(_EXPLOSION_BISECTIONS):
        middle = (safe + exploded) / 2
        is_safe = advance(rows[[failed]], all_weights[[failed % len(all_weights)]], np.array([middle]), *parameters) < 0
        safe, exploded = (middle, exploded) if is_safe else (safe, middle)
    raise explosion(exploded)


@dataclass(frozen=True, kw_only=True)
class GaussianRiccati:
    """dx = (drift - mean_reversion x) dt + volatility dW, with weights on x and on its square."""

    mean_reversion: float
    drift: float
    volatility: float

    def advance(self, exponent: Coefficients, weights: Coefficients, lengths: ArrayLike) -> Coefficients:
        parameters = float(self.mean_reversion), float(self.drift), float(self.volatility) ** 2
        return _run(_advance_gaussian, parameters, exponent, weights, lengths)


@dataclass(frozen=True, kw_only=True)
class SquareRootRiccati:
    """dx = mean_reversion (long_term_mean - x) dt + volatility sqrt(x) dW + exponential jumps. Squares are not read."""

    mean_reversion: float
    long_term_mean: float = 0.0
    volatility: float = 0.0
    jump_rate: float = 0.0
    jump_mean: float = 0.0

    def advance(self, exponent: Coefficients, weights: Coefficients, lengths: ArrayLike) -> Coefficients:
        reversion, variance = float(self.mean_reversion), float(self.volatility) ** 2
        jump_mean = float(self.jump_mean) if self.jump_rate else 0.0
        parameters = reversion, float(self.long_term_mean), variance, float(self.jump_rate), jump_mean
        is_real = exponent.dtype.kind != "c" and weights.dtype.kind != "c"
        lowest = weights[1] if weights.ndim == 1 else weights[..., 1].real.min(initial=0.0)
        if is_real and reversion**2 + 2 * variance * lowest < 0:  # the speed is imaginary, though the solution is real
            return _run(_advance_square_root, parameters, exponent, weights, lengths, as_complex=True).real
        return _run(_advance_square_root, parameters, exponent, weights, lengths)
