"""What a model can say about a portfolio at a horizon. Arrays run over the obligors, in the order of `ids`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.numerics.arrays import FloatArray
from pricing_core.risk.loss import LossFigures


@dataclass(frozen=True, kw_only=True, eq=False)
class TailContributions:
    confidence_level: float
    expected_shortfalls: FloatArray
    values_at_risk: FloatArray | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Contributions:
    """Each array adds up to the portfolio's figure, except the marginal deviations."""

    ids: Sequence[str]
    expected_losses: FloatArray
    standard_deviations: FloatArray
    marginal_standard_deviations: FloatArray | None = None
    tail: Sequence[TailContributions] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class DefaultCorrelation:
    ids: Sequence[str]
    default_probabilities: FloatArray
    joint_default_probabilities: FloatArray
    matrix: FloatArray
    first_order_matrix: FloatArray | None = None

    @classmethod
    def of(cls, ids: Sequence[str], probabilities: FloatArray, covariance: FloatArray) -> "DefaultCorrelation":
        """From the covariances of the default indicators, whose diagonal is not read.

        An obligor that is certain to survive or to default is independent of all others, and gets 0.
        """
        deviations = np.sqrt(np.maximum(probabilities * (1 - probabilities), 0.0))
        scale = np.outer(deviations, deviations)
        matrix = np.clip(np.divide(covariance, scale, out=np.zeros_like(scale), where=scale > 0), -1, 1)
        joint = np.clip(covariance + np.outer(probabilities, probabilities), 0, 1)
        np.fill_diagonal(matrix, 1.0)
        np.fill_diagonal(joint, probabilities)
        return cls(ids=ids, default_probabilities=probabilities, joint_default_probabilities=joint, matrix=matrix)


@dataclass(frozen=True, kw_only=True, eq=False)
class JointSurvival:
    ids: Sequence[str]
    survival: FloatArray
    joint_survival: float


@dataclass(frozen=True, kw_only=True, eq=False)
class SpreadWidening:
    """Of the obligors other than the one that defaults."""

    ids: Sequence[str]
    survival: FloatArray
    hazards_after: FloatArray
    hazards_before: FloatArray | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class PortfolioRisk:
    """A model fills in the measures that were asked for."""

    method: str
    loss: LossFigures | None = None
    default_count: LossFigures | None = None
    defaulted_fraction: LossFigures | None = None
    contributions: Contributions | None = None
    default_correlation: DefaultCorrelation | None = None
    joint_survival: JointSurvival | None = None
    spread_widening: SpreadWidening | None = None
    currency: str | None = None
    diagnostics: object | None = None
    caveats: tuple[Caveat, ...] = ()

    def with_caveats(self, *caveats: Caveat) -> "PortfolioRisk":
        return replace(self, caveats=self.caveats + caveats)
