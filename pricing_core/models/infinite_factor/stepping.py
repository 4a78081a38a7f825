"""Paths of every rating's curve when spreads are random.

The scheme steps discounted bond prices, not forward rates, so gains are martingales at any step. A step is half the
migration, the shock, the defaults that the short spreads imply, and the other half of the migration. Ratings are not
sampled: each path carries their probabilities.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import expm

from pricing_core.errors import PricingError
from pricing_core.market.curves import Curve
from pricing_core.models.infinite_factor.dynamics import RatedFactor
from pricing_core.models.infinite_factor.spreads import RatingSpreads
from pricing_core.models.levy.forward_curves import Factor
from pricing_core.models.paths import ScenarioGrid
from pricing_core.numerics.arrays import BoolArray, FloatArray, floats

_MAX_TABLE_VALUES = 10_000_000
_ROUNDING = 1e-12
_SECONDS_PER_PRICE, _SECONDS_PER_PRODUCT, _SECONDS_PER_DRAW, _SECONDS_PER_STEP = 7e-9, 5e-10, 1.5e-7, 3e-4
_SECONDS_PER_TABLE_VALUE = 5e-7


def stepping_seconds(
    *, steps: float, published: float, ratings: int, factors: int, paths: int, batches: float
) -> float:
    """Roughly the work of these steps, with this many bonds published in all."""
    prices = steps * (ratings + 1) * (steps / 2 + published + 2)
    per_path = prices * (_SECONDS_PER_PRICE + _SECONDS_PER_PRODUCT * (factors + 3 * ratings))
    per_path += steps * (factors * _SECONDS_PER_DRAW + ratings**3 * _SECONDS_PER_PRODUCT)
    overhead = (batches + 1) * steps * _SECONDS_PER_STEP * (1 + factors / 10)
    return paths * per_path + overhead + prices * factors * _SECONDS_PER_TABLE_VALUE


@dataclass(kw_only=True, eq=False)
class CurveState:
    """Paths run along the last axis. `start` runs over the ratings from which names set out."""

    values: FloatArray
    """[1 + rating, maturity, path] Discounted bonds, the riskless ones first."""
    discounts: FloatArray
    alive: FloatArray
    """[start, rating, path]"""
    defaulted: FloatArray
    """[start, rating, path] By the last rating."""
    account: FloatArray
    """[start, published maturity, path] Discounted recoveries of market value."""
    negative_intensity: BoolArray
    crossed_curves: BoolArray


@dataclass(frozen=True, eq=False)
class _Step:
    length: float
    exponents: FloatArray
    """[(1 + rating) * maturity, factor + 1] The response to each shock, and then minus the compensator."""
    half_moves: FloatArray
    undone_moves: FloatArray
    publishes: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class CurveStepper:
    """Its maturities are the step dates and then the published bonds, the last published first. So those still
    needed are always one slice."""

    factors: tuple[RatedFactor, ...]
    rates: Curve
    spreads: RatingSpreads
    grid: ScenarioGrid

    @cached_property
    def times(self) -> FloatArray:
        return self.grid.step_times()

    @cached_property
    def maturities(self) -> FloatArray:
        return np.append(self.times[1:], self.grid.maturities[::-1])

    def estimated_seconds(self, paths: int, batch_paths: int) -> float:
        return stepping_seconds(
            steps=self.times.size - 1,
            published=self.grid.maturities.size / 2,
            ratings=len(self.spreads.scale),
            factors=len(self.factors),
            paths=paths,
            batches=paths / batch_paths,
        )

    def compensator(self, factor: Factor, exposures: FloatArray) -> FloatArray:
        """The drift of a forward curve, integrated over maturities."""
        return factor.cumulant(exposures)

    def undone_moves(self, years: float) -> FloatArray:
        """What makes a rating's bond earn back the expected loss from migration over this time."""
        return floats(expm(-years * self.spreads.generator))

    def _exponents(self, terms: FloatArray, lengths: FloatArray) -> FloatArray:
        curves = (None, *range(len(self.spreads.scale)))
        exponents = np.zeros((len(curves), terms.size, len(self.factors) + 1))
        for table, rating in zip(exponents, curves, strict=True):
            for position, factor in enumerate(self.factors):
                table[:, position] = factor.on(rating).exposure(terms, 1, 1)
                table[:, -1] -= lengths * self.compensator(factor.on(rating), table[:, position])
        return exponents

    @cached_property
    def _steps(self) -> list[_Step]:
        lengths, per_time = np.diff(self.times), self.grid.times_to_maturity.size
        ends = self.maturities.size - per_time * self.grid.times.searchsorted(self.times[1:])
        counts = ends - np.arange(lengths.size)
        if counts.sum() * (len(self.spreads.scale) + 1) * (len(self.factors) + 1) > _MAX_TABLE_VALUES:
            raise PricingError(
                f"{lengths.size} steps of {self.maturities.size} bonds on every curve need too much memory. "
                "Use fewer steps a year, times or factors.",
                code="too_much_work",
                at="/model",
            )
        middles = self.times[1:] - lengths / 2
        terms = np.concatenate([self.maturities[step:end] - middles[step] for step, end in enumerate(ends)])
        tables = np.split(self._exponents(terms, np.repeat(lengths, counts)), counts.cumsum()[:-1], axis=1)
        return [
            _Step(
                length,
                table.reshape(-1, len(self.factors) + 1),
                floats(expm(length / 2 * self.spreads.generator)),
                self.undone_moves(length / 2),
                time in self.grid.times,
            )
            for length, table, time in zip(lengths.tolist(), tables, self.times[1:], strict=True)
        ]

    @cached_property
    def _initial_values(self) -> FloatArray:
        ratios = np.vstack((np.ones_like(self.maturities), self.spreads.initial_ratios(self.maturities).T))
        return ratios * self.rates.factor(self.maturities)

    def _require_positive(self, prices: FloatArray, time: float) -> None:
        if not prices.min() > 0:
            raise PricingError(
                f"On some path a bond's price reaches 0 (under recovery of treasury, its recovery) by {time:.3g} "
                "years. Nothing is floored: lower the volatilities, shorten the horizon, or use curves that agree "
                "with the generator.",
                code="inadmissible_model",
                at="/model",
            )

    def _migrate(self, state: CurveState, step: _Step) -> None:
        rated = state.values[1:]
        rated[...] = (step.undone_moves @ rated.reshape(len(rated), -1)).reshape(rated.shape)
        state.alive = step.half_moves.T @ state.alive

    def default(self, state: CurveState, due: FloatArray) -> FloatArray:
        """Turn the bonds into those of survivors, and return the step's default probabilities [rating, path].

        `due` is the ratio of the bond that matures at the step's end.
        """
        recoveries, rated = self.spreads.recoveries[:, None], state.values[1:]
        if self.spreads.recovery_type == "treasury":
            probabilities = (1 - due) / (1 - recoveries)
            rated -= (probabilities * recoveries)[:, None] * state.values[0]
            rated /= (1 - probabilities)[:, None]
            return probabilities
        probabilities = -np.expm1(np.log(due) / (1 - recoveries))
        rated /= due[:, None]
        if published := state.account.shape[1]:
            paid = state.alive * (due - 1 + probabilities)
            state.account += np.einsum("srp,rmp->smp", paid, rated[:, -published:])
        return floats(probabilities)

    def _advance(self, state: CurveState, step: _Step, shocks: FloatArray, time: float) -> None:
        self._migrate(state, step)
        growth = step.exponents @ shocks
        state.values = state.values * np.exp(growth, out=growth).reshape(state.values.shape)
        state.discounts = state.values[0, 0].copy()
        due = state.values[1:, 0] / state.discounts
        treasury = self.spreads.recovery_type == "treasury"
        self._require_positive(due - treasury * self.spreads.recoveries[:, None], time)
        state.values = state.values[:, 1:]
        probabilities = self.default(state, due)
        state.defaulted = state.defaulted + state.alive * probabilities
        state.alive = state.alive * (1 - probabilities)
        self._migrate(state, step)
        self._require_positive(state.values, time)
        state.negative_intensity = state.negative_intensity | (probabilities < -_ROUNDING).any(axis=0)
        crossed = (state.values[2:] - state.values[1:-1]).max(axis=(0, 1), initial=0.0) > _ROUNDING
        state.crossed_curves = state.crossed_curves | crossed

    def run(self, generator: np.random.Generator, paths: int, starts: FloatArray) -> Iterator[CurveState]:
        """The state at each of the grid's times, with that time's bonds. `starts` are rows of probabilities."""
        per_time, keeps_account = self.grid.times_to_maturity.size, self.spreads.recovery_type == "market_value"
        state = CurveState(
            values=np.repeat(self._initial_values[..., None], paths, axis=2),
            discounts=np.ones(paths),
            alive=np.repeat(starts[..., None], paths, axis=2),
            defaulted=np.zeros((*starts.shape, paths)),
            account=np.zeros((len(starts), self.grid.maturities.size * keeps_account, paths)),
            negative_intensity=np.zeros(paths, np.bool_),
            crossed_curves=np.zeros(paths, np.bool_),
        )
        shocks = np.ones((len(self.factors) + 1, paths))
        for step, time in zip(self._steps, self.times[1:].tolist(), strict=True):
            for row, factor in zip(shocks, self.factors, strict=False):
                row[:] = factor.driver.sample(generator, step.length, paths)
            self._advance(state, step, shocks, time)
            if step.publishes:
                bonds, account = state.values[:, -per_time:].copy(), state.account[:, -per_time:].copy()
                yield replace(state, values=bonds, account=account)
                state.values, state.account = state.values[:, :-per_time], state.account[:, :-per_time]
