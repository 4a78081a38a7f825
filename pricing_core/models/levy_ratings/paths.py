"""Paths of the jump clock, drawn jump by jump, so that there is no error from time steps."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import factorial

from pricing_core.market.curves import Curve
from pricing_core.market.transitions import RatingScale, transition_matrices
from pricing_core.models.levy_ratings.clock import ClockedChain, JumpClock
from pricing_core.models.paths import CreditPaths, PathBatch, PathSimulator, ScenarioGrid
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.decay import decay_integral

# Over a reading of half the generator's shortest mean stay, this many terms are exact to rounding.
_TAYLOR_TERMS = 18


def _exponentials(generator: FloatArray, readings: FloatArray) -> FloatArray:
    """exp(reading * generator) for very many readings: whole strides by a table, and the rest by Taylor's series."""
    stride = 0.5 / (float(np.abs(generator).max()) or 1.0)
    strides, rest = np.divmod(readings / stride, 1.0)
    distinct, position = np.unique(strides, return_inverse=True)
    orders = np.arange(_TAYLOR_TERMS)
    terms = floats([np.linalg.matrix_power(stride * generator, order) / factorial(order) for order in orders])
    short = np.tensordot(np.vander(rest, _TAYLOR_TERMS, increasing=True), terms, axes=1)
    return floats((transition_matrices(generator, distinct * stride)[position] @ short).clip(0.0, 1.0))


@dataclass(eq=False)
class ClockSimulator(PathSimulator):
    grid: ScenarioGrid
    scale: RatingScale
    chain: ClockedChain
    recoveries: FloatArray
    discount: Curve

    @property
    def labels(self) -> tuple[str, ...]:
        return self.scale.labels

    @property
    def factor_count(self) -> int:
        return 1

    @property
    def working_values(self) -> int:
        return int(6 * self._clock.jump_rate * self.grid.times[-1]) + 4 * len(self.scale) ** 2

    @property
    def _clock(self) -> JumpClock:
        return self.chain.clock

    @cached_property
    def _recovering(self) -> ClockedChain:
        return self.chain.weighted(self.recoveries)

    def estimated_seconds(self, paths: int) -> float:
        points, states = self.grid.maturities.size + self.grid.times.size, len(self.scale) + 1
        per_batch = points * (4e-4 + 4e-6 * states**2)
        per_path = 2e-7 * self._clock.jump_rate * float(self.grid.times[-1]) + points * (5e-7 + 2e-8 * states**2)
        return points * self.chain.seconds_per_matrix + (1 + paths / self.batch_paths) * per_batch + paths * per_path

    def initial_prices(self) -> FloatArray:
        shares = [self._recovering.forward_matrices(row, row).sum(axis=-1) for row in self.grid.maturities]
        return self.discount.factor(self.grid.maturities) * np.roll(np.moveaxis(floats(shares), -1, 0), 1, axis=0)

    @cached_property
    def _bonds_from_rest(self) -> FloatArray:
        """[term, state] Each rating's bond in riskless bonds, if the clock's speed were 0."""
        terms = self.grid.times_to_maturity
        resting = replace(self._recovering, clock=replace(self._clock, initial_value=0.0))
        return floats(resting.forward_matrices(terms, terms).sum(axis=-1))

    @cached_property
    def _calm_prices(self) -> tuple[FloatArray, FloatArray]:
        """[time] The discount factors and [time, term] riskless bonds on the path with no jump."""
        times, terms, drift = self.grid.times, self.grid.times_to_maturity, self._clock.bond_drift_integral
        discounts = self.discount.factor(times) * np.exp(-drift(times))
        held = self.discount.factor(self.grid.maturities) * np.exp(drift(terms) - drift(self.grid.maturities))
        return discounts, held / discounts[:, None]

    def _jump_sums(self, generator: np.random.Generator, paths: int, decay_rates: FloatArray) -> FloatArray:
        """[2, rate, path, time] The sum of the jumps so far, each decaying at the rate, and its integral."""
        sums = np.empty((2, decay_rates.size, paths, self.grid.times.size))
        levels, integrals = np.zeros((2, decay_rates.size, paths))
        for step, length in enumerate(np.diff(self.grid.times, prepend=0.0)):
            path = np.repeat(np.arange(paths), generator.poisson(self._clock.jump_rate * length, paths))
            ages, sizes = (
                generator.uniform(0.0, length, path.size),
                generator.exponential(self._clock.jump_mean, path.size),
            )
            for level, integral, rate in zip(levels, integrals, decay_rates, strict=True):
                integral += level * decay_integral(rate, length)
                integral += np.bincount(path, sizes * decay_integral(rate, ages), paths)
                level[:] = level * np.exp(-rate * length) + np.bincount(path, sizes * np.exp(-rate * ages), paths)
            sums[..., step] = levels, integrals
        return sums

    def simulate(self, generator: np.random.Generator, paths: int) -> PathBatch:
        clock, times, terms = self._clock, self.grid.times, self.grid.times_to_maturity
        levels, integrals = self._jump_sums(generator, paths, floats([clock.decay, clock.rate_mean_reversion]))
        speeds, readings = clock.calm_speed(times) + levels[0], clock.calm_reading(times) + integrals[0]
        discounts = self._calm_prices[0] * np.exp(-clock.rate_volatility * integrals[1])
        riskless = self._calm_prices[1] * np.exp(-levels[1, :, :, None] * clock.bond_loading(terms))
        recovering = self._recovering.generators[0]
        moves = np.stack([_exponentials(recovering, reading) for reading in readings.T], axis=1)
        shares = np.empty((*riskless.shape, len(recovering)))
        for time, term in np.ndindex(self.grid.maturities.shape):
            ahead = speeds[:, time] * decay_integral(clock.decay, terms[term])
            shares[:, time, term] = _exponentials(recovering, ahead) @ self._bonds_from_rest[term]
        credit = (
            CreditPaths(
                bonds=riskless * shares[..., rating],
                intensities=speeds * self.chain.generators[0, rating, -1],
                weights=moves[:, :, rating, :-1],
                recovered=(discounts * moves[:, :, rating, -1])[..., None] * riskless,
            )
            for rating in range(len(self.scale))
        )
        return PathBatch(
            discount_factors=discounts,
            short_rates=self.discount.rate(times) + clock.bond_drift(times) + clock.rate_volatility * levels[1],
            bonds=riskless,
            credit=tuple(credit),
            factors=speeds[..., None],
        )
