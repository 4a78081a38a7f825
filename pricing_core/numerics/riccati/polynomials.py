"""Packed polynomials of degree two, and what every Riccati system has in common."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pricing_core.errors import PricingError
from pricing_core.numerics.arrays import FloatArray, floats

Coefficients = NDArray[Any]
"""Real when every input is, and otherwise complex."""


class Riccati(Protocol):
    def advance(self, exponent: Coefficients, weights: Coefficients, lengths: ArrayLike) -> Coefficients:
        """Solve backwards over `lengths` years. The constant term of `weights` is not read."""


def polynomial(linear: ArrayLike, quadratic: ArrayLike) -> FloatArray:
    """linear.z + z' quadratic z, packed, with the matrix made symmetric."""
    matrix = np.atleast_2d(floats(quadratic))
    return np.concatenate(([0.0], np.atleast_1d(floats(linear)), ((matrix + matrix.T) / 2).ravel()))


def monomials(state: FloatArray) -> FloatArray:
    """What multiplies the packed coefficients at each state. Factors run along the last axis."""
    products = (state[..., :, None] * state[..., None, :]).reshape(*state.shape[:-1], -1)
    return np.concatenate((np.ones((*state.shape[:-1], 1)), state, products), axis=-1)


def broadcast_rows(
    exponent: Coefficients, weights: Coefficients, lengths: ArrayLike, *, as_complex: bool = False
) -> tuple[Coefficients, Coefficients, FloatArray]:
    """Fresh exponents in the result's shape, weights of their type (a row for each, or one for all), flat lengths."""
    if exponent.ndim == weights.ndim == 1 and exponent.dtype == weights.dtype == np.float64 and not as_complex:
        # One real equation over many lengths is the common call, and short enough for its overhead to matter.
        own = np.array(lengths, dtype=np.float64)
        return exponent[None].repeat(own.size, axis=0).reshape(*own.shape, exponent.size), weights[None], own.ravel()
    shape = np.broadcast(exponent[..., 0], weights[..., 0], lengths).shape
    is_complex = as_complex or exponent.dtype.kind == "c" or weights.dtype.kind == "c"
    kind = np.complex128 if is_complex else np.float64
    all_exponents = np.empty((*shape, exponent.shape[-1]), kind)
    all_weights = np.empty((*(shape if weights.ndim > 1 else ()), weights.shape[-1]), kind)
    all_lengths = np.empty(shape)
    all_exponents[...], all_weights[...], all_lengths[...] = exponent, weights, lengths
    return all_exponents, all_weights.reshape(-1, weights.shape[-1]), all_lengths.ravel()


def explosion(years: float) -> PricingError:
    return PricingError(
        f"The price does not exist: the model's Riccati solution explodes within {years:.4g} years, so the "
        "expectation is infinite. Use a shorter maturity, or reduce the negative loadings or their factors' "
        "volatility and jumps.",
        code="inadmissible_model",
        at="/model",
    )
