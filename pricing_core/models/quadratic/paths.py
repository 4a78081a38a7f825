"""Simulated curves of a quadratic model. The factors are stepped; the bonds at each date are exact."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.models.paths import CreditPaths, PathBatch, PathSimulator, ScenarioGrid
from pricing_core.models.quadratic.block import Block, Stage
from pricing_core.models.quadratic.deterministic import CurveBlock
from pricing_core.models.quadratic.factors import FactorBlock
from pricing_core.models.quadratic.general import GeneralBlock
from pricing_core.models.quadratic.shots import ShotBlock
from pricing_core.models.quadratic.steps import speed_of, steps_of, visible_state
from pricing_core.models.shifted import ShiftedName
from pricing_core.models.single_name import SingleName
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.quadrature import gauss_between, panel_edges
from pricing_core.numerics.riccati import monomials

# Steps are at most this share of a factor's reversion time, so that the trapezoid rule sees its variance.
_STEP_PER_REVERSION_TIME = 0.25
_MEAN_NODES = 5
_SECONDS_PER_DRAW = 1.5e-7
_SECONDS_PER_STEP = 4e-5


@dataclass(eq=False)
class _Totals:
    """Sums over blocks. A leading axis of two is (short rate, intensity), or (riskless, zero-recovery)."""

    levels: FloatArray
    """[2, path, step]"""
    integrals: FloatArray
    """[2, path, time]"""
    log_bonds: FloatArray
    """[2, path, time, term]"""
    factors: list[FloatArray]


Walk = Callable[[_Totals, np.random.Generator], None]


def _factor_walk(block: FactorBlock, grid: ScenarioGrid, times: FloatArray) -> Walk:
    steps, lengths, published = steps_of(block, times), np.diff(times), times.searchsorted(grid.times)
    loadings = np.stack((block.rate_polynomial, block.intensity_polynomial))
    exponents = np.stack([block.bond_exponent(grid.times[:, None], grid.maturities, weight) for weight in (0.0, 1.0)])
    # The trapezoid rule's error on the mean path is known, and taking it out leaves no bias of first order.
    nodes, widths = gauss_between(times[:-1], times[1:], _MEAN_NODES)
    exact = np.stack([(block.mean_of(loading, nodes) * widths).sum(axis=1) for loading in loadings])
    at_ends = np.stack([block.mean_of(loading, times) for loading in loadings])
    corrections = exact - (at_ends[:, :-1] + at_ends[:, 1:]) * lengths / 2

    def walk(totals: _Totals, generator: np.random.Generator) -> None:
        paths, size = totals.levels.shape[1], block.initial_state.size
        state = np.tile(block.initial_state, (paths, 1))
        level, integral = loadings @ monomials(state).T, np.zeros((2, paths))
        totals.levels[:, :, 0] += level
        factors, time = np.empty((paths, published.size, size)), 0
        for index, step in enumerate(steps):
            state = step(state, generator)
            seen = monomials(visible_state(block, state))
            earlier, level = level, loadings @ seen.T
            integral += (earlier + level) * (lengths[index] / 2) + corrections[:, index, None]
            totals.levels[:, :, index + 1] += level
            if index + 1 == published[time]:
                totals.integrals[:, :, time] += integral
                totals.log_bonds[:, :, time] += seen @ exponents[:, time].swapaxes(1, 2)
                factors[:, time] = seen[:, 1 : 1 + size]
                time += 1
        totals.factors.append(factors)

    return walk


def _shot_walk(block: ShotBlock, grid: ScenarioGrid, times: FloatArray) -> Walk:
    """Exact: every shot is drawn with its own time and size."""
    still_to_come = replace(block, past_ages=np.empty(0), past_sizes=np.empty(0))
    past_integrals = block.integrated_past_intensity(grid.times)
    known_log_bonds = still_to_come.log_transform([Stage(grid.times_to_maturity, 0.0, 1.0)])
    known_log_bonds = known_log_bonds + past_integrals[:, None] - block.integrated_past_intensity(grid.maturities)
    past_levels = block.past_intensity(times)

    def walk(totals: _Totals, generator: np.random.Generator) -> None:
        paths = totals.levels.shape[1]
        owners = np.repeat(np.arange(paths), generator.poisson(block.jump_rate * times[-1], paths))
        arrivals = generator.uniform(0.0, times[-1], owners.size)
        sizes = generator.gamma(block.jump_shape, block.jump_mean / block.jump_shape, owners.size)

        def summed(response: Callable[[FloatArray], FloatArray], known_at: float, at: float) -> FloatArray:
            arrived = arrivals <= known_at
            return np.bincount(owners[arrived], sizes[arrived] * response(at - arrivals[arrived]), paths).astype(float)

        for index, time in enumerate(times):
            totals.levels[1, :, index] += past_levels[index] + summed(block.response_at, time, time)
        for index, time in enumerate(grid.times):
            so_far = summed(block.integrated_response, time, time)
            totals.integrals[1, :, index] += past_integrals[index] + so_far
            for term, maturity in enumerate(grid.maturities[index]):
                ahead = summed(block.integrated_response, time, maturity) - so_far
                totals.log_bonds[1, :, index, term] += known_log_bonds[index, term] - ahead

    return walk


def _known_walk(levels: FloatArray, integrals: Callable[[FloatArray], FloatArray], grid: ScenarioGrid) -> Walk:
    so_far = integrals(grid.times)
    ahead = integrals(grid.maturities.ravel()).reshape(2, *grid.maturities.shape) - so_far[:, :, None]

    def walk(totals: _Totals, _: np.random.Generator) -> None:
        totals.levels += levels[:, None]
        totals.integrals += so_far[:, None]
        totals.log_bonds -= ahead.cumsum(axis=0)[:, None]

    return walk


def _block_walk(block: Block, grid: ScenarioGrid, times: FloatArray) -> Walk:
    if isinstance(block, FactorBlock):
        return _factor_walk(block, grid, times)
    if isinstance(block, ShotBlock):
        return _shot_walk(block, grid, times)
    if not isinstance(block, CurveBlock):
        raise PricingError("This model has no paths.", code="unsupported_model", at="/model/type")
    levels = np.stack((np.full_like(times, block.rate), block.intensity_at(times)))
    return _known_walk(levels, lambda at: np.stack((block.rate * at, block.integrated_intensity(at))), grid)


def _shift_walk(name: ShiftedName, grid: ScenarioGrid, times: FloatArray) -> Walk:
    levels = np.stack((name.rate_shift(times), name.intensity_shift(times)))
    return _known_walk(levels, lambda at: -np.log(np.stack((name.rate_factor(at), name.intensity_factor(at)))), grid)


@dataclass(frozen=True, kw_only=True, eq=False)
class QuadraticPaths(PathSimulator):
    """The credit curve is that of zero-recovery bonds."""

    grid: ScenarioGrid
    blocks: tuple[Block, ...]
    name: SingleName
    """The name that the blocks describe, or that name shifted to the market."""
    reference: str | None

    @property
    def labels(self) -> tuple[str, ...]:
        return (self.reference or "name",) if self.name.can_default else ()

    @property
    def _factor_blocks(self) -> list[FactorBlock]:
        return [block for block in self.blocks if isinstance(block, FactorBlock)]

    @property
    def factor_count(self) -> int:
        return sum(block.initial_state.size for block in self._factor_blocks)

    @cached_property
    def _step_times(self) -> FloatArray:
        asked = self.grid.step_times(np.concatenate([np.empty(0), *(block.knots for block in self._factor_blocks)]))
        speed = max((speed_of(block) for block in self._factor_blocks), default=0.0)
        return panel_edges(0.0, asked[-1], cuts=asked, max_width=_STEP_PER_REVERSION_TIME / speed if speed else np.inf)

    @property
    def _shots_per_path(self) -> float:
        return float(self.grid.times[-1]) * sum(b.jump_rate for b in self.blocks if isinstance(b, ShotBlock))

    @property
    def working_values(self) -> int:
        return int(3 * self._step_times.size + 6 * self._shots_per_path + 4 * self.factor_count**2)

    def estimated_seconds(self, paths: int) -> float:
        steps, bonds = self._step_times.size, self.grid.maturities.size
        coupled = [block.initial_state.size for block in self.blocks if isinstance(block, GeneralBlock)]
        draws = steps * (len(self.blocks) + sum(size + size**3 / 10 for size in coupled))
        draws += (self._shots_per_path / 2 + len(self.blocks) / 5) * (steps + bonds)
        calls = (steps * (len(self.blocks) + sum(coupled)) + bonds * len(self.blocks)) * (1 + paths / self.batch_paths)
        return _SECONDS_PER_DRAW * paths * draws + _SECONDS_PER_STEP * calls

    def caveats(self) -> tuple[Caveat, ...]:
        return self.name.caveats(float(self.grid.maturities.max()))

    def initial_prices(self) -> FloatArray:
        maturities = self.grid.maturities
        curves = (self.name.riskless, self.name.zero_recovery)[: 1 + len(self.labels)]
        return np.stack([curve(maturities.ravel()).reshape(maturities.shape) for curve in curves])

    @cached_property
    def _walks(self) -> list[Walk]:
        shifts = [_shift_walk(self.name, self.grid, self._step_times)] if isinstance(self.name, ShiftedName) else []
        return [*(_block_walk(block, self.grid, self._step_times) for block in self.blocks), *shifts]

    def simulate(self, generator: np.random.Generator, paths: int) -> PathBatch:
        grid, published = self.grid, self._step_times.searchsorted(self.grid.times)
        totals = _Totals(
            levels=np.zeros((2, self._step_times.size, paths)).swapaxes(1, 2),
            integrals=np.zeros((2, paths, grid.times.size)),
            log_bonds=np.zeros((2, paths, *grid.maturities.shape)),
            factors=[],
        )
        for walk in self._walks:
            walk(totals, generator)
        levels, factors, bonds = totals.levels[:, :, published], np.exp(-totals.integrals), np.exp(totals.log_bonds)
        credit = CreditPaths(bonds=bonds[1], intensities=levels[1], weights=factors[1][:, :, None])
        has_been_negative = np.logical_or.accumulate(totals.levels[1] < -1e-12, axis=1)[:, published]
        return PathBatch(
            discount_factors=factors[0],
            short_rates=levels[0],
            bonds=bonds[0],
            credit=(credit,) if self.labels else (),
            factors=np.concatenate(totals.factors, axis=2) if totals.factors else None,
            negative_intensity=has_been_negative if self.labels else None,
        )
