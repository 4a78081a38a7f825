"""Risk figures under CreditMetrics. The loss is the horizon value with unchanged ratings less the actual one."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.models.portfolio.creditmetrics import MigrationBook
from pricing_core.models.portfolio.migration_lattice import LatticeLoss
from pricing_core.models.portfolio.migration_moments import ConditionalMoments, is_smooth_one_factor
from pricing_core.models.portfolio.migration_paths import SimulatedLoss
from pricing_core.models.portfolio.migration_states import EnumeratedLoss, can_enumerate, joint_state_probability
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.risk.contributions import deviation_contributions, tail_contributions
from pricing_core.risk.loss import LossDistribution, LossFigures
from pricing_core.risk.portfolio import Contributions, DefaultCorrelation, PortfolioRisk, TailContributions
from pricing_core.risk.sampled_loss import few_tail_paths, sampled_figures

# Bivariate normal probabilities that the exact covariances may take.
_MAX_RECTANGLES = 1_000_000
_MAX_LISTED_ROWS = 1_000
_DOUBTFUL_ERROR = 0.005
# Two lumpy laws can meet at one level by chance, so they are compared at these multiples of its tail.
_NEARBY_TAILS = np.geomspace(2 / 3, 3 / 2, 9)


@dataclass(frozen=True, kw_only=True)
class MigrationFigures:
    unchanged_value: float
    expected_value: float
    horizon_values: FloatArray | None
    standard_deviation_with_recovery_risk: float | None
    all_unchanged_probability: float | None
    all_default_probability: float | None
    paths: int | None


@dataclass(frozen=True, kw_only=True, eq=False)
class CreditMetrics:
    book: MigrationBook
    random_recoveries: bool = True
    simulate: bool = False
    """Even where a formula exists."""
    seed: int = 0
    paths: int = 100_000

    @property
    def draws_recoveries(self) -> bool:
        return self.random_recoveries and bool(self.book.recovery_variances.any())

    @cached_property
    def _moments(self) -> ConditionalMoments:
        return ConditionalMoments(self.book)

    @cached_property
    def solved(self) -> EnumeratedLoss | LatticeLoss | SimulatedLoss:
        if not (self.simulate or self.draws_recoveries) and self.book.loadings.shape[1] == 1:
            if can_enumerate(self.book):
                return EnumeratedLoss(self.book)
            if is_smooth_one_factor(self.book):
                return LatticeLoss(self._moments)
        return SimulatedLoss(self.book, seed=self.seed, paths=self.paths, random_recoveries=self.draws_recoveries)

    @cached_property
    def migration_covariances(self) -> FloatArray | None:
        """Of each row with the portfolio at fixed recoveries, if they can be had without simulation."""
        few = self.book.thresholds[self.book.ratings].size ** 2 <= _MAX_RECTANGLES
        if is_smooth_one_factor(self.book) and not can_enumerate(self.book):
            return self._moments.covariances()
        return self.book.pairwise_covariances() if few else None

    @cached_property
    def migration_variance(self) -> float | None:
        if is_smooth_one_factor(self.book) and not can_enumerate(self.book):
            return max(self._moments.variance, 0.0)
        return None if self.migration_covariances is None else max(float(self.migration_covariances.sum()), 0.0)

    def deviation(self, *, with_recovery_risk: bool) -> float | None:
        if self.migration_variance is None:
            return None
        return math.sqrt(self.migration_variance + with_recovery_risk * self.book.recovery_variances.sum())


def _tail_weights(law: LossDistribution, level: float, losses: FloatArray) -> FloatArray:
    """Weights on outcomes under which the mean loss is the expected shortfall."""
    at = law.quantile_index(level)
    on_quantile = law.atom_in_tail(level) / law.probabilities[at]
    return floats(((losses > law.values[at]) + on_quantile * (losses == law.values[at])) / (1 - level))


def _contributions(
    model: CreditMetrics, ids: Sequence[str], law: LossDistribution, loss: LossFigures, levels: Sequence[float]
) -> Contributions:
    solved, covariances = model.solved, model.migration_covariances
    if covariances is not None and model.draws_recoveries:
        covariances = covariances + model.book.recovery_variances
    shortfalls = np.empty((0, len(ids)))
    if isinstance(solved, SimulatedLoss):
        weighted = solved.weighted_losses(
            lambda losses: [losses - law.mean, *(_tail_weights(law, level, losses) for level in levels)]
        )
        covariances, shortfalls = weighted[0] if covariances is None else covariances, weighted[1:]
    assert covariances is not None
    deviations = deviation_contributions(covariances)
    if isinstance(solved, LatticeLoss) and levels:
        shortfalls = solved.tail_losses([_tail_weights(law, level, law.values) for level in levels])
        # What rounding to the lattice adds is noise, and is shared out as the variance is.
        rounding = floats([tail.expected_shortfall for tail in loss.tail or ()]) - shortfalls.sum(axis=1)
        shortfalls = shortfalls + np.outer(rounding, deviations / (loss.standard_deviation or 1.0))
    if isinstance(solved, EnumeratedLoss):
        tail = tail_contributions(law, levels, solved.losses_at)
    else:
        pairs = zip(levels, shortfalls, strict=True)
        tail = [TailContributions(confidence_level=level, expected_shortfalls=rows) for level, rows in pairs]
    return Contributions(ids=ids, expected_losses=model.book.expected_losses, standard_deviations=deviations, tail=tail)


def _figures(model: CreditMetrics) -> MigrationFigures:
    book, solved = model.book, model.solved
    unchanged = float(book.unchanged_values @ book.row_counts)
    return MigrationFigures(
        unchanged_value=unchanged,
        expected_value=unchanged - float(book.expected_losses.sum()),
        horizon_values=book.values if len(book.values) <= _MAX_LISTED_ROWS else None,
        standard_deviation_with_recovery_risk=model.deviation(with_recovery_risk=True),
        all_unchanged_probability=joint_state_probability(book, book.ratings),
        all_default_probability=joint_state_probability(book, np.full_like(book.ratings, -1)),
        paths=model.paths if isinstance(solved, SimulatedLoss) else None,
    )


def _lattice_error(solved: LatticeLoss, level: float) -> float:
    """Roughly the most by which the VaR or the shortfall at this level is off."""
    laws = [LossDistribution(solved.values, masses) for masses in (solved.probabilities, solved.rough_probabilities)]
    nearby = np.maximum(1 - (1 - level) * _NEARBY_TAILS, level / 2).tolist()
    fine, rough = (
        floats([law.tail(level).expected_shortfall, *(law.values[law.quantile_index(near)] for near in nearby)])
        for law in laws
    )
    return 2 * (float(np.abs(fine - rough).max()) + solved.step)


def _lattice_caveats(solved: LatticeLoss, loss: LossFigures) -> tuple[Caveat, ...]:
    """An error counts against the VaR, or against the standard deviation where the VaR is smaller."""
    errors = []
    for tail in loss.tail or ():
        error = _lattice_error(solved, tail.confidence_level)
        if error > _DOUBTFUL_ERROR * max(abs(tail.value_at_risk), loss.standard_deviation) > 0:
            errors.append(f"{error:,.3g} at the level {tail.confidence_level:g}")
    if not errors:
        return ()
    message = f"The VaR and expected shortfall may be off by about {', '.join(errors)}, in currency."
    return (Caveat("approximation", f"{message} Check them with the method `simulation`."),)


def _loss_risk(
    model: CreditMetrics, ids: Sequence[str] | None, levels: Sequence[float], max_values: int
) -> PortfolioRisk:
    """With contributions if there are `ids`. CreditMetrics takes the lower quantile of value, the upper one of loss."""
    solved, mean = model.solved, float(model.book.expected_losses.sum())
    deviation = model.deviation(with_recovery_risk=model.draws_recoveries)
    if isinstance(solved, SimulatedLoss):
        law = LossDistribution.of_outcomes(solved.losses, upper_quantiles=True)
        moments = mean, law.standard_deviation if deviation is None else deviation
        loss = sampled_figures(law, model.paths, levels, max_values, moments=moments)
        caveats = few_tail_paths(model.paths, levels)
    else:
        law = LossDistribution(solved.values, solved.probabilities, upper_quantiles=True)
        loss = law.figures(levels, max_values, moments=(mean, deviation or 0.0))
        caveats = _lattice_caveats(solved, loss) if isinstance(solved, LatticeLoss) else ()
    return PortfolioRisk(
        method=solved.method,
        loss=loss,
        contributions=None if ids is None else _contributions(model, ids, law, loss, levels),
        diagnostics=_figures(model),
        caveats=caveats,
    )


def creditmetrics_risk(
    model: CreditMetrics, *, ids: Sequence[str], measures: Collection[str], levels: Sequence[float], max_values: int
) -> PortfolioRisk:
    risk = PortfolioRisk(method="closed_form")
    if "loss" in measures or "contributions" in measures:
        risk = _loss_risk(model, ids if "contributions" in measures else None, levels, max_values)
    if "default_correlation" in measures:
        risk = replace(risk, default_correlation=DefaultCorrelation.of(ids, *model.book.default_covariance()))
    return risk
