"""Scenarios of the riskless curve and of every rating's."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.market.curves import Curve
from pricing_core.models.infinite_factor.dynamics import RatedFactor, factors_on
from pricing_core.models.infinite_factor.spreads import RatingSpreads
from pricing_core.models.infinite_factor.stepping import CurveStepper
from pricing_core.models.levy.curve_paths import CurveSimulator
from pricing_core.models.levy.hjm import riskless_curves
from pricing_core.models.paths import CreditPaths, PathBatch, PathSimulator, ScenarioGrid
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.levy.driver import Brownian, Shape

# The yield of a bond this short (half a minute) is the short rate to about 1e-8.
_INSTANT = 1e-6
# A batch of this many prices stays in the processor's cache.
_PRICES_PER_BATCH = 150_000
_ROUNDING = 1e-10
_ROLL_DOWN_SECONDS = 0.3


@dataclass(frozen=True)
class _RealWorldBrownian(Brownian):
    """Drawn with a drift that its cumulant, and so the curves' own drift, knows nothing of."""

    price_of_risk: float

    def sample(self, generator: np.random.Generator, step: float, shape: Shape) -> FloatArray:
        return super().sample(generator, step, shape) + self.price_of_risk * step


def heavy_tail_caveats(factors: tuple[RatedFactor, ...], rates: Curve, grid: ScenarioGrid) -> tuple[Caveat, ...]:
    ratings = range(max([1, *(len(factor.spreads) for factor in factors)]))
    curves = (riskless_curves(factors_on(factors, rating), rates) for rating in ratings)
    found = (CurveSimulator(grid=grid, curves=one, label="rated").caveats() for one in curves)
    return next(filter(None, found), ())


def stepped_batch_paths(stepper: CurveStepper) -> int:
    return max(1, _PRICES_PER_BATCH // (stepper.maturities.size * (len(stepper.spreads.scale) + 1)))


@dataclass(kw_only=True, eq=False)
class RisklessSimulator(PathSimulator):
    """The riskless curve alone."""

    grid: ScenarioGrid
    factors: tuple[RatedFactor, ...]
    rates: Curve

    @cached_property
    def _drawn_factors(self) -> tuple[RatedFactor, ...]:
        return tuple(
            replace(factor, driver=_RealWorldBrownian(factor.price_of_risk)) if factor.price_of_risk else factor
            for factor in self.factors
        )

    @cached_property
    def _riskless(self) -> CurveSimulator:
        factors = factors_on(self._drawn_factors, None)
        return CurveSimulator(grid=self.grid, curves=riskless_curves(factors, self.rates))

    @property
    def risk_neutral(self) -> bool:
        return not any(factor.price_of_risk for factor in self.factors)

    @property
    def working_values(self) -> int:
        return self._riskless.working_values

    def caveats(self) -> tuple[Caveat, ...]:
        return heavy_tail_caveats(self.factors, self.rates, self.grid)

    def estimated_seconds(self, paths: int) -> float:
        # Each batch evaluates every loading at every time, and an eigenfunction is a long series.
        loadings = (1 + paths / self.batch_paths) * self.grid.times.size * len(self.factors)
        return self._riskless.estimated_seconds(paths) + 1e-3 * loadings

    def initial_prices(self) -> FloatArray:
        return self._riskless.initial_prices()

    def simulate(self, generator: np.random.Generator, paths: int) -> PathBatch:
        return self._riskless.simulate(generator, paths)


@dataclass(kw_only=True, eq=False)
class _RatedSimulator(RisklessSimulator):
    spreads: RatingSpreads

    @property
    def labels(self) -> tuple[str, ...]:
        return self.spreads.scale.labels

    def caveats(self) -> tuple[Caveat, ...]:
        return (*super().caveats(), *self.spreads.caveats(float(self.grid.maturities.max())))

    def initial_prices(self) -> FloatArray:
        riskless, ratios = super().initial_prices(), self.spreads.initial_ratios(self.grid.maturities.ravel())
        return np.concatenate((riskless, riskless * ratios.T.reshape(-1, *self.grid.maturities.shape)))


@dataclass(kw_only=True, eq=False)
class CertainSpreadSimulator(_RatedSimulator):
    """Riskless paths times ratios that are known today, with no error from steps in the spreads."""

    def estimated_seconds(self, paths: int) -> float:
        tables = self.grid.maturities.size * self.spreads.chain.seconds_per_matrix
        return super().estimated_seconds(paths) + _ROLL_DOWN_SECONDS + tables

    @cached_property
    def _ratios(self) -> FloatArray:
        """[time, term, rating]"""
        return floats(list(map(self.spreads.ratios, self.grid.times.tolist(), self.grid.maturities)))

    @cached_property
    def _alive(self) -> FloatArray:
        """[time, start, rating]"""
        return self.spreads.chain.matrices(self.grid.times)[:, :-1, :-1]

    @cached_property
    def _recovered(self) -> FloatArray:
        """[time, term, start] In riskless bonds. A recovery of market value buys more of its rating's bond."""
        held = self.spreads.paying_chain.matrices(self.grid.times)[:, :-1]
        return floats(self._ratios @ (held[..., :-1] - self._alive).transpose(0, 2, 1) + held[:, None, :, -1])

    @cached_property
    def _short_ends(self) -> tuple[FloatArray, FloatArray]:
        """[time, rating] The intensities, and their least value at any step so far."""
        steps = self.grid.step_times()
        intensities, published = self.spreads.intensities(steps), steps.searchsorted(self.grid.times)
        return intensities[published], np.minimum.accumulate(intensities)[published]

    def simulate(self, generator: np.random.Generator, paths: int) -> PathBatch:
        batch, (intensities, least) = super().simulate(generator, paths), self._short_ends
        shape, discounted = batch.discount_factors.shape, batch.discount_factors[..., None] * batch.bonds
        credit = (
            CreditPaths(
                bonds=batch.bonds * self._ratios[..., rating],
                intensities=np.broadcast_to(intensities[:, rating], shape),
                weights=np.broadcast_to(self._alive[:, rating], (*shape, len(self.labels))),
                recovered=discounted * self._recovered[..., rating],
            )
            for rating in range(len(self.labels))
        )
        crossed = np.logical_or.accumulate((np.diff(self._ratios) > _ROUNDING).any(axis=(1, 2)))
        return replace(
            batch,
            credit=tuple(credit),
            negative_intensity=np.broadcast_to(least.min(axis=1) < -_ROUNDING, shape),
            crossed_curves=np.broadcast_to(crossed, shape) if len(self.labels) > 1 else None,
        )


@dataclass(kw_only=True, eq=False)
class RandomSpreadSimulator(_RatedSimulator):
    @cached_property
    def stepper(self) -> CurveStepper:
        """It publishes one more bond, whose yields are the short rate and the short spreads."""
        grid = replace(self.grid, times_to_maturity=np.append(_INSTANT, self.grid.times_to_maturity))
        return CurveStepper(factors=self._drawn_factors, rates=self.rates, spreads=self.spreads, grid=grid)

    @property
    def batch_paths(self) -> int:
        return min(super().batch_paths, stepped_batch_paths(self.stepper))

    def estimated_seconds(self, paths: int) -> float:
        return self.stepper.estimated_seconds(paths, self.batch_paths) + _ROLL_DOWN_SECONDS

    def simulate(self, generator: np.random.Generator, paths: int) -> PathBatch:
        count, recoveries = len(self.labels), self.spreads.recoveries
        states = list(self.stepper.run(generator, paths, np.eye(count)))

        def gathered(arrays: list[FloatArray]) -> FloatArray:
            """From a list over time of [curve, entry, path] to [curve, path, time, entry]."""
            return np.array(arrays).transpose(1, 3, 0, 2)

        discounts = floats([state.discounts for state in states]).T
        bonds = gathered([state.values / state.discounts for state in states])
        short_ends = -np.log(bonds[..., 0]) / _INSTANT
        if self.spreads.recovery_type == "treasury":
            recovered = gathered([(recoveries @ state.defaulted)[:, None] * state.values[0] for state in states])
        else:
            recovered = gathered([state.account for state in states])
        credit = (
            CreditPaths(
                bonds=bonds[1 + rating, ..., 1:],
                intensities=(short_ends[1 + rating] - short_ends[0]) / (1 - recoveries[rating]),
                weights=weights,
                recovered=recovered[rating, ..., 1:],
            )
            for rating, weights in enumerate(gathered([state.alive for state in states]))
        )
        return PathBatch(
            discount_factors=discounts,
            short_rates=short_ends[0],
            bonds=bonds[0, ..., 1:],
            credit=tuple(credit),
            negative_intensity=np.array([state.negative_intensity for state in states]).T,
            crossed_curves=np.array([state.crossed_curves for state in states]).T if count > 1 else None,
        )
