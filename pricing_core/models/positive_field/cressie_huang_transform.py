"""The transform of a Cressie-Huang field."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing_core.models.positive_field.covariance import CressieHuang
from pricing_core.models.positive_field.field_transforms import (
    CHUNK_VALUES,
    FieldTransform,
    group_chunks,
    too_much_work,
)
from pricing_core.numerics.arrays import FloatArray, IntArray, floats
from pricing_core.numerics.linalg import thin_root
from pricing_core.numerics.quadrature import gauss_between

_TIME_NODES = (8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024)
_MAX_MATRIX = 3_000
_SETTLED, _ROUND_OFF = 1e-9, 1e-13


def _block_minor_logs(matrices: FloatArray, block: int) -> FloatArray:
    """By matrix and subset of its diagonal blocks, the log-determinant. Subsets that start alike share the work."""
    count, size, _ = matrices.shape
    if count > 1 and matrices.size > CHUNK_VALUES:
        return np.concatenate([_block_minor_logs(half, block) for half in np.array_split(matrices, 2)])
    first = np.linalg.cholesky(matrices[:, :block, :block])
    own = 2 * np.log(np.diagonal(first, axis1=1, axis2=2)).sum(axis=1)
    later = np.zeros((2 * count, 1))
    if size > block:
        rest, solved = matrices[:, block:, block:], np.linalg.inv(first) @ matrices[:, :block, block:]
        later = _block_minor_logs(np.concatenate((rest, rest - solved.transpose(0, 2, 1) @ solved)), block)
    return np.stack((later[:count], later[count:] + own[:, None]), axis=-1).reshape(count, -1)


@dataclass(frozen=True, kw_only=True, eq=False)
class CressieHuangTransform(FieldTransform):
    """The field is not Markov, so this is a Fredholm determinant on Gauss nodes, which converges geometrically."""

    covariance: CressieHuang

    def _matrix(self, names: IntArray, horizons: FloatArray, order: int) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The weighted covariance of all pairs of name and node; the nodes; and the roots of their weights."""
        nodes, weights = gauss_between(np.zeros(names.size), horizons, order)
        times, places = nodes.ravel(), np.repeat(self.locations[names], order)
        roots = np.sqrt(weights * self.loadings[names, None]).ravel()
        matrix = self.covariance.at(times[:, None] - times, places[:, None] - places) * roots * roots[:, None]
        return matrix, times, roots

    def _log_determinants(self, matrices: FloatArray) -> FloatArray:
        factors = np.linalg.cholesky(np.eye(matrices.shape[-1]) + 2 * matrices)
        return floats(-self.square_count * np.log(np.diagonal(factors, axis1=-2, axis2=-1)).sum(axis=-1))

    def _order(self, horizon: float, size: int) -> int:
        """Nodes per name that settle the transform of all loadings put in one place, which is the hardest case."""
        one = CressieHuangTransform(
            covariance=self.covariance,
            locations=np.zeros(1),
            loadings=floats([np.sort(self.loadings)[-size:].sum()]),
            square_count=self.square_count,
        )
        previous, settled = math.inf, 0
        for order in _TIME_NODES:
            value = float(one._log_determinants(one._matrix(np.zeros(1, dtype=np.int64), floats([horizon]), order)[0]))
            if abs(value - previous) <= _SETTLED * abs(value) + _ROUND_OFF:
                if settled * size <= _MAX_MATRIX:
                    return settled
                break
            previous, settled = value, order
        raise too_much_work(
            f"The Cressie-Huang field of {size} names over {horizon:g} years needs too many time nodes",
            "Use fewer names, a shorter horizon or a smaller `time_decay`",
        )

    def _group_matrices(self, groups: IntArray, time: float, order: int) -> Iterator[tuple[IntArray, FloatArray]]:
        names, size = np.unique(groups), groups.shape[1] * order
        if names.size * order > _MAX_MATRIX or size == order:
            for group in groups:
                yield group[None], self._matrix(group, np.full(group.size, time), order)[0][None]
            return
        blocks = self._matrix(names, np.full(names.size, time), order)[0].reshape(names.size, order, -1, order)
        for chunk in group_chunks(groups, size**2):
            at = names.searchsorted(chunk)
            yield chunk, blocks[at[:, :, None], :, at[:, None, :]].transpose(0, 1, 3, 2, 4).reshape(-1, size, size)

    def logs(self, groups: IntArray, times: FloatArray) -> FloatArray:
        order = self._order(float(times.max()), groups.shape[1])
        by_time = [
            np.concatenate([self._log_determinants(part) for _, part in self._group_matrices(groups, time, order)])
            for time in times
        ]
        return floats(by_time).T

    def intensities(self, groups: IntArray, times: FloatArray) -> FloatArray:
        order = self._order(float(times.max()), groups.shape[1])
        found = np.empty((len(groups), times.size, groups.shape[1]))
        for row, column in np.ndindex(found.shape[:2]):
            group, time = groups[row], times[column]
            matrix, nodes, roots = self._matrix(group, np.full(group.size, time), order)
            distances = np.repeat(self.locations[group], order)[:, None] - self.locations[group]
            past = self.covariance.at(time - nodes[:, None], distances) * roots[:, None]
            explained = 2 * (past * np.linalg.solve(np.eye(nodes.size) + 2 * matrix, past)).sum(axis=0)
            found[row, column] = self.square_count * self.loadings[group] * (self.covariance.variance - explained)
        return found

    def log_at(self, group: IntArray, horizons: FloatArray) -> float:
        order = self._order(float(horizons.max()), group.size)
        return float(self._log_determinants(self._matrix(group, horizons, order)[0]))

    def seconds(self, size: int, times: FloatArray) -> float:
        rows = size * self._order(float(times.max()), size)
        return times.size * (2e-5 + 2e-8 * rows**2 + 3e-11 * rows**3)

    def subset_logs(self, times: FloatArray) -> FloatArray:
        """All subsets share one set of nodes, so inclusion and exclusion does not magnify the quadrature's error."""
        names = np.arange(self.locations.size)
        order, by_time = self._order(float(times.max()), names.size), []
        for time in times:
            matrix = np.eye(names.size * order) + 2 * self._matrix(names, np.full(names.size, time), order)[0]
            by_time.append(_block_minor_logs(matrix[None], order)[0])
        return -self.square_count / 2 * floats(by_time).T

    def subset_seconds(self, times: FloatArray) -> float:
        count = self.locations.size
        order = self._order(float(times.max()), count)
        return self.seconds(count, times) + times.size * float(2**count) * (1e-7 * order**2 + 3e-10 * order**3)

    @cached_property
    def _roots(self) -> dict[float, FloatArray]:
        return {}

    def sample(self, generator: np.random.Generator, paths: int, horizon: float, steps: int) -> FloatArray:
        """On the Gauss nodes, so `steps` is not read."""
        size = self.locations.size
        if horizon not in self._roots:
            matrix = self._matrix(np.arange(size), np.full(size, horizon), self._order(horizon, size))[0]
            self._roots[horizon] = thin_root(matrix)
        root = self._roots[horizon]
        fields = generator.standard_normal((paths * self.square_count, root.shape[1])) @ root.T
        return floats(np.square(fields).reshape(paths, self.square_count, size, -1).sum(axis=(1, 3)))
