"""The number of defaults among firms at 1/n, 2/n, ..., 1 of a firm value field."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammainc, ndtr

from pricing_core.models.positive_field.covariance import Brownian, Exponential
from pricing_core.models.positive_field.firm_value_field import FirmValueField
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.linalg import thin_root
from pricing_core.numerics.quadrature import gauss_panels, panel_edges
from pricing_core.numerics.simulation import batches

_RANGE = 8.0
_PANEL_DEVIATIONS, _PANEL_ORDER = 2.0, 10
_BLOCK_ROWS = 40
_BATCH_PATHS = 256

Band = list[tuple[slice, slice, FloatArray]]
"""The blocks of a matrix that are not negligible, with their rows and columns."""


def firm_locations(firms: int) -> FloatArray:
    return floats(np.arange(1, firms + 1) / firms)


def is_markov(field: FirmValueField) -> bool:
    return isinstance(field.space, Brownian | Exponential)


@dataclass(frozen=True, eq=False)
class FirmChain:
    """From firm to firm the field is Markov, and so is the length of a vector of its copies. The joint law of that
    state and the defaults so far moves on Gauss panels that break at the threshold."""

    field: FirmValueField
    firm_count: int

    @property
    def _memory(self) -> float:
        return math.exp(-self.field.space.decay / self.firm_count) if isinstance(self.field.space, Exponential) else 1.0

    @property
    def _noise(self) -> float:
        if isinstance(self.field.space, Exponential):
            return math.sqrt(-math.expm1(-2 * self.field.space.decay / self.firm_count))
        return 1 / math.sqrt(self.firm_count)

    @property
    def _is_radial(self) -> bool:
        return self.field.law == "chi_squared"

    @property
    def _reach(self) -> float:
        """In deviations, of the state and of each step."""
        return _RANGE + (math.sqrt(self.field.square_count) if self._is_radial else 0.0)

    @cached_property
    def _thresholds(self) -> FloatArray:
        return self.field.thresholds(firm_locations(self.firm_count))

    def estimated_seconds(self) -> float:
        if self._noise == 0:
            return 0.0
        per_deviation = _PANEL_ORDER / _PANEL_DEVIATIONS
        nodes = self._reach * (1 if self._is_radial else 2) / self._noise * per_deviation
        entries = nodes * min(nodes, 2 * self._reach * per_deviation + _BLOCK_ROWS)
        matrices = self.firm_count if self.field.barrier.slope else 1
        density = 6e-7 * (2 + 1 / self._noise / 3) if self._is_radial else 3e-8
        return entries * (matrices * density + self.firm_count * (2e-9 + self.firm_count * 6e-11))

    def _grid(self, limit: float) -> tuple[FloatArray, FloatArray]:
        lowest = 0.0 if self._is_radial else -self._reach
        edges = panel_edges(lowest, self._reach, cuts=[limit], max_width=_PANEL_DEVIATIONS * self._noise)
        return gauss_panels(edges, _PANEL_ORDER)

    def _density(self, states: FloatArray, centres: FloatArray, deviation: float) -> FloatArray:
        """By state and centre."""
        scaled, shifts = states[:, None] / deviation, centres / deviation
        if self._is_radial:
            from scipy.stats import ncx2

            return floats(2 * scaled / deviation * ncx2.pdf(scaled**2, self.field.square_count, shifts**2))
        return floats(np.exp(-((scaled - shifts) ** 2) / 2) / (deviation * math.sqrt(2 * math.pi)))

    def _transition(self, before: FloatArray, nodes: FloatArray, weights: FloatArray) -> Band:
        centres, reach, band = self._memory * before, self._reach * self._noise, []
        for first in range(0, nodes.size, _BLOCK_ROWS):
            rows = slice(first, first + _BLOCK_ROWS)
            columns = slice(*centres.searchsorted([nodes[rows][0] - reach, nodes[rows][-1] + reach]))
            band.append(
                (rows, columns, weights[rows, None] * self._density(nodes[rows], centres[columns], self._noise))
            )
        return band

    def _with_one_draw(self) -> FloatArray:
        """Every firm has the same state, so the firms default in the order of their thresholds."""
        limits = np.sort(self._thresholds)[::-1]
        at_least = gammainc(self.field.square_count / 2, limits / 2) if self._is_radial else ndtr(limits)
        return floats(-np.diff(at_least, prepend=1.0, append=0.0))

    def probabilities(self) -> FloatArray:
        if self._noise == 0:
            return self._with_one_draw()
        limits = np.sqrt(self._thresholds) if self._is_radial else self._thresholds
        nodes, weights = self._grid(limits[0])
        first = self._noise if isinstance(self.field.space, Brownian) else 1.0
        masses = np.pad(weights[:, None] * self._density(nodes, np.zeros(1), first), ((0, 0), (0, 1)))
        band: Band = []
        for firm, limit in enumerate(limits):
            if firm:
                if not band or self.field.barrier.slope:
                    before, (nodes, weights) = nodes, self._grid(limit)
                    band = self._transition(before, nodes, weights)
                earlier, masses = masses, np.zeros((nodes.size, firm + 2))
                for rows, columns, block in band:
                    masses[rows, :-1] = block @ earlier[columns]
            defaulted = slice(nodes.searchsorted(limit))
            masses[defaulted] = np.roll(masses[defaulted], 1, axis=1)
        return floats(masses.sum(axis=0) / masses.sum())


def simulated_counts(field: FirmValueField, firms: int, *, seed: int, paths: int) -> FloatArray:
    """The share of paths with each number of defaults, for any kernel."""
    locations, tally = firm_locations(firms), np.zeros(firms + 1)
    root, thresholds = thin_root(field.space.matrix(locations)), field.thresholds(locations)
    for batch in batches(seed=seed, paths=paths, batch_paths=_BATCH_PATHS):
        generator = batch.generator()
        copies = (generator.standard_normal((batch.paths, root.shape[1])) @ root.T for _ in range(field.square_count))
        states = sum(copy**2 for copy in copies) if field.law == "chi_squared" else next(copies)
        tally += np.bincount((states < thresholds).sum(axis=1), minlength=firms + 1)
    return tally / paths
