"""E exp(-sum over a group of names of loading times the integral of the squared fields at the name's location).

A group is a row of positions among the names; the rows of `groups` have one length.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.models.positive_field.covariance import CressieHuang, Separable
from pricing_core.numerics.arrays import FloatArray, IntArray, floats
from pricing_core.numerics.linalg import thin_root
from pricing_core.numerics.quadrature import gauss_between
from pricing_core.numerics.riccati import GaussianRiccati, GeneralRiccati

MAX_UNEQUAL_NAMES = 40
_CHUNK_VALUES = 1_000_000
_LEAST_EIGENVALUE = 1e-40
_TIME_NODES = (8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024)
_MAX_MATRIX = 3_000
_SETTLED, _ROUND_OFF = 1e-9, 1e-13


def too_much_work(what: str, advice: str) -> PricingError:
    return PricingError(f"{what}. {advice}.", code="too_much_work", at="/model")


def _chunks(groups: IntArray, values_per_group: int) -> Iterator[IntArray]:
    size = max(_CHUNK_VALUES // max(values_per_group, 1), 1)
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

    @abstractmethod
    def sample(self, generator: np.random.Generator, paths: int, horizon: float, steps: int) -> FloatArray:
        """The field's part of the integrated intensities, by path and name."""


@dataclass(frozen=True, kw_only=True, eq=False)
class SeparableTransform(FieldTransform):
    """Along the principal axes of a group the fields are independent scalar factors."""

    covariance: Separable
    state: FloatArray | None
    """By name and field; None for the stationary law."""

    @cached_property
    def _spatial(self) -> FloatArray:
        return self.covariance.variance * self.covariance.space.matrix(self.locations)

    def _axes(self, groups: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Variances by group and axis, the axes in columns, and the state by group, axis and field."""
        roots = np.sqrt(self.loadings)[groups]
        scaled = self._spatial[groups[:, :, None], groups[:, None, :]] * roots[:, :, None] * roots[:, None, :]
        variances, axes = np.linalg.eigh(scaled)
        state = np.zeros((*groups.shape, 1)) if self.state is None else self.state[groups] * roots[:, :, None]
        return np.maximum(variances, _LEAST_EIGENVALUE), axes, axes.transpose(0, 2, 1) @ state

    def _advance(self, exponent: FloatArray, variances: FloatArray, times: FloatArray) -> FloatArray:
        """For factors of unit variance, by coefficient, group, time and axis."""
        reversion = self.covariance.mean_reversion
        system = GaussianRiccati(mean_reversion=reversion, drift=0.0, volatility=math.sqrt(2 * reversion))
        weights = variances[:, None, :, None] * floats([0, 0, 1])
        return floats(np.moveaxis(system.advance(exponent, weights, times[:, None]), -1, 0))

    def logs(self, groups: IntArray, times: FloatArray) -> FloatArray:
        found = []
        for chunk in _chunks(groups, groups.shape[1] * (3 * times.size + groups.shape[1])):
            variances, _, state = self._axes(chunk)
            constant, _, curvature = self._advance(np.zeros(3), variances, times)
            if self.state is None:
                start = -self.square_count * np.log1p(-2 * curvature) / 2
            else:
                start = curvature * (np.square(state).sum(axis=2) / variances)[:, None, :]
            found.append((self.square_count * constant + start).sum(axis=2))
        return np.concatenate(found)

    def intensities(self, groups: IntArray, times: FloatArray) -> FloatArray:
        variances, axes, state = self._axes(groups)
        _, _, curvature, spread, _, memory = self._advance(floats([0, 0, 0, 0, 0, 1]), variances, times)
        if self.state is None:
            spread = spread + memory / (1 - 2 * curvature)
        means = np.einsum("gia,gta,gak->gtik", axes, np.sqrt(np.maximum(memory, 0.0)), state)
        noise = np.einsum("gia,gta->gti", axes**2, spread * variances[:, None, :])
        return floats(self.square_count * noise + np.square(means).sum(axis=3))

    def log_at(self, group: IntArray, horizons: FloatArray) -> float:
        if np.ptp(horizons) == 0:
            return float(self.logs(group[None], horizons[:1])[0, 0])
        if (size := group.size) > MAX_UNEQUAL_NAMES:
            raise too_much_work(f"Unequal horizons take at most {MAX_UNEQUAL_NAMES} names; got {size}", "Use fewer")
        spatial, reversion, width = (
            self._spatial[np.ix_(group, group)],
            self.covariance.mean_reversion,
            1 + size + size**2,
        )
        covariances = np.zeros((width, size, size))
        covariances[0] = 2 * reversion * spatial
        system = GeneralRiccati(drift=np.zeros(size), drift_matrix=-reversion * np.eye(size), covariances=covariances)
        exponent, edges = np.zeros(width), np.unique(np.append(horizons, 0.0))
        for start, end in zip(edges[-2::-1], edges[:0:-1], strict=True):
            weights = np.append(np.zeros(1 + size), np.diag(self.loadings[group] * (horizons >= end)))
            exponent = system.advance(exponent, weights, end - start)
        curvature = exponent[1 + size :].reshape(size, size)
        if self.state is None:
            log_determinant = np.linalg.slogdet(np.eye(size) - 2 * spatial @ curvature)[1]
            return float(self.square_count * (exponent[0] - log_determinant / 2))
        return float(self.square_count * exponent[0] + np.sum(self.state[group] * (curvature @ self.state[group])))

    def seconds(self, size: int, times: FloatArray) -> float:
        return 2e-7 * size * (times.size + size) + 1e-9 * size**3

    @cached_property
    def _spatial_root(self) -> FloatArray:
        return thin_root(self._spatial)

    def sample(self, generator: np.random.Generator, paths: int, horizon: float, steps: int) -> FloatArray:
        """Exact steps of the fields, summed by the trapezoid rule."""
        root, step = self._spatial_root, horizon / steps
        memory = math.exp(-self.covariance.mean_reversion * step)

        def noise() -> FloatArray:
            draws = generator.standard_normal((paths * self.square_count, root.shape[1]))
            return floats(draws @ root.T).reshape(paths, self.square_count, -1)

        fields = noise() if self.state is None else np.tile(self.state.T, (paths, 1, 1))
        total = np.square(fields) / 2
        for _ in range(steps):
            fields = memory * fields + math.sqrt(1 - memory**2) * noise()
            total += np.square(fields)
        return floats((total - np.square(fields) / 2).sum(axis=1) * step * self.loadings)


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
        for chunk in _chunks(groups, size**2):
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
