"""Jarrow-Lando-Turnbull in yearly steps, and the two ways in which a premium changes a one-year matrix."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Literal, Self

import numpy as np

from pricing_core.conventions.spans import MAX_YEARS
from pricing_core.market.transitions import balanced
from pricing_core.models.ratings.chains import Chain, with_premia
from pricing_core.numerics.arrays import FloatArray, IntArray, floats

PremiumScheme = Literal["kijima_komoribayashi", "jarrow_lando_turnbull"]

# Coupons and settlement can fall a little after the longest maturity.
_YEARS = MAX_YEARS + 2


def premium_limits(matrix: FloatArray, scheme: PremiumScheme) -> FloatArray:
    """Per live rating, the largest premium that leaves every probability of its row at least 0."""
    absorbed = matrix.diagonal()[:-1] if scheme == "jarrow_lando_turnbull" else matrix[:-1, -1]
    return floats(np.divide(1.0, 1 - absorbed, out=np.full(absorbed.size, np.inf), where=absorbed < 1))


def yearly_moves(matrix: FloatArray, premia: FloatArray, scheme: PremiumScheme) -> FloatArray:
    """[period, from, to] Each period's one-year pricing matrix less the identity.

    Jarrow, Lando and Turnbull (1997) scale every move. Kijima and Komoribayashi (1998) scale the live cells and
    give default the rest, so that a rating with no recorded default can still have a spread.
    """
    if scheme == "jarrow_lando_turnbull":
        return with_premia(balanced(matrix), premia)
    moves = with_premia(matrix, premia)
    moves[:, :-1, -1] += 1 - premia
    moves[:, :-1] -= np.eye(len(matrix))[:-1]
    return moves


@dataclass(frozen=True, kw_only=True, eq=False)
class YearlyChain(Chain):
    """One review a year, by the matrix I + generator, at a uniformly distributed moment of that year.

    So whole years follow the product of the matrices, and probabilities are linear in between.
    """

    @property
    def knots(self) -> FloatArray:
        return np.arange(1.0, _YEARS)

    def _moves(self, year: IntArray | int) -> FloatArray:
        return self.generators[self.breaks.searchsorted(year + 1)]

    @cached_property
    def _at_year_starts(self) -> FloatArray:
        identity = np.eye(self.generators.shape[1])
        return np.array(list(accumulate(identity + self._moves(np.arange(_YEARS)), np.matmul, initial=identity)))

    def _year_and_slope(self, times: FloatArray) -> tuple[IntArray, FloatArray]:
        year = self.knots.searchsorted(times)
        return year, self._at_year_starts[year] @ self._moves(year)

    def matrices(self, times: FloatArray) -> FloatArray:
        year, slope = self._year_and_slope(times)
        return (self._at_year_starts[year] + (times - year)[:, None, None] * slope).clip(0.0, 1.0)

    def absorption_rates(self, times: FloatArray, *, forward: bool) -> FloatArray:
        return self._year_and_slope(times)[1][..., -1]

    def bridged(self, later: Self, state: int, start: float, end: float, *, periods: int) -> FloatArray:
        year = math.floor(start)
        lasting = np.ones(self.generators.shape[1] - 1)
        for after in range(math.ceil(end) - 1, year, -1):
            lasting = lasting + min(end - after, 1.0) * later._moves(after)[:-1, :-1] @ lasting
        # Only a name whose review has not come by `start` can move in the rest of that year.
        reviewed_within = (min(end, year + 1) - start) * self._at_year_starts[year, state, :-1]
        at_start = self.matrices(np.array([start]))[0, state, :-1]
        prices: FloatArray = at_start * lasting + reviewed_within * (later._moves(year)[:-1, :-1] @ lasting)
        return prices
