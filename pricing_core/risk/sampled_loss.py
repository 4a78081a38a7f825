"""The figures of a simulated law, with their standard errors."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.risk.loss import LossDistribution, LossFigures, TailRisk

_FEW_TAIL_PATHS = 50


def _with_errors(law: LossDistribution, tail: TailRisk, paths: int) -> TailRisk:
    level = tail.confidence_level
    # The share of paths beyond a value is binomial, which brackets the quantile without a density.
    reach = math.sqrt(level * (1 - level) / paths)
    lower, upper = (law.quantile_index(min(level + shift, 1 - 0.5 / paths)) for shift in (-reach, reach))
    excess = LossDistribution(np.maximum(law.values - tail.value_at_risk, 0.0), law.probabilities)
    return replace(
        tail,
        value_at_risk_standard_error=float(law.values[upper] - law.values[lower]) / 2,
        expected_shortfall_standard_error=excess.standard_deviation / (1 - level) / math.sqrt(paths),
    )


def sampled_figures(
    law: LossDistribution,
    paths: int,
    levels: Sequence[float],
    max_points: int,
    *,
    moments: tuple[float, float] | None = None,
) -> LossFigures:
    """As `LossDistribution.figures`, for a law made of this many paths."""
    figures = law.figures(levels, max_points, moments=moments)
    return replace(figures, tail=[_with_errors(law, tail, paths) for tail in figures.tail or ()])


def few_tail_paths(paths: int, levels: Sequence[float]) -> tuple[Caveat, ...]:
    level = max(levels, default=0.0)
    if (beyond := paths * (1 - level)) >= _FEW_TAIL_PATHS - 1e-6 or not levels:
        return ()
    message = f"Only {beyond:.3g} of the {paths:,} paths lie beyond the level {level:g}"
    return (Caveat("few_paths", f"{message}, so its figures and their standard errors are rough. Use more paths."),)
