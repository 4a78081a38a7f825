"""Seeded simulation in batches.

Each batch draws from its own stream, fixed by the seed and the batch's number. So a result does not depend
on the order in which batches run or on who runs them, and memory does not grow with the number of paths.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pricing_core.numerics.arrays import FloatArray, floats

BATCH_PATHS = 2048


@dataclass(frozen=True)
class Batch:
    """`paths` consecutive paths of a simulation."""

    seed: int
    number: int
    paths: int

    def generator(self) -> np.random.Generator:
        """A fresh generator at the start of this batch's stream."""
        return np.random.Generator(np.random.SFC64(np.random.SeedSequence(self.seed, spawn_key=(self.number,))))


def batches(*, seed: int, paths: int, batch_paths: int = BATCH_PATHS) -> Iterator[Batch]:
    """The batches of a simulation. `batch_paths` may depend on the problem, never on the machine."""
    for number, first in enumerate(range(0, paths, batch_paths)):
        yield Batch(seed, number, min(batch_paths, paths - first))


class RunningMean:
    """Mean and spread of samples that arrive in batches, with paths along the first axis.

    Batches are pooled as in Chan, Golub and LeVeque (1979), which keeps a tiny variance about a large mean.
    """

    def __init__(self) -> None:
        self.count = 0
        self.mean: FloatArray = np.zeros(())
        self._squared_deviations: FloatArray = np.zeros(())

    def add(self, samples: ArrayLike) -> None:
        values = floats(samples)
        added = len(values)
        if added == 0:
            return
        # Measured from the first sample, so that a constant has itself as its mean and no spread at all.
        deviations = values - values[0]
        offset = deviations.mean(axis=0)
        deviations -= offset
        shift = values[0] + offset - self.mean
        share = added / (self.count + added)
        self._squared_deviations = (
            self._squared_deviations + np.square(deviations).sum(axis=0) + shift**2 * (self.count * share)
        )
        self.mean = self.mean + shift * share
        self.count += added

    @property
    def standard_deviation(self) -> FloatArray:
        """Of one sample; 0 until there are two."""
        return np.sqrt(self._squared_deviations / max(self.count - 1, 1))

    @property
    def standard_error(self) -> FloatArray:
        """Of the mean."""
        return floats(self.standard_deviation / np.sqrt(max(self.count, 1)))


def simulate_mean(
    sample: Callable[[np.random.Generator, int], ArrayLike], *, seed: int, paths: int, batch_paths: int = BATCH_PATHS
) -> RunningMean:
    """The mean of `sample(generator, paths)`, whose first axis runs over the paths of one batch."""
    running = RunningMean()
    for batch in batches(seed=seed, paths=paths, batch_paths=batch_paths):
        running.add(sample(batch.generator(), batch.paths))
    return running
