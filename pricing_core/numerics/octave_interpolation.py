"""A costly characteristic function on long even grids, from few of its values."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from pricing_core.numerics.arrays import ComplexArray, FloatArray, floats

_ORDER = 20
_OCTAVES_AT_ONCE = 13
_TOLERANCE = 3e-14
_LONGEST_CACHED = 4096
_NODES = chebyshev.chebpts1(_ORDER)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _ORDER - 1)).T


def _places(length: int) -> FloatArray:
    return floats(np.arange(1, length + 1) * (2 / length) - 1)


@cache
def _basis(length: int) -> FloatArray:
    return floats(chebyshev.chebvander(_places(length), _ORDER - 1))


class OctaveTransform:
    """exp(`logarithm`) up to the frequency `highest`, for a logarithm that is 0 at 0.

    Such a logarithm is singular only off the real axis, so a short Chebyshev series fits it on each octave. An
    octave on which the series has not died out is evaluated point by point.
    """

    def __init__(self, logarithm: Callable[[FloatArray], ComplexArray], highest: float) -> None:
        self._logarithm, self._highest = logarithm, highest
        self._series = np.empty((0, _ORDER), dtype=np.complex128)
        self._fits: list[bool] = []

    def _fit_lower_octaves(self) -> None:
        tops = self._highest * 0.5 ** (len(self._fits) + np.arange(_OCTAVES_AT_ONCE))
        values = self._logarithm(np.outer(tops, (3 + _NODES) / 4).ravel()).reshape(-1, _ORDER)
        series = values @ _TO_SERIES
        errors = np.abs(series[:, -2:]).max(axis=1) * np.exp(values.real.max(axis=1))
        self._fits += (errors <= _TOLERANCE * np.maximum(np.abs(values).max(axis=1), 1.0)).tolist()
        self._series = np.vstack((self._series, series))

    def on_grid(self, intervals: int) -> ComplexArray:
        """At the ends of this many equal intervals from 0, a power of 2."""
        while len(self._fits) < intervals.bit_length():
            self._fit_lower_octaves()
        logarithms = np.zeros(intervals + 1, dtype=np.complex128)
        for octave in range(intervals.bit_length()):
            last, series = intervals >> octave, self._series[octave]
            first = last // 2 + 1
            length = last - first + 1
            if not self._fits[octave]:
                values = self._logarithm(np.arange(first, last + 1.0) * (self._highest / intervals))
            elif length <= _LONGEST_CACHED:
                values = (_basis(length) @ series.view(np.float64).reshape(-1, 2)).view(np.complex128).ravel()
            else:
                values = np.asarray(chebyshev.chebval(_places(length), series))
            logarithms[first : last + 1] = values
        return np.exp(logarithms)
