"""Eigenvalues and eigenfunctions of two covariances on [0, length]."""

import math
from dataclasses import dataclass

import numpy as np

from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.roots import find_root


@dataclass(frozen=True, kw_only=True, eq=False)
class Expansion:
    """The leading terms, largest first. Each eigenfunction is a sine of unit norm."""

    eigenvalues: FloatArray
    trace: float
    frequencies: FloatArray
    phases: FloatArray
    amplitudes: FloatArray

    @property
    def explained(self) -> float:
        return float(self.eigenvalues.sum()) / self.trace

    def functions(self, points: FloatArray) -> FloatArray:
        """By point and term."""
        return floats(self.amplitudes * np.sin(np.outer(points, self.frequencies) + self.phases))


def brownian_expansion(*, length: float, terms: int) -> Expansion:
    """Of min(x, y)."""
    frequencies = floats((np.arange(terms) + 0.5) * np.pi / length)
    return Expansion(
        eigenvalues=frequencies**-2,
        trace=length**2 / 2,
        frequencies=frequencies,
        phases=np.zeros(terms),
        amplitudes=np.full(terms, math.sqrt(2 / length)),
    )


def exponential_expansion(*, variance: float, decay: float, length: float, terms: int) -> Expansion:
    """Of variance * exp(-decay |x - y|). Furrer's pairs are those of [-length, length]; these are not."""
    decay = max(decay, 1e-100)

    def frequency(term: int) -> float:
        # Solved for the logarithm of the angle past term * pi, which is tiny when the decay is.
        def excess(log_angle: float) -> float:
            angle = math.exp(log_angle)
            return angle - 2 * math.atan2(decay * length, term * math.pi + angle)

        return (term * math.pi + math.exp(find_root(excess, -700.0, 2.0) or 0.0)) / length

    frequencies = floats([frequency(term) for term in range(terms)])
    squares = frequencies**2 + decay**2
    return Expansion(
        eigenvalues=2 * decay * variance / squares,
        trace=variance * length,
        frequencies=frequencies,
        phases=np.arctan2(frequencies, decay),
        amplitudes=(length / 2 + decay / squares) ** -0.5,
    )
