"""Signed weights that integrate smooth functions against a law known only by its characteristic function.

A plain inversion rings at an atom or a narrow peak. A high-order filter leaves low frequencies untouched, so the
weights are wrong as a density but right for every function that is smooth on the scale of the grid.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from pricing_core.numerics.arrays import ComplexArray, FloatArray, floats

_FILTER_DEPTH = 36.0
_LONGEST_BLOCK = 8192


def frequencies(size: int, step: float) -> FloatArray:
    """The u at which a grid of an even `size` needs E exp(-i u X)."""
    return np.arange(size // 2 + 1, dtype=np.float64) * (2 * np.pi / (size * step))


def filtered_weights(transform: ComplexArray, *, pad: int, filter_order: int = 8) -> FloatArray:
    """Weights on the points (j - pad) * step, from E exp(-i u X) at the `frequencies`."""
    fractions = np.arange(transform.size) / (transform.size - 1)
    weights = np.fft.irfft(transform * np.exp(-_FILTER_DEPTH * fractions**filter_order))
    return np.concatenate((weights[-pad:], weights[:-pad]))


def _lagrange(points: FloatArray, order: int) -> FloatArray:
    """By point in [-1, 1], the Lagrange polynomials of the Chebyshev nodes."""
    scale = np.append(1.0, np.full(order - 1, 2.0)) / order
    return floats(
        chebyshev.chebvander(points, order - 1) @ (chebyshev.chebvander(chebyshev.chebpts1(order), order - 1) * scale).T
    )


@lru_cache(maxsize=32)
def _block_rule(length: int, order: int) -> tuple[FloatArray, FloatArray]:
    """Chebyshev nodes among the positions 0 to length - 1, and the matrix that moves weights onto them."""
    return (chebyshev.chebpts1(order) + 1) * (length - 1) / 2, _lagrange(np.linspace(-1, 1, length), order)


def _compressed_piece(weights: FloatArray, length: int, order: int) -> tuple[FloatArray, FloatArray]:
    block = min(length, _LONGEST_BLOCK)
    positions, matrix = _block_rule(block, order)
    if block == length:
        return positions, weights @ matrix[: weights.size]
    moved = np.append(weights, np.zeros(length - weights.size)).reshape(-1, block) @ matrix
    # Each block's nodes keep its moments up to the order, so compressing twice is the same as once.
    points = (np.arange(0, length, block)[:, None] + positions).ravel() * (2 / (length - 1)) - 1
    return (chebyshev.chebpts1(order) + 1) * (length - 1) / 2, moved.ravel() @ _lagrange(points, order)


def compressed(weights: FloatArray, *, pad: int, order_for: Callable[[int], int]) -> tuple[FloatArray, FloatArray]:
    """Fewer weights, for functions that grow smoother away from 0, and their positions in steps from 0.

    The grid is cut into pieces that double in length from `pad`, a power of 2. A piece keeps `order_for(length)`
    Chebyshev nodes.
    """
    pieces, start = [(-pad, pad)], 0
    while start + pad < weights.size:
        pieces.append((start, max(start, pad)))
        start += max(start, pad)
    positions, kept = [], []
    for start, length in pieces:
        nodes, moved = _compressed_piece(weights[start + pad : start + pad + length], length, order_for(length))
        positions.append(start + nodes)
        kept.append(moved)
    return np.concatenate(positions), np.concatenate(kept)
