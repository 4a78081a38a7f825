"""The transform of a separable field, which is Markov in time."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing_core.models.positive_field.covariance import Separable
from pricing_core.models.positive_field.field_transforms import (
    FieldTransform,
    group_chunks,
    too_much_work,
)
from pricing_core.numerics.arrays import FloatArray, IntArray, floats
from pricing_core.numerics.linalg import thin_root
from pricing_core.numerics.riccati import GaussianRiccati, GeneralRiccati

MAX_UNEQUAL_NAMES = 40
_LEAST_EIGENVALUE = 1e-40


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
        for chunk in group_chunks(groups, groups.shape[1] * (3 * times.size + groups.shape[1])):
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

    def seconds_at(self, size: int, horizons: FloatArray) -> float:
        """The Riccati equation restarts at each horizon, and its steps shrink with its fastest rate of decay."""
        if np.ptp(horizons) == 0:
            return super().seconds_at(size, horizons)
        reversion, loading = self.covariance.mean_reversion, np.sort(self.loadings)[-size:].sum()
        decays = math.sqrt(reversion * (reversion + 4 * self.covariance.variance * loading)) * float(horizons.max())
        return size * (1e-3 + 5e-6 * size**2) + decays * (1.5e-5 + 4e-6 * size**2)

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
