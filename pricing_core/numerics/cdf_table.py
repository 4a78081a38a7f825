"""Distribution functions from cubic tables. A pool needs millions of values, and these cost a fifth of scipy's."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, poch, stdtr

from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.compiled import kernel

# Hermite cubics on cells this fine are within 1e-11 of the function.
_CELLS_PER_UNIT = 256
_NORMAL_REACH = 9
_STUDENT_REACH = 18


@kernel
def _look_up(
    cubics: FloatArray, warped: bool, offsets: FloatArray, slopes: FloatArray, nodes: FloatArray
) -> FloatArray:
    rows, columns = offsets.shape
    values = np.empty((rows, columns, nodes.size))
    middle, end = (cubics.shape[0] - 1) / 2, cubics.shape[0] - 1.0
    for row in range(rows):
        for column in range(columns):
            offset, slope = offsets[row, column], slopes[column]
            for node in range(nodes.size):
                argument = offset - slope * nodes[node]
                place = (math.asinh(argument) if warped else argument) * _CELLS_PER_UNIT + middle
                place = min(place, end) if place > 0 else 0.0
                cell = np.uint32(place)
                x = place - cell
                value = cubics[cell, 0] + x * (cubics[cell, 1] + x * (cubics[cell, 2] + x * cubics[cell, 3]))
                values[row, column, node] = value
    return values


@dataclass(frozen=True, eq=False)
class CdfTable:
    """A table that is `warped` runs over the inverse hyperbolic sine of the argument, to reach heavy tails."""

    cubics: FloatArray
    warped: bool

    @classmethod
    def of(cls, values: FloatArray, densities: FloatArray, *, warped: bool) -> "CdfTable":
        rises, slopes = np.diff(values), densities / _CELLS_PER_UNIT
        before, after = slopes[:-1], slopes[1:]
        cubics = np.column_stack((values[:-1], before, 3 * rises - 2 * before - after, before + after - 2 * rises))
        cubics[0] = 0.0
        return cls(np.vstack((cubics, [1.0, 0.0, 0.0, 0.0])), warped)

    def at(self, offsets: FloatArray, slopes: FloatArray, nodes: FloatArray) -> FloatArray:
        """The function of offsets[row, column] - slopes[column] * nodes[node], by row, column and node."""
        return _look_up(self.cubics, self.warped, *(np.array(part, order="C") for part in (offsets, slopes, nodes)))


@lru_cache(maxsize=16)
def cdf_table(degrees: float | None = None) -> CdfTable:
    """Of the standard Student t law, or with no degrees of freedom of the normal one."""
    reach = _NORMAL_REACH if degrees is None else _STUDENT_REACH
    grid = np.linspace(-reach, reach, 2 * reach * _CELLS_PER_UNIT + 1)
    if degrees is None:
        return CdfTable.of(ndtr(grid), np.exp(-grid * grid / 2) / math.sqrt(2 * math.pi), warped=False)
    points = np.sinh(grid)
    peak = poch(degrees / 2, 0.5) / math.sqrt(math.pi * degrees)
    densities = peak * np.exp(-(degrees + 1) / 2 * np.log1p(points * points / degrees))
    return CdfTable.of(floats(stdtr(degrees, points)), densities * np.cosh(grid), warped=True)


def warm_up() -> None:
    cdf_table().at(np.zeros((1, 1)), np.zeros(1), np.zeros(1))
