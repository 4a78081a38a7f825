"""E exp(-sum over a group of names of loading times the integral of the squared fields at the name's location).

A group is a row of positions among the names; the rows of `groups` have one length.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.numerics.arrays import FloatArray, IntArray

CHUNK_VALUES = 1_000_000


def too_much_work(what: str, advice: str) -> PricingError:
    return PricingError(f"{what}. {advice}.", code="too_much_work", at="/model")


def group_chunks(groups: IntArray, values_per_group: int) -> Iterator[IntArray]:
    size = max(CHUNK_VALUES // max(values_per_group, 1), 1)
    return (groups[first : first + size] for first in range(0, len(groups), size))


@dataclass(frozen=True, kw_only=True, eq=False)
class FieldTransform(ABC):
    locations: FloatArray
    loadings: FloatArray
    square_count: int

    @abstractmethod
    def logs(self, groups: IntArray, times: FloatArray) -> FloatArray:
        """The logarithm at a common horizon, by group and time."""

    @abstractmethod
    def intensities(self, groups: IntArray, times: FloatArray) -> FloatArray:
        """The field's mean part of each name's intensity given that the group is alive, by group, time and name."""

    @abstractmethod
    def log_at(self, group: IntArray, horizons: FloatArray) -> float:
        """The logarithm with a horizon for each name."""

    @abstractmethod
    def seconds(self, size: int, times: FloatArray) -> float:
        """Roughly the work of `logs` for one group of this size."""

    def seconds_at(self, size: int, horizons: FloatArray) -> float:
        """Roughly the work of `log_at` for a group of this size, whose horizons are among these."""
        return self.seconds(size, horizons.max(keepdims=True))

    def subset_logs(self, times: FloatArray) -> FloatArray:
        """`logs` of every subset of the names, numbered as in `numerics.orthants`, by subset and time."""
        count = self.locations.size
        found = np.zeros((2**count, times.size))
        for size in range(1, count + 1):
            groups = np.array(list(combinations(range(count), size)), dtype=np.int64)
            found[(1 << groups).sum(axis=1)] = self.logs(groups, times)
        return found

    def subset_seconds(self, times: FloatArray) -> float:
        count = self.locations.size
        return sum(math.comb(count, size) * self.seconds(size, times) for size in range(1, count + 1))

    @abstractmethod
    def sample(self, generator: np.random.Generator, paths: int, horizon: float, steps: int) -> FloatArray:
        """The field's part of the integrated intensities, by path and name."""
