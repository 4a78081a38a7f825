"""Loss measures, default correlation and joint survival of any measured pool."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from scipy.special import ndtri

from pricing_core.errors import Caveat
from pricing_core.models.pool import Amount, MeasuredPool
from pricing_core.models.pools.large_pool import LargePool
from pricing_core.models.pools.matrix_copula import MatrixPool
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.risk.loss import LossDistribution, LossFigures, TailRisk
from pricing_core.risk.portfolio import DefaultCorrelation, JointSurvival, PortfolioRisk
from pricing_core.risk.sampled_loss import few_tail_paths, sampled_figures


@dataclass(frozen=True, kw_only=True, eq=False)
class PoolQuestion:
    """`ids` and `own_horizons` are by member. With `forward`, figures are under the last horizon's forward measure."""

    ids: Sequence[str]
    measures: Collection[str]
    horizon: float
    own_horizons: FloatArray
    confidence_levels: Sequence[float]
    max_points: int
    forward: bool = False

    @property
    def last_horizon(self) -> float:
        return max(self.horizon, float(self.own_horizons.max()))


def _large_pool_tail(pool: LargePool, amount: Amount, horizon: float, level: float, mean: float) -> TailRisk:
    quantile, shortfall = pool.quantile_and_shortfall(amount, horizon, -float(ndtri(level)))
    return TailRisk(
        confidence_level=level,
        value_at_risk=quantile,
        expected_shortfall=shortfall,
        value_at_risk_from_mean=quantile - mean,
        expected_shortfall_from_mean=shortfall - mean,
        interpolated_value_at_risk=quantile,
    )


def _paths(pool: MeasuredPool) -> int | None:
    return pool.paths if isinstance(pool, MatrixPool) and not pool.is_small else None


def _figures(pool: MeasuredPool, amount: Amount, question: PoolQuestion) -> LossFigures:
    horizon, levels = question.horizon, question.confidence_levels
    law = LossDistribution(*pool.distribution(amount, horizon, horizon if question.forward else None))
    if paths := _paths(pool):
        return sampled_figures(law, paths, levels, question.max_points)
    if not isinstance(pool, LargePool):
        return law.figures(levels, question.max_points)
    mean = float(pool.default_probabilities(floats([horizon]))[0] @ (pool.amounts[amount] * pool.counts))
    figures = law.figures((), question.max_points, moments=(mean, law.standard_deviation))
    return replace(figures, tail=[_large_pool_tail(pool, amount, horizon, level, mean) for level in levels])


def pool_risk(pool: MeasuredPool, question: PoolQuestion) -> PortfolioRisk:
    asked, horizons, last = question.measures, question.own_horizons, question.last_horizon
    pool.require_admissible(last)
    payment_time = last if question.forward else None
    probabilities = pool.own_default_probabilities(horizons, payment_time)
    caveats: tuple[Caveat, ...] = pool.caveats(last, "loss" if "loss" in asked else "count")
    if (paths := _paths(pool)) and ("loss" in asked or "default_count" in asked):
        caveats += few_tail_paths(paths, question.confidence_levels)
    correlation = survival = None
    if "default_correlation" in asked:
        covariance = pool.default_covariance(horizons, payment_time)
        correlation = DefaultCorrelation.of(question.ids, probabilities, covariance)
    if "joint_survival" in asked:
        joint = pool.joint_survival(horizons, payment_time)
        survival = JointSurvival(ids=question.ids, survival=1 - probabilities, joint_survival=joint)
    return PortfolioRisk(
        method="quadrature" if isinstance(pool, MatrixPool) and pool.is_small else pool.method,
        loss=_figures(pool, "loss", question) if "loss" in asked else None,
        default_count=_figures(pool, "count", question) if "default_count" in asked else None,
        default_correlation=correlation,
        joint_survival=survival,
        diagnostics=pool.diagnostics(question.horizon),
        caveats=caveats,
    )
