"""The firm value field."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import invalid
from app.schemas.families.positive_field.kernels import FieldVariance, SpaceCovariance, SquareCount
from app.schemas.fields import Amount, Paths, Seed
from app.schemas.portfolio_risk.hook import PortfolioModelSpec
from app.schemas.portfolio_risk.question import RiskMeasure, RiskQuestion
from pricing_core.errors import PricingError
from pricing_core.market.view import Market
from pricing_core.models.positive_field.blocks import Line
from pricing_core.models.positive_field.firm_counts import FirmChain, is_markov
from pricing_core.models.positive_field.firm_value_field import FirmValueField
from pricing_core.risk.firm_value_field import continuum_risk, firms_risk
from pricing_core.risk.portfolio import PortfolioRisk

_MAX_CHAIN_SECONDS = 20.0


class FirmValueFieldModel(PortfolioModelSpec):
    """The values at the horizon of firms along [0, 1] as one random field, with default below a barrier
    (Furrer 2003)."""

    core = FirmValueField
    risk_measures = ("defaulted_fraction", "default_count")
    needs_obligors = False

    type: Literal["firm_value_field"]
    law: Literal["gaussian", "lognormal", "chi_squared"] = "lognormal"
    """With Y a centred Gaussian field, the value is level + volatility Y, the exponential of that, or
    level + volatility times a sum of `square_count` independent copies of Y^2."""
    level: Amount
    """Mu, in currency, or for `lognormal` its logarithm."""
    volatility: Annotated[float, Field(ge=1e-12, le=1e18)]
    """Sigma, over the whole horizon, in the unit of `level`."""
    variance: FieldVariance = 1.0
    """c, of Y, in the square of Y's unit."""
    square_count: SquareCount = 1
    """n, for `chi_squared`."""
    space: SpaceCovariance
    """Of Y across firms."""
    barrier: Amount
    """Of the firm at 0, in currency."""
    barrier_slope: Amount = 0.0
    """What the barrier gains from the firm at 0 to that at 1, in the unit of `barrier`."""
    firm_count: Annotated[int, Field(ge=1, le=2_000)] | None = None
    """So many equally spaced firms, the last at 1. Left out, firms fill the interval and only moments are given."""
    method: Literal["auto", "simulation"] = "auto"
    """For a `firm_count`. `auto` is exact for the exponential and Brownian covariances, and simulates others."""
    seed: Seed = 0
    """Of the simulation."""
    paths: Paths = 100_000
    """Of the simulation."""

    @model_validator(mode="after")
    def _fields_agree(self) -> Self:
        if self.square_count != 1 and self.law != "chi_squared":
            raise invalid("Only the law `chi_squared` has `square_count`.", at="square_count")
        if self.method == "simulation" and self.firm_count is None:
            raise invalid("A simulation needs a `firm_count`.", at="firm_count")
        return self

    def to_core(self) -> FirmValueField:
        return FirmValueField(
            law=self.law,
            level=self.level,
            volatility=self.volatility,
            variance=self.variance,
            square_count=self.square_count,
            barrier=Line(self.barrier, self.barrier_slope),
            space=self.space.to_core(),
        )

    @property
    def _simulates(self) -> bool:
        return self.method == "simulation" or not is_markov(self.to_core())

    def portfolio_risk(self, question: RiskQuestion, measures: frozenset[RiskMeasure], market: Market) -> PortfolioRisk:
        if question.obligors:
            raise PricingError("This model has firms of its own, so leave out `obligors`.", at="/obligors")
        if self.firm_count is None:
            if "default_count" in measures:
                raise PricingError("`default_count` needs a `firm_count`.", at="firm_count")
            return continuum_risk(self.to_core())
        return firms_risk(
            self.to_core(),
            self.firm_count,
            measures=measures,
            levels=question.confidence_levels,
            max_values=question.max_points,
            seed=self.seed,
            paths=self.paths if self._simulates else None,
        )

    def estimated_risk_seconds(self, question: RiskQuestion, measures: frozenset[RiskMeasure]) -> float:
        if self.firm_count is None:
            return 0.2 if self.square_count == 1 else 1.0
        if self._simulates:
            per_path = 2e-7 + self.square_count * self.firm_count * (2.5e-8 + 6e-11 * self.firm_count)
            return 1e-9 * self.firm_count**3 + self.paths * per_path
        if (seconds := FirmChain(self.to_core(), self.firm_count).estimated_seconds()) > _MAX_CHAIN_SECONDS:
            raise PricingError(
                f"The exact law of {self.firm_count:,} firms this closely correlated takes about {seconds:,.0f} s. "
                "Use fewer firms, or the method `simulation`.",
                code="too_much_work",
                at="firm_count",
            )
        return seconds
