"""Factors given by their loadings, and covariances from whose eigenpairs they follow."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import Wire, invalid, tagged_union
from app.schemas.drivers import BROWNIAN, BrownianDriver, Driver
from app.schemas.families.gaussian_field.blocks import KarhunenLoeveFieldBlock
from app.schemas.families.levy.hjm import SignedVolatility
from app.schemas.fields import MeanReversion, Volatility
from pricing_core.conventions.spans import MAX_YEARS
from pricing_core.models.infinite_factor.dynamics import RatedFactor
from pricing_core.models.infinite_factor.eigenbasis import ExponentialKernel, NodeLoading
from pricing_core.models.levy.loadings import NO_LOADING, ExponentialLoading, Loading
from pricing_core.numerics.arrays import floats

MAX_FACTORS = 50
MAX_CURVES = 30


class RatedCurveFactor(Wire):
    """One source of noise. A shock of 1 adds rate_volatility * exp(-mean_reversion * x) * cos(frequency * x) to
    the forward rate x years ahead, and the same shape to each rating's forward spread."""

    driver: Driver = BROWNIAN
    """The process under the risk-neutral measure, independent of the others. Its mean is removed."""
    rate_volatility: SignedVolatility = 0.0
    """Of the short rate, as a decimal per unit of the driver (a). If it is positive, a rise raises rates."""
    mean_reversion: MeanReversion = 0.0
    """Per year (b)."""
    frequency: Annotated[float, Field(ge=-20, le=20)] = 0.0
    """In radians per year of maturity (w). At k pi / X the factors form a cosine basis of [0, X]."""
    spread_volatilities: Annotated[list[SignedVolatility], Field(min_length=1, max_length=MAX_CURVES)] | None = None
    """Of each rating's short spread, in the unit of `rate_volatility`; one number for a model without ratings. A
    rating's forward rate has the sum of the two (a_i). Defaults to 0."""
    price_of_risk: Annotated[float, Field(ge=-10, le=10)] = 0.0
    """The drift a year of a Brownian driver in real-world scenarios (theta). Prices ignore it."""

    @model_validator(mode="after")
    def _drift_is_brownian(self) -> Self:
        if self.price_of_risk and not isinstance(self.driver, BrownianDriver):
            raise invalid("Only a Brownian driver takes a price of risk.", at="price_of_risk")
        return self

    def to_core(self, position: int) -> RatedFactor:
        rate, *spreads = (
            ExponentialLoading(volatility, self.mean_reversion, self.frequency)
            for volatility in (self.rate_volatility, *(self.spread_volatilities or ()))
        )
        return RatedFactor(
            driver=self.driver.to_core().centered(),
            rate=rate,
            spreads=tuple(spreads),
            price_of_risk=self.price_of_risk,
            at=f"/model/factors/{position}",
        )


class ExponentialCovariance(Wire):
    """Riskless forward rates x and y years ahead have the covariance sigma^2 exp(-b (x + y) - theta |x - y|) a
    year. Its leading eigenpairs become factors."""

    type: Literal["exponential"]
    volatility: Volatility
    """sigma: normal, at the short end, as a decimal per root year. 0.01 is 100 bp."""
    mean_reversion: MeanReversion = 0.0
    """b: how fast the volatility falls with time to maturity, per year."""
    decorrelation: MeanReversion = 0.0
    """theta: how fast the correlation of two maturities falls with their distance, per year."""
    length: Annotated[float, Field(ge=0.001, le=2 * MAX_YEARS)]
    """X: the eigenfunctions live on [0, X] years, and no maturity may exceed it."""
    factor_count: Annotated[int, Field(ge=1, le=MAX_FACTORS)]
    """How many eigenpairs to keep."""

    def to_core(self) -> ExponentialKernel:
        return ExponentialKernel(
            volatility=self.volatility,
            decay=self.mean_reversion,
            decorrelation=self.decorrelation,
            length=self.length,
            count=self.factor_count,
        )


def estimated_loadings(block: KarhunenLoeveFieldBlock, index: int, multiple: float) -> tuple[Loading, Loading]:
    """One estimated factor's loadings on rates and on spreads."""
    rows = multiple * block.eigenvalues[index] ** 0.5 * floats(block.eigenfunctions[index]).reshape(len(block.on), -1)
    by_curve = {on: NodeLoading.through(floats(block.nodes), row) for on, row in zip(block.on, rows, strict=True)}
    return by_curve.get("rate", NO_LOADING), by_curve.get("spread", NO_LOADING)


if TYPE_CHECKING:
    CurveCovariance = ExponentialCovariance | KarhunenLoeveFieldBlock
else:
    CurveCovariance = tagged_union("CurveCovariance", (ExponentialCovariance, KarhunenLoeveFieldBlock))
