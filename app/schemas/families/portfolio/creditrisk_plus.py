"""CreditRisk+ on the wire."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from app.schemas.base import Report, Wire, invalid
from app.schemas.fields import Name, PositiveAmount
from app.schemas.portfolio_risk.hook import PortfolioModelSpec
from app.schemas.portfolio_risk.question import MAX_FACTORS, Obligor, RiskMeasure, RiskQuestion
from pricing_core.errors import Caveat, PricingError, pointer
from pricing_core.market.view import Market
from pricing_core.models.portfolio import creditrisk_plus
from pricing_core.models.portfolio.sector_laws import InverseGaussian, SectorLaw, gamma_law, gig_law
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.risk.creditrisk_plus import BandingFigures, creditrisk_plus_risk
from pricing_core.risk.portfolio import PortfolioRisk

_WEIGHT_ROUNDING = 1e-9


class Sector(Wire):
    """An independent factor with mean 1 that multiplies the default rates of its obligors."""

    name: Name
    """As in the obligors' `sector` or `sector_weights`."""
    variance: Annotated[float, Field(ge=0, le=1_000)] | None = None
    """Of the factor: the square of a default rate's standard deviation over its mean. If left out, it follows
    from the obligors' `default_probability_standard_deviation`."""
    law: Literal["gamma", "inverse_gaussian", "generalized_inverse_gaussian"] = "gamma"
    """Gamma is the original. The inverse Gaussian law has the heavier tail, and the third law contains both."""
    order: Annotated[float, Field(ge=-200, le=200)] | None = None
    """The order lambda of a `generalized_inverse_gaussian` law. -0.5 is the inverse Gaussian law, and 1 / variance
    the gamma limit. A pure number."""

    @model_validator(mode="after")
    def _order_goes_with_its_law(self) -> Self:
        if (self.law == "generalized_inverse_gaussian") != (self.order is not None):
            message = "The law `generalized_inverse_gaussian` needs an `order`, such as -0.5, and no other law has one."
            raise invalid(message, at="order")
        return self

    def law_of_variance(self) -> Callable[[float], SectorLaw]:
        if self.order is not None:
            return partial(gig_law, order=self.order)
        return gamma_law if self.law == "gamma" else InverseGaussian


class CreditRiskPlusModel(PortfolioModelSpec):
    """CreditRisk+: defaults are Poisson given independent sector factors. Real-world loss, by Fourier inversion."""

    core = creditrisk_plus.CreditRiskPlus
    risk_measures = ("loss", "contributions", "default_count", "default_correlation")
    obligor_fields = (
        "exposure",
        "count",
        "recovery",
        "default_probability_standard_deviation",
        "sector",
        "sector_weights",
    )
    required_obligor_fields = ("default_probability",)

    type: Literal["creditrisk_plus"]
    sectors: Annotated[list[Sector], Field(max_length=MAX_FACTORS, default_factory=list)]
    """With none, default rates are fixed and obligors independent."""
    loss_unit: PositiveAmount | None = None
    """Losses net of recovery are rounded up to multiples of this, in currency. By default about a hundredth of the
    median loss, or more if the grid would pass a million points."""
    banding: Literal["keep_expected_loss", "keep_default_probability"] = "keep_expected_loss"
    """What rounding leaves unchanged. Keeping the probability overstates the expected loss."""
    method: Literal["poisson", "exact"] = "poisson"
    """`exact` lets each obligor default at most once, and needs fixed rates."""

    @model_validator(mode="after")
    def _sectors_are_usable(self) -> Self:
        names = [sector.name for sector in self.sectors]
        for position, sector in enumerate(self.sectors):
            if sector.name in names[:position]:
                raise invalid(f"The sector {sector.name!r} appears twice.", at=f"sectors/{position}/name")
            if self.method == "exact" and sector.variance != 0:
                raise invalid(
                    f"The method `exact` needs fixed default rates, but the sector {sector.name!r} makes them random. "
                    "Use `poisson`, or a variance of 0.",
                    at="method",
                )
        return self

    def to_core(self) -> object:
        return self

    def _memberships(self, obligors: list[Obligor]) -> dict[str, tuple[list[int], list[float]]]:
        """By sector, the rows of its obligors and their shares."""
        members: dict[str, tuple[list[int], list[float]]] = {sector.name: ([], []) for sector in self.sectors}
        for row, obligor in enumerate(obligors):
            weights = obligor.sector_weights or {}
            if obligor.sector is not None:
                if weights:
                    raise PricingError("Give either `sector` or `sector_weights`, not both.", at=f"/obligors/{row}")
                weights = {obligor.sector: 1.0}
            elif (total := sum(weights.values())) > 1 + _WEIGHT_ROUNDING:
                raise PricingError(
                    f"The sector weights add up to {total:.10g}. The most is 1; the rest is specific risk.",
                    code="weights_above_one",
                    at=f"/obligors/{row}/sector_weights",
                )
            for name, share in weights.items():
                if name not in members:
                    raise PricingError(
                        f"The model has no sector {name!r}. Its sectors are: {', '.join(members) or 'none'}.",
                        code="unknown_sector",
                        at=pointer("obligors", row, *(("sector",) if obligor.sector else ("sector_weights", name))),
                    )
                if share:
                    members[name][0].append(row)
                    members[name][1].append(share)
        return members

    def _deviations(self, obligors: list[Obligor], sectors: list[creditrisk_plus.Sector]) -> FloatArray:
        deviations = np.array(
            [obligor.default_probability_standard_deviation for obligor in obligors], dtype=np.float64
        )
        for wire, sector in zip(self.sectors, sectors, strict=True):
            if sector.variance is None and (missing := sector.rows[np.isnan(deviations[sector.rows])]).size:
                raise PricingError(
                    f"The sector {wire.name!r} has no `variance`, so each of its obligors needs a "
                    "`default_probability_standard_deviation`.",
                    at=f"/obligors/{missing[0]}/default_probability_standard_deviation",
                )
        return deviations

    def with_portfolio(self, obligors: list[Obligor]) -> creditrisk_plus.CreditRiskPlus:
        sectors = [
            creditrisk_plus.Sector(
                law=sector.law_of_variance(),
                variance=sector.variance,
                rows=np.array(rows, dtype=np.int64),
                shares=floats(shares),
            )
            for sector, (rows, shares) in zip(self.sectors, self._memberships(obligors).values(), strict=True)
        ]
        return creditrisk_plus.CreditRiskPlus(
            losses=floats([obligor.exposure * (1 - (obligor.recovery or 0.0)) for obligor in obligors]),
            default_probabilities=floats([obligor.default_probability or 0.0 for obligor in obligors]),
            deviations=self._deviations(obligors, sectors),
            counts=floats([obligor.count for obligor in obligors]),
            sectors=sectors,
            banding=self.banding,
        )

    def portfolio_risk(self, question: RiskQuestion, measures: frozenset[RiskMeasure], market: Market) -> PortfolioRisk:
        model = self.with_portfolio(question.obligors)
        risk = creditrisk_plus_risk(
            model,
            ids=question.ids,
            measures=measures,
            levels=question.confidence_levels,
            max_values=question.max_points,
            unit=self.loss_unit,
            exact=self.method == "exact",
        )
        empty = [wire.name for wire, sector in zip(self.sectors, model.sectors, strict=True) if not sector.rows.size]
        if not empty:
            return risk
        return risk.with_caveats(Caveat("unused_input", f"No obligor has a share in the sectors: {', '.join(empty)}."))

    def estimated_risk_seconds(self, question: RiskQuestion, measures: frozenset[RiskMeasure]) -> float:
        """The grid has a limit of its own, which takes a few seconds."""
        rows = len(question.obligors)
        bessel = sum(sector.order is not None for sector in self.sectors)
        pairs = rows**2 * (len(self.sectors) * 5e-8 + bessel * 1e-6) if "default_correlation" in measures else 0.0
        return 0.1 + 3e-5 * rows + pairs


class CreditRiskPlusDiagnostics(Report):
    """How losses were put on a lattice."""

    source = BandingFigures

    type: Literal["creditrisk_plus"]
    loss_unit: float
    """In currency."""
    grid_points: int
    """The length of the full distribution."""
    expected_loss_before_banding: float
    """In currency."""
    expected_loss_after_banding: float
    """In currency."""
    sector_variances: list[float]
    """As given or implied, in the order of `sectors`. Pure numbers."""
