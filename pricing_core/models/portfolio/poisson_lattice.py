"""The law of a CreditRisk+ loss in whole units, by Fourier inversion.

Panjer's recursion starts from the chance of no loss, which underflows at about 745 expected defaults.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import fft

from pricing_core.errors import PricingError
from pricing_core.models.portfolio.creditrisk_plus import PoissonBook, loss_ceiling
from pricing_core.numerics.arrays import ComplexArray, FloatArray, IntArray, floats
from pricing_core.numerics.compiled import kernel

_MAX_POINTS = 2**23
_MAX_POINTS_OF_ALL_FACTORS = 40_000_000
# Where the logarithm of the transform is below this, later factors can only shrink it, so they are skipped.
_VANISHED = -50.0
_RARE_DEFAULTS = 0.1
_MOMENT_TOLERANCE = 1e-6
_ROUND_OFF = 1e-12


def max_points(book: PoissonBook) -> int:
    return min(_MAX_POINTS, int(_MAX_POINTS_OF_ALL_FACTORS / sum(factor.law.cost for factor in book.factors)))


class GridTooLarge(PricingError):
    """`excess` is the multiple by which the unit must grow."""

    def __init__(self, message: str, *, excess: float = 1.0) -> None:
        super().__init__(message, code="grid_too_large")
        self.excess = excess


def _require_room(points: float, book: PoissonBook, work: float = 0.0) -> None:
    """`work` is in points of a gamma factor. A grid beyond `max_points` will do if its transform vanishes early."""
    if not (points <= _MAX_POINTS and max(work, points * len(book.factors)) <= _MAX_POINTS_OF_ALL_FACTORS):
        limit = max_points(book)
        raise GridTooLarge(f"needs a grid of {points:,.0f} points, and the limit is {limit:,}", excess=points / limit)


class LatticeBook:
    """A book whose sizes are whole numbers, with its rates added up by factor and size."""

    def __init__(self, book: PoissonBook) -> None:
        _require_room(book.largest_size + 1, book)
        self.book = book
        self.sizes: IntArray = np.minimum(book.sizes, book.largest_size).astype(np.int64)
        self.band_rates = [
            floats(np.bincount(self.sizes[factor.rows], factor.shares * book.row_rates[factor.rows]))
            for factor in book.factors
        ]

    @cached_property
    def ceiling(self) -> float:
        terms = [
            (factor.law, floats(used := np.flatnonzero(rates)), rates[used])
            for factor, rates in zip(self.book.factors, self.band_rates, strict=True)
        ]
        return loss_ceiling(terms, self.book.largest_size)


@kernel
def _add_tilted(
    found: FloatArray,
    tilted: FloatArray,
    quantiles: IntArray,
    rows: IntArray,
    shares: FloatArray,
    sizes: IntArray,
    expected_losses: FloatArray,
) -> None:
    """Add one factor's part of each row's loss at and above each quantile, given the law that the factor tilts."""
    cumulative = np.cumsum(tilted[: quantiles.max() + 1])
    for level, quantile in enumerate(quantiles):
        at, above = found[0, level], found[1, level]
        for member in range(rows.size):
            row = np.uint64(rows[member])
            exposed, rest = shares[member] * expected_losses[row], quantile - sizes[row]
            if rest >= 0:
                at[row] += exposed * tilted[np.uint64(rest)]
                exposed *= 1 - cumulative[np.uint64(rest)]
            above[row] += exposed


class PoissonLoss:
    """`probabilities[n]` is that of a loss of n units."""

    method = "fourier"

    def __init__(self, lattice: LatticeBook) -> None:
        self._book, self._sizes = lattice.book, lattice.sizes
        _require_room(lattice.ceiling + 1, self._book)
        self._points = fft.next_fast_len(int(lattice.ceiling) + 2, real=True)
        self._exponents: list[ComplexArray] = []
        live, work = self._points // 2 + 1, 0.0
        logs = np.zeros(live, dtype=np.complex128)
        for factor, rates in zip(self._book.factors, lattice.band_rates, strict=True):
            work += factor.law.cost * (lattice.ceiling + 1) * live / (self._points // 2 + 1)
            _require_room(lattice.ceiling + 1, self._book, work)
            spectrum = fft.rfft(rates, self._points) if rates.any() else np.zeros(live, dtype=np.complex128)
            # The transform's own total cancels its round-off; a total summed apart does not.
            self._exponents.append(spectrum[:live] - spectrum[0])
            logs = logs + factor.law.cumulant(self._exponents[-1])
            live -= int(np.argmax(logs.real[::-1] > _VANISHED))
            logs = logs[:live]
        self._transform = np.exp(logs)
        # Where a loss is rare, its digits are in the transform's distance from 1.
        is_rare = self._book.row_rates.sum() < _RARE_DEFAULTS
        self.probabilities: FloatArray = fft.irfft(np.expm1(logs) if is_rare else self._transform, self._points)
        self.probabilities[0] += is_rare
        self.covariances, self.own_variances = self._book.covariances, self._book.own_variances

    def require_moments(self, mean: float, deviation: float) -> None:
        """The inverted law must have the moments that the closed forms give."""
        for power, found, exact in ((1, mean, self._book.mean), (2, deviation**2, self._book.deviation**2)):
            if not abs(found - exact) <= _MOMENT_TOLERANCE * exact + _ROUND_OFF * self._points**power:
                raise PricingError(
                    f"The inverted distribution has {found:.9g} for a moment that must be {exact:.9g}. "
                    "Use a larger loss unit or less extreme sectors.",
                    code="not_converged",
                    at="/model",
                )

    def losses_at(self, quantiles: Sequence[int]) -> tuple[FloatArray, FloatArray]:
        """E[row's loss; L = q] and E[row's loss; L > q] for each q, by quantile and row.

        One more default of an obligor tilts its factor by X, which multiplies the transform by the cumulant's slope.
        """
        found = np.zeros((2, len(quantiles), self._sizes.size))
        points, live = np.array(quantiles, dtype=np.int64), self._transform.size
        for factor, exponent in zip(self._book.factors, self._exponents, strict=True):
            tilted = self.probabilities
            if factor.law.variance and factor.rows.size:
                tilted = fft.irfft(self._transform * factor.law.slope(exponent[:live]), self._points)
            _add_tilted(found, tilted, points, factor.rows, factor.shares, self._sizes, self._book.expected_losses)
        return found[0], found[1]


def warm_up() -> None:
    one, first = np.ones(1), np.zeros(1, dtype=np.int64)
    _add_tilted(np.zeros((2, 1, 1)), one, first, first, one, first, one)
