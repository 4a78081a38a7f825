"""Risk figures under a firm value field."""

import math
from collections.abc import Collection, Sequence

from pricing_core.errors import Caveat
from pricing_core.models.positive_field.firm_counts import FirmChain, firm_locations, simulated_counts
from pricing_core.models.positive_field.firm_value_field import FirmValueField
from pricing_core.risk.loss import LossDistribution, LossFigures
from pricing_core.risk.portfolio import PortfolioRisk
from pricing_core.risk.sampled_loss import few_tail_paths, sampled_figures

_DOUBTFUL_ERROR = 1e-6


def continuum_risk(field: FirmValueField) -> PortfolioRisk:
    mean, variance, error = field.fraction_moments()
    risk = PortfolioRisk(
        method="quadrature", defaulted_fraction=LossFigures(mean=mean, standard_deviation=math.sqrt(variance))
    )
    if error <= _DOUBTFUL_ERROR:
        return risk
    return risk.with_caveats(Caveat("not_converged", f"The variance of the fraction may be off by {error:.1e}."))


def firms_risk(
    field: FirmValueField,
    firms: int,
    *,
    measures: Collection[str],
    levels: Sequence[float],
    max_values: int,
    seed: int = 0,
    paths: int | None = None,
) -> PortfolioRisk:
    """By simulation if there are `paths`, and otherwise exactly, for a Markov field."""
    law = simulated_counts(field, firms, seed=seed, paths=paths) if paths else FirmChain(field, firms).probabilities()
    mean = float(field.default_probabilities(firm_locations(firms)).sum())

    def figures(unit: float) -> LossFigures:
        scaled = LossDistribution.on_lattice(law, unit)
        moments = mean * unit, scaled.standard_deviation
        if paths:
            return sampled_figures(scaled, paths, levels, max_values, moments=moments)
        return scaled.figures(levels, max_values, moments=moments)

    return PortfolioRisk(
        method="simulation" if paths else "quadrature",
        default_count=figures(1.0) if "default_count" in measures else None,
        defaulted_fraction=figures(1 / firms) if "defaulted_fraction" in measures else None,
        caveats=few_tail_paths(paths, levels) if paths else (),
    )
