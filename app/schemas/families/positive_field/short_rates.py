"""Furrer's positive short rates."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import Report, Wire, invalid
from app.schemas.families.claims.work import Demand, EstimatedByDemand
from app.schemas.families.quadratic.work import closed_form_seconds, engine_seconds
from app.schemas.fields import Correlation, MeanReversion, Rate, Recovery, Volatility
from app.schemas.specs import GeneratingModelSpec, ModelSpec
from pricing_core.models.positive_field.absolute_brownian import AbsoluteBrownian
from pricing_core.models.positive_field.blocks import Line, SquaredFactor
from pricing_core.models.positive_field.squared_ou import ShortRateFigures, SquaredOu

_Loading = Annotated[float, Field(ge=0, le=1e4)]
_Shift = Annotated[float, Field(ge=-1e3, le=1e3)]


class SquaredOuFactor(Wire):
    """dZ = -mean_reversion Z dt + volatility dW. It needs a start: `initial_value`, or `stationary`."""

    mean_reversion: MeanReversion
    """Beta, per year. At 0, Z is a Brownian motion."""
    volatility: Annotated[float, Field(ge=0, le=100)]
    """Rho, per square root of a year."""
    loading: _Loading = 1.0
    """Sigma, the multiple of the square of Z. Only its products with the squares of `volatility` and `initial_value`
    matter, so fix it when fitting. A pure number."""
    initial_value: _Shift | None = None
    """Z today. Its sign does not matter. In the factor's own unit."""
    stationary: bool = False
    """Average every result over the long-run law of Z, as if today's rate were unknown."""

    @model_validator(mode="after")
    def _one_start(self) -> Self:
        if self.stationary and self.initial_value is not None:
            raise invalid("Give either `initial_value` or `stationary`, not both.", at="stationary")
        if self.stationary and self.mean_reversion == 0:
            raise invalid("A stationary law needs a `mean_reversion` above 0.", at="mean_reversion")
        return self

    @property
    def has_start(self) -> bool:
        return self.stationary or self.initial_value is not None

    def to_core(self, rate_share: float, intensity_loading: float, start: float | None = None) -> SquaredFactor:
        return SquaredFactor(
            mean_reversion=self.mean_reversion,
            volatility=self.volatility,
            initial_value=self.initial_value if self.has_start else start,
            rate_loading=rate_share * self.loading,
            intensity_loading=intensity_loading,
        )


class SquaredOuModel(EstimatedByDemand, GeneratingModelSpec):
    """A positive short rate from squared Ornstein-Uhlenbeck factors, and optionally a correlated default intensity
    (Furrer 2003)."""

    core = SquaredOu

    type: Literal["squared_ou"]
    factors: Annotated[list[SquaredOuFactor], Field(max_length=20)]
    """Independent. The short rate is rate + rate_slope t + the sum of loading Z^2."""
    rate: Rate = 0.0
    """The known part of the short rate today, and its floor; continuously compounded. As a decimal."""
    rate_slope: Rate = 0.0
    """The change of that part per year."""
    initial_rate: Rate | None = None
    """Today's short rate. With one factor it can stand in for the factor's start. As a decimal."""
    intensity: _Shift = 0.0
    """The known part of the default intensity today, in defaults a year."""
    intensity_slope: _Shift = 0.0
    """The change of that part per year."""
    intensity_factor: SquaredOuFactor | None = None
    """The name's own factor Y. The intensity gains its loading times
    correlation Z^2 + sqrt(1 - correlation^2) Y^2, where Z is the first of `factors`."""
    correlation: Correlation = 0.0
    """Delta. It is the correlation of rate and intensity only if both factors are stationary with one variance.
    Below 0 the intensity can turn negative."""
    recovery: Recovery | None = None
    """Of market value, for instruments that state none, as a decimal. Defaults to that of the name's curve."""

    @model_validator(mode="after")
    def _every_factor_has_one_start(self) -> Self:
        named = {f"factors/{position}": factor for position, factor in enumerate(self.factors)}
        if self.initial_rate is not None:
            if len(named) != 1 or named.pop("factors/0").has_start:
                raise invalid("`initial_rate` needs exactly one factor, with no start of its own.", at="initial_rate")
            if self.initial_rate < self.rate or (self.factors[0].loading == 0 and self.initial_rate > self.rate):
                raise invalid(
                    f"No value of the factor gives a short rate of {self.initial_rate:g}: it must be at least `rate`, "
                    f"{self.rate:g}, and equal to it if the loading is 0.",
                    at="initial_rate",
                )
        for at, factor in (*named.items(), ("intensity_factor", self.intensity_factor)):
            if factor and not factor.has_start:
                raise invalid("Give the factor's `initial_value`, or set `stationary`.", at=f"{at}/initial_value")
        if self.correlation and not (self.factors and self.intensity_factor):
            raise invalid("A `correlation` needs both `factors` and an `intensity_factor`.", at="correlation")
        return self

    def to_core(self) -> SquaredOu:
        own, excess = self.intensity_factor, 0.0 if self.initial_rate is None else self.initial_rate - self.rate
        start = math.sqrt(excess / self.factors[0].loading) if excess else 0.0
        shared = self.correlation * own.loading if own else 0.0
        factors = [factor.to_core(1.0, 0.0 if at else shared, start) for at, factor in enumerate(self.factors)]
        if own:
            factors.append(own.to_core(0.0, own.loading * math.sqrt(1 - self.correlation**2)))
        return SquaredOu(
            rate=Line(self.rate, self.rate_slope),
            intensity=Line(self.intensity, self.intensity_slope),
            factors=tuple(factors),
            recovery=self.recovery,
            fitted=self.fit_to_market,
        )

    def seconds_for(self, demand: Demand) -> float:
        return engine_seconds(demand) + (len(self.factors) + 1) * closed_form_seconds(demand)


class AbsoluteBrownianModel(ModelSpec):
    """A riskless short rate of rate + rate_slope t + volatility |W|, for a Brownian motion W from 0 (Furrer 2003)."""

    core = AbsoluteBrownian
    seconds_per_price = 0.02

    type: Literal["absolute_brownian"]
    rate: Rate = 0.0
    """Today's short rate, continuously compounded, as a decimal."""
    rate_slope: Rate = 0.0
    """The change of the rate's floor per year."""
    volatility: Volatility
    """Sigma, per square root of a year."""

    def to_core(self) -> AbsoluteBrownian:
        return AbsoluteBrownian(rate=Line(self.rate, self.rate_slope), volatility=self.volatility)


class SquaredOuCurves(Report):
    """The short rate at each time, as continuously compounded decimals."""

    source = ShortRateFigures

    type: Literal["squared_ou_curves"]
    forward_rates: list[float]
    """Instantaneous, as decimals."""
    short_rate_means: list[float]
    """Risk-neutral, as decimals."""
    short_rate_standard_deviations: list[float]
    """Standard deviations, as decimals."""
