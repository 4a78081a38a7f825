"""The exact loss, in whole units, of independent obligors that default at most once (Oezkan 2002, section 2.1)."""

import math
from collections.abc import Sequence

import numpy as np

from pricing_core.models.portfolio.poisson_lattice import GridTooLarge, LatticeBook
from pricing_core.numerics.arrays import FloatArray, IntArray
from pricing_core.numerics.compiled import kernel
from pricing_core.numerics.recursion import mixed_laws

# Obligors times grid points that the recursion may take.
_MAX_WORK = 1e9
_MAX_POINTS = 2**20
_NEGLIGIBLE = 1e-18


def affordable_points(obligors: float) -> float:
    return min(_MAX_POINTS, _MAX_WORK / max(obligors, 1))


@kernel
def _without_each(
    masses: FloatArray, exceedance: FloatArray, sizes: IntArray, chances: FloatArray, quantile: int
) -> FloatArray:
    """P(rest = q - size) and P(rest > q - size), where rest is the loss without one obligor.

    The step that added the obligor is undone as a geometric series, from whichever end it converges.
    """
    found = np.zeros((2, sizes.size))
    for row in range(sizes.size):
        size, chance = sizes[row], chances[row]
        if size > quantile or size == 0:
            found[1, row] = 1.0
        elif chance <= 0.5:
            term, at = 1 / (1 - chance), quantile - size
            found[1, row] = 1.0
            while at >= 0 and abs(term) > _NEGLIGIBLE:
                found[0, row] += term * masses[at]
                found[1, row] -= term * (1 - exceedance[at])
                term, at = -term * chance / (1 - chance), at - size
        else:
            term, at = 1 / chance, quantile
            while at < masses.size and abs(term) > _NEGLIGIBLE:
                found[0, row] += term * masses[at]
                found[1, row] += term * exceedance[at]
                term, at = -term * (1 - chance) / chance, at + size
    return found


class IndependentLoss:
    """`probabilities[n]` is that of a loss of n units. The book's rates are read as probabilities."""

    method = "recursion"

    def __init__(self, lattice: LatticeBook) -> None:
        book = lattice.book
        self._book, self._sizes, self._chances = book, lattice.sizes, np.minimum(book.rates, 1.0)
        counts = np.where(self._chances > 0, book.counts, 0).astype(np.int64)
        # The Poisson loss has the heavier tail, so its ceiling holds here too.
        points = min(lattice.ceiling, float(book.sizes @ counts)) + 1
        limit = affordable_points(float(counts.sum()))
        if not points <= limit:
            raise GridTooLarge(
                f"needs a grid of {points:,.0f} points, and the exact method can afford {limit:,.0f} for "
                f"{counts.sum():,} obligors",
                excess=points / limit,
            )
        self.probabilities = mixed_laws(
            self._chances[:, None], [1.0], units=self._sizes, counts=counts, size=math.ceil(points)
        )
        self.covariances = self.own_variances = book.expected_losses * book.sizes * (1 - self._chances)

    def losses_at(self, quantiles: Sequence[int]) -> tuple[FloatArray, FloatArray]:
        """E[row's loss; L = q] and E[row's loss; L > q] for each q, by quantile and row."""
        exceedance = np.append(np.cumsum(self.probabilities[:0:-1])[::-1], 0.0)
        found = [_without_each(self.probabilities, exceedance, self._sizes, self._chances, q) for q in quantiles]
        at, above = np.stack(found, axis=1) * self._book.expected_losses
        return at, above


def warm_up() -> None:
    _without_each(np.ones(1), np.zeros(1), np.ones(1, dtype=np.int64), np.zeros(1), 0)
