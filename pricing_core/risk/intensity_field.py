"""Risk figures under an intensity field."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.market.view import Market
from pricing_core.models.positive_field.cohort import Cohort
from pricing_core.models.positive_field.field_transforms import too_much_work
from pricing_core.models.positive_field.intensity_field import IntensityField
from pricing_core.models.positive_field.separable_transform import MAX_UNEQUAL_NAMES
from pricing_core.numerics.arrays import FloatArray, IntArray
from pricing_core.numerics.orthants import subset_law
from pricing_core.numerics.recursion import Lattice, mixed_laws
from pricing_core.numerics.simulation import batches
from pricing_core.risk.loss import LossDistribution, LossFigures
from pricing_core.risk.portfolio import DefaultCorrelation, JointSurvival, PortfolioRisk
from pricing_core.risk.sampled_loss import few_tail_paths, sampled_figures

LATTICE_POINTS = 2_000
_BATCH_PATHS = 256


@dataclass(frozen=True, kw_only=True)
class Sampling:
    seed: int
    paths: int
    steps_per_year: int


@dataclass(frozen=True, kw_only=True, eq=False)
class FieldPortfolio:
    """Sequences run over rows; `positions` are among the model's names."""

    model: IntensityField
    market: Market
    ids: Sequence[str]
    positions: Sequence[int]
    counts: IntArray
    losses: FloatArray
    horizons: FloatArray
    """For joint survival and correlation."""

    def rows(self) -> Cohort:
        return self.model.cohort(self.positions, self.market)

    def names(self) -> Cohort:
        return self.model.cohort(self.positions, self.market, self.counts)


def _joint_survival(portfolio: FieldPortfolio) -> JointSurvival:
    each, together = portfolio.names().joint_survival(np.repeat(portfolio.horizons, portfolio.counts))
    return JointSurvival(ids=portfolio.ids, survival=each[np.cumsum(portfolio.counts) - 1], joint_survival=together)


def _simulated_law(
    portfolio: FieldPortfolio, amounts: FloatArray, horizon: float, sampling: Sampling
) -> tuple[LossDistribution, float]:
    """The mean over paths of the exact law given the path, and the exact mean."""
    rows, times = portfolio.rows(), np.array([horizon])
    size = max(LATTICE_POINTS, int(portfolio.counts.sum()))
    lattice = Lattice.of(amounts, portfolio.counts, max_exact_points=size, points=size)
    base, steps, law = rows.base_integrals(times), math.ceil(horizon * sampling.steps_per_year), np.zeros(lattice.size)
    for batch in batches(seed=sampling.seed, paths=sampling.paths, batch_paths=_BATCH_PATHS):
        chances = -np.expm1(-base - rows.transform.sample(batch.generator(), batch.paths, horizon, steps).T)
        weights = np.full(batch.paths, 1 / sampling.paths)
        law += mixed_laws(chances, weights, units=lattice.units, counts=portfolio.counts, size=lattice.size)
    mean = -np.expm1(rows.log_survival(rows.singles, times)[:, 0]) @ (amounts * portfolio.counts)
    return LossDistribution.on_lattice(law, lattice.unit), float(mean)


def intensity_field_risk(
    portfolio: FieldPortfolio,
    *,
    horizon: float,
    measures: Collection[str],
    levels: Sequence[float],
    max_values: int,
    sampling: Sampling | None = None,
) -> PortfolioRisk:
    """With `sampling`, the laws of the count and the loss are simulated."""

    @cache
    def default_sets() -> FloatArray:
        return portfolio.names().default_sets(np.array([horizon]))[:, 0]

    def figures(amounts: FloatArray) -> LossFigures:
        if sampling is None:
            chances = default_sets()
            law = LossDistribution(*subset_law(np.repeat(amounts, portfolio.counts), chances))
            return law.figures(levels, max_values)
        sampled, mean = _simulated_law(portfolio, amounts, horizon, sampling)
        return sampled_figures(sampled, sampling.paths, levels, max_values, moments=(mean, sampled.standard_deviation))

    rows, method = portfolio.rows(), portfolio.model.method
    caveats: tuple[Caveat, ...] = portfolio.model.assumptions + rows.caveats(max(horizon, portfolio.horizons.max()))
    if np.ptp(portfolio.horizons) > 0 and {"joint_survival", "default_correlation"} & set(measures):
        method = "riccati_ode" if method == "closed_form" else method
        if rows.size > MAX_UNEQUAL_NAMES:
            raise too_much_work(
                f"Unequal horizons take at most {MAX_UNEQUAL_NAMES} names; got {rows.size}", "Use fewer"
            )
    if sampling and {"loss", "default_count"} & set(measures):
        method, caveats = "simulation", caveats + few_tail_paths(sampling.paths, levels)
    risk = PortfolioRisk(
        method=method,
        default_count=figures(np.ones(rows.size)) if "default_count" in measures else None,
        loss=figures(portfolio.losses) if "loss" in measures else None,
        joint_survival=_joint_survival(portfolio) if "joint_survival" in measures else None,
        caveats=caveats,
    )
    if "default_correlation" not in measures:
        return risk
    correlation = DefaultCorrelation.of(portfolio.ids, *rows.default_covariance(portfolio.horizons))
    return replace(risk, default_correlation=correlation)
