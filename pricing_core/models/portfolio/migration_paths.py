"""The CreditMetrics loss by simulation, for any factors and for beta recoveries.

Only each path's loss is kept. Contributions replay the same seeded batches.
"""

from collections.abc import Callable, Iterator

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.models.portfolio.creditmetrics import MigrationBook
from pricing_core.numerics.arrays import FloatArray, IntArray, floats
from pricing_core.numerics.beta import beta_shapes
from pricing_core.numerics.simulation import batches

MAX_BONDS = 2_000_000
_BATCH_RETURNS = 2**18


class SimulatedLoss:
    """`losses` has one entry per path."""

    method = "simulation"

    def __init__(self, book: MigrationBook, *, seed: int, paths: int, random_recoveries: bool) -> None:
        if (bonds := book.row_counts.sum()) > MAX_BONDS:
            raise PricingError(
                f"A simulation takes at most {MAX_BONDS:,} bonds; the counts add up to {bonds:,.0f}.",
                code="too_much_work",
                at="/obligors",
            )
        self._book, self._seed, self._paths, self._random_recoveries = book, seed, paths, random_recoveries
        self.losses = np.empty(paths)
        for span, path, _, loss in self._moves():
            self.losses[span] = np.bincount(path, loss, minlength=span.stop - span.start)

    def _moves(self) -> Iterator[tuple[slice, IntArray, IntArray, FloatArray]]:
        """Per batch: its paths, and for each change of rating the path in the batch, the row and the loss."""
        book = self._book
        counts = book.counts.astype(np.int64)
        rows = np.repeat(np.arange(book.issuers.size), counts[book.issuers])
        issuers = book.issuers[rows]
        copy = np.arange(rows.size) - np.searchsorted(rows, rows)
        members = (np.cumsum(counts) - counts)[issuers] + copy
        ratings, specific = book.ratings[issuers], book.specific_loadings[issuers]
        bounds = np.pad(book.thresholds, ((0, 0), (1, 1)), constant_values=((0, 0), (np.inf, -np.inf)))
        upper, lower = bounds[ratings, ratings], bounds[ratings, ratings + 1]
        first = 0
        for batch in batches(seed=self._seed, paths=self._paths, batch_paths=max(_BATCH_RETURNS // rows.size, 1)):
            generator = batch.generator()
            common = generator.standard_normal((batch.paths, book.loadings.shape[1])) @ book.loadings.T
            returns = generator.standard_normal((batch.paths, int(counts.sum()))).take(members, axis=1)
            returns *= specific
            returns += common.take(issuers, axis=1)
            path, bond = np.nonzero((returns < lower) | (returns >= upper))
            states = (returns[path, bond, None] < book.thresholds[ratings[bond]]).sum(axis=1)
            row = rows[bond]
            loss = book.losses[row, states]
            if self._random_recoveries:
                drawn = (states == book.thresholds.shape[1]) & (
                    book.recovery_standard_deviations[row] * book.faces[row] > 0
                )
                loss[drawn] -= self._recovery_surprises(generator, row[drawn])
            yield slice(first, first + batch.paths), path, row, loss
            first += batch.paths

    def _recovery_surprises(self, generator: np.random.Generator, rows: IntArray) -> FloatArray:
        faces = self._book.faces[rows]
        mean = self._book.values[rows, -1] / faces
        shapes = beta_shapes(mean, self._book.recovery_standard_deviations[rows])
        return floats(faces * (generator.beta(*shapes) - mean))

    def weighted_losses(self, weights_of: Callable[[FloatArray], list[FloatArray]]) -> FloatArray:
        """The mean over paths of each row's loss times each weight that `weights_of` gives the path's loss."""
        total, size = floats(0.0), self._book.issuers.size
        for span, path, row, loss in self._moves():
            weights = weights_of(self.losses[span])
            total = total + floats([np.bincount(row, loss * weight[path], minlength=size) for weight in weights])
        return total / self._paths
