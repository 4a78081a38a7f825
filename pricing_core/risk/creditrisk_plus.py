"""Risk figures under CreditRisk+."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.models.portfolio.creditrisk_plus import CreditRiskPlus, PoissonBook, counting, round_unit
from pricing_core.models.portfolio.independent_lattice import IndependentLoss, affordable_points
from pricing_core.models.portfolio.poisson_lattice import GridTooLarge, LatticeBook, PoissonLoss, max_points
from pricing_core.risk.contributions import deviation_contributions, marginal_deviations, tail_contributions
from pricing_core.risk.loss import LossDistribution, LossFigures
from pricing_core.risk.portfolio import Contributions, DefaultCorrelation, PortfolioRisk

# From here on, about one default in twenty that the Poisson law gives an obligor is a repeated one.
_LARGE_PROBABILITY = 0.1
_COARSE_BANDING = 0.02


@dataclass(frozen=True, kw_only=True)
class BandingFigures:
    loss_unit: float
    grid_points: int
    expected_loss_before_banding: float
    expected_loss_after_banding: float
    sector_variances: Sequence[float]


def _solve(book: PoissonBook, unit: float, exact: bool) -> tuple[PoissonLoss | IndependentLoss, LossDistribution]:
    solved = IndependentLoss(LatticeBook(book)) if exact else PoissonLoss(LatticeBook(book))
    law = LossDistribution.on_lattice(solved.probabilities, unit)
    if isinstance(solved, PoissonLoss):
        solved.require_moments(law.mean / unit, law.standard_deviation / unit)
    return solved, law


def _too_fine(unit: float, error: GridTooLarge) -> PricingError:
    advice = f"Use a unit of about {round_unit(1.2 * unit * error.excess):g}" if math.isfinite(error.excess) else ""
    return PricingError(
        f"A loss unit of {unit:g} {error.message}. {advice or 'Use a larger unit'}, or leave it out for a default.",
        code=error.code,
        at="loss_unit",
    )


def _default_count(model: CreditRiskPlus, exact: bool, levels: Sequence[float], max_values: int) -> LossFigures:
    book = counting(model.unbanded())
    try:
        solved, law = _solve(book, 1.0, exact)
    except GridTooLarge as error:
        raise PricingError(f"The number of defaults {error.message}.", code=error.code, at="/obligors") from None
    return law.figures(levels, max_values, moments=(book.mean, math.sqrt(solved.covariances.sum())))


def _default_correlation(model: CreditRiskPlus, ids: Sequence[str], exact: bool) -> DefaultCorrelation:
    if exact:
        return DefaultCorrelation.of(ids, model.default_probabilities, np.zeros((len(ids), len(ids))))
    probabilities, covariance, first_order = model.unbanded().default_covariance()
    return replace(DefaultCorrelation.of(ids, probabilities, covariance), first_order_matrix=first_order)


def _poisson_caveats(model: CreditRiskPlus, loss: LossFigures | None) -> tuple[Caveat, ...]:
    largest, total = float(model.default_probabilities.max()), float(model.losses @ model.counts)
    worst = max((tail.value_at_risk for tail in (loss and loss.tail) or ()), default=0.0)
    caveats = []
    if largest > _LARGE_PROBABILITY:
        message = f"Default probabilities reach {largest:g}. The Poisson law lets an obligor default more than once"
        caveats.append(Caveat("approximation", f"{message}, which overstates the tail for probabilities this large."))
    if worst > total:
        message = f"A VaR of {worst:,.6g} exceeds the {total:,.6g} that the portfolio can lose"
        caveats.append(Caveat("exceeds_exposure", f"{message}, through repeated defaults or rounding up to units."))
    return tuple(caveats)


def _banding_caveats(book: PoissonBook, unbanded: PoissonBook, unit: float) -> tuple[Caveat, ...]:
    if not unbanded.deviation or (change := book.deviation * unit / unbanded.deviation - 1) <= _COARSE_BANDING:
        return ()
    message = f"Rounding losses up to units of {unit:g} raises the standard deviation by {change:.1%}."
    return (Caveat("coarse_banding", f"{message} A smaller `loss_unit` is more accurate."),)


def _loss_risk(
    model: CreditRiskPlus,
    ids: Sequence[str] | None,
    levels: Sequence[float],
    max_values: int,
    unit: float | None,
    exact: bool,
) -> PortfolioRisk:
    """With contributions if there are `ids`."""
    unbanded = model.unbanded()
    affordable = affordable_points(model.counts.sum()) if exact else max_points(unbanded)
    unit = unit or model.default_unit(affordable / 2)
    book = model.banded(unit)
    try:
        solved, law = _solve(book, unit, exact)
    except GridTooLarge as error:
        raise _too_fine(unit, error) from None
    moments = book.mean * unit, math.sqrt(solved.covariances.sum()) * unit
    return PortfolioRisk(
        method=solved.method,
        loss=law.figures(levels, max_values, moments=moments),
        contributions=None
        if ids is None
        else Contributions(
            ids=ids,
            expected_losses=book.expected_losses * unit,
            standard_deviations=deviation_contributions(solved.covariances) * unit,
            marginal_standard_deviations=marginal_deviations(solved.covariances, solved.own_variances) * unit,
            tail=tail_contributions(law, levels, solved.losses_at, unit=unit),
        ),
        diagnostics=BandingFigures(
            loss_unit=unit,
            grid_points=law.values.size,
            expected_loss_before_banding=unbanded.mean,
            expected_loss_after_banding=moments[0],
            sector_variances=[factor.law.variance for factor in book.factors[1:]],
        ),
        caveats=_banding_caveats(book, unbanded, unit),
    )


def creditrisk_plus_risk(
    model: CreditRiskPlus,
    *,
    ids: Sequence[str],
    measures: Collection[str],
    levels: Sequence[float],
    max_values: int,
    unit: float | None = None,
    exact: bool = False,
) -> PortfolioRisk:
    """`exact` drops the Poisson approximation, and is for a model without sectors."""
    risk = PortfolioRisk(method="closed_form")
    if "loss" in measures or "contributions" in measures:
        risk = _loss_risk(model, ids if "contributions" in measures else None, levels, max_values, unit, exact)
    if "default_count" in measures:
        method = IndependentLoss.method if exact else PoissonLoss.method
        risk = replace(risk, method=method, default_count=_default_count(model, exact, levels, max_values))
    if "default_correlation" in measures:
        risk = replace(risk, default_correlation=_default_correlation(model, ids, exact))
    return risk if exact else replace(risk, caveats=risk.caveats + _poisson_caveats(model, risk.loss))
