"""Exact paths of the field.

All that a path publishes is a linear function of the noise, so it is drawn at once from its joint normal law.
There is no error from steps in time or maturity: steps only say when the intensity's sign is looked at.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.market.curves import StepCurve
from pricing_core.models.gaussian_field.claims import Claims, JointClaims, as_matrix
from pricing_core.models.gaussian_field.covariance import INTEGRALS, LEVEL_AND_INTEGRAL, LEVELS, RATE, SPREAD
from pricing_core.models.gaussian_field.dynamics import FieldDynamics
from pricing_core.models.gaussian_field.name import GaussianName
from pricing_core.models.paths import CreditPaths, PathBatch, PathSimulator, ScenarioGrid
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.linalg import thin_root

MAX_VARIABLES = 3_000
_SECONDS_PER_CUBED_VARIABLE = 4e-10
_SECONDS_PER_PRODUCT = 6e-11
_SECONDS_PER_VARIABLE = 3e-8
_SECONDS_PER_PAIR_AND_TERM = 1e-7


@dataclass(frozen=True, eq=False)
class _NormalLaw:
    mean: FloatArray
    root: FloatArray


@dataclass(frozen=True, eq=False)
class GaussianSimulator(PathSimulator):
    """The variables are, for each time, the logarithms of some discounted claims; then short rates and spreads."""

    name: GaussianName
    grid: ScenarioGrid

    def __post_init__(self) -> None:
        if self.working_values > MAX_VARIABLES:
            raise PricingError(
                f"These times, times to maturity and steps make {self.working_values:,} jointly normal variables, "
                f"and the limit is {MAX_VARIABLES:,}. Ask for fewer of them.",
                code="too_much_work",
                at="/times",
            )

    @property
    def labels(self) -> tuple[str, ...]:
        return (self.name.view.reference or "name",) if self.name.can_default else ()

    @cached_property
    def _dynamics(self) -> FieldDynamics:
        return self.name.dynamics if self.labels else self.name.rates

    @cached_property
    def _bond_loss(self) -> StepCurve:
        """With no recovery from anywhere, the published bonds recover nothing."""
        return self.name.loss_per_spread(0.0 if self.name.recoveries is None else None)

    @cached_property
    def _spread_times(self) -> FloatArray:
        return self.grid.step_times()[1:] if self.labels else np.empty(0)

    @property
    def _claims_per_time(self) -> int:
        return (1 + self.grid.times_to_maturity.size) * (1 + len(self.labels)) + len(self.labels)

    @property
    def working_values(self) -> int:
        steps = int(self.grid.times[-1] * self.grid.steps_per_year) + self.grid.times.size if self.labels else 0
        return self.grid.times.size * (self._claims_per_time + 1) + steps

    def estimated_seconds(self, paths: int) -> float:
        count, covariance = self.working_values, self._dynamics.covariance
        breaks = self._bond_loss.knots.size + self.name.intensity_per_spread.knots.size if self.labels else 0
        nodes = count + self.grid.times.size * breaks
        tables = nodes**2 * _SECONDS_PER_PAIR_AND_TERM * sum(block.terms for block in covariance.blocks)
        per_path = count * (count * _SECONDS_PER_PRODUCT + _SECONDS_PER_VARIABLE)
        return tables + count**3 * _SECONDS_PER_CUBED_VARIABLE + paths * per_path

    def _claims(self, time: float) -> JointClaims:
        """Riskless bonds from `time` on; the same with recovery of market value; and survival to `time`."""
        maturities = np.append(time, time + self.grid.times_to_maturity)
        groups = [Claims.discounting(rates_until=maturities)]
        if self.labels:
            groups.append(Claims.discounting(rates_until=maturities, spreads_until=maturities, before=self._bond_loss))
            groups.append(self.name.claims(alive_at=time, paid_at=0.0))
        return JointClaims.of(groups)

    @cached_property
    def _law(self) -> _NormalLaw:
        dynamics, times, width = self._dynamics, self.grid.times, self._claims_per_time
        known_at = dynamics.covariance.known_at
        level_times = np.append(times, self._spread_times)
        each, fields = np.arange(level_times.size), np.repeat([RATE, SPREAD], [times.size, self._spread_times.size])
        claims = [self._claims(time) for time in times]
        first_level = times.size * width
        mean, covariance = np.empty(first_level + each.size), np.zeros((first_level + each.size,) * 2)
        for index, (time, own) in enumerate(zip(times, claims, strict=True)):
            columns = slice(index * width, (index + 1) * width)
            for later_index, later in enumerate(claims[index:], start=index):
                between = as_matrix(known_at(time, INTEGRALS, later.nodes[:, None], own.nodes))
                covariance[later_index * width : (later_index + 1) * width, columns] = (
                    later.weights @ between @ own.weights.T
                )
            levels = known_at(time, LEVEL_AND_INTEGRAL, level_times[:, None], own.nodes)[each, :, fields]
            covariance[first_level:, columns] = -levels.reshape(each.size, -1) @ own.weights.T
            # A discounted claim is a lognormal martingale.
            mean[columns] = np.log(dynamics.at_expiry(own, time).prices) - np.diag(covariance)[columns] / 2
        for row, (time, field) in enumerate(zip(level_times, fields, strict=True)):
            levels = dynamics.covariance.final(LEVELS, time, level_times)
            covariance[first_level + row, first_level:] = levels[each, field, fields]
        mean[first_level:] = dynamics.mean_levels(level_times)[each, fields]
        return _NormalLaw(mean, _scaled_root(np.tril(covariance) + np.tril(covariance, -1).T))

    def initial_prices(self) -> FloatArray:
        maturities = self.grid.maturities
        curves = [self.name.riskless(maturities.ravel())]
        if self.labels:
            ends = maturities.ravel()
            bonds = Claims.discounting(rates_until=ends, spreads_until=ends, before=self._bond_loss)
            curves.append(self._dynamics.prices(bonds))
        return np.reshape(curves, (-1, *maturities.shape))

    def simulate(self, generator: np.random.Generator, paths: int) -> PathBatch:
        law, times, terms = self._law, self.grid.times, self.grid.times_to_maturity.size
        variables = generator.standard_normal((paths, law.root.shape[1])) @ law.root.T + law.mean
        first_level = times.size * self._claims_per_time
        values = np.exp(variables[:, :first_level]).reshape(paths, times.size, -1)
        discount_factors = values[:, :, 0]
        credit: tuple[CreditPaths, ...] = ()
        negative = None
        if self.labels:
            spreads = variables[:, first_level + times.size :]
            published = self._spread_times.searchsorted(times)
            negative = np.logical_or.accumulate(spreads < 0, axis=1)[:, published]
            gains, survival = values[:, :, terms + 2 : -1], values[:, :, -1:]
            bonds = gains / values[:, :, terms + 1, None]
            credit = (
                CreditPaths(
                    bonds=bonds,
                    intensities=spreads[:, published] * self.name.intensity_per_spread.rate(times),
                    weights=survival,
                    recovered=(values[:, :, terms + 1, None] - discount_factors[:, :, None] * survival) * bonds,
                ),
            )
        return PathBatch(
            discount_factors=discount_factors,
            short_rates=variables[:, first_level : first_level + times.size],
            bonds=values[:, :, 1 : terms + 1] / discount_factors[:, :, None],
            credit=credit,
            negative_intensity=negative,
        )


def _scaled_root(covariance: FloatArray) -> FloatArray:
    """Through the correlations, so that a small variance is not taken for the rounding of a large one."""
    deviations = np.sqrt(np.maximum(np.diag(covariance), 0.0))
    divisors = np.where(deviations > 0, deviations, 1.0)
    return deviations[:, None] * thin_root(covariance / np.outer(divisors, divisors))
