"""exp(A t) v at all times from one factorisation: shift-and-invert Arnoldi (van den Eshof and Hochbruck 2006)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pricing_core.numerics.arrays import ComplexArray, FloatArray, floats

_BREAKDOWN = 1e-13
# A Ritz value just below zero stands for a mode that has long died out, but maps to one that explodes.
_MAX_GROWTH_PER_SHIFT = 2.0


@dataclass(frozen=True, eq=False)
class Modes:
    """Components of a solution, as sums of exponentials. Results have time on the last axis."""

    exponents: ComplexArray
    amplitudes: ComplexArray
    """The modes run along the last axis."""

    def change(self, times: FloatArray) -> FloatArray:
        """Since time 0."""
        return floats((self.amplitudes @ np.expm1(np.outer(self.exponents, times))).real)

    def slope(self, times: FloatArray) -> FloatArray:
        return floats(((self.amplitudes * self.exponents) @ np.exp(np.outer(self.exponents, times))).real)


def evolve(
    resolvent: Callable[[FloatArray], FloatArray], start: FloatArray, *, shift: float, size: int, observed: slice
) -> Modes:
    """The `observed` components of exp(A t) start, where `resolvent` applies the inverse of 1 - shift * A.

    However stiff A is, a few dozen vectors serve times of a few shifts to a few dozen.
    """
    size = min(size, start.size)
    basis, projected = np.zeros((size + 1, start.size)), np.zeros((size + 1, size))
    length = float(np.linalg.norm(start))
    basis[0] = start / length
    for step in range(size):
        vector, known = resolvent(basis[step]), basis[: step + 1]
        # One pass of Gram-Schmidt loses orthogonality; a second restores it.
        for _ in range(2):
            overlaps = known @ vector
            vector -= overlaps @ known
            projected[: step + 1, step] += overlaps
        projected[step + 1, step] = remainder = np.sqrt(vector @ vector)
        if remainder < _BREAKDOWN:
            size = step + 1
            break
        basis[step + 1] = vector / remainder
    ritz_values, ritz_vectors = np.linalg.eig(projected[:size, :size])
    exponents = (1 - 1 / ritz_values.astype(np.complex128)) / shift
    amplitudes = (basis[:size, observed].T @ ritz_vectors) * np.linalg.solve(ritz_vectors, length * np.eye(size)[0])
    genuine = exponents.real * shift < _MAX_GROWTH_PER_SHIFT
    return Modes(exponents[genuine], amplitudes[:, genuine].astype(np.complex128))
