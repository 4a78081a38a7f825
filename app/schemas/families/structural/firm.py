"""The fields that the firm-value models share."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from app.schemas.base import Wire, require_one_of
from app.schemas.families.claims.vasicek import WithVasicekRate
from app.schemas.fields import Correlation, IsDecimal, PositiveAmount, Rate
from pricing_core.models.structural.dynamics import ShortRate

LEAST_BARRIER_VOLATILITY = 1e-4
BarrierVolatility = Annotated[float, Field(ge=LEAST_BARRIER_VOLATILITY, le=10), IsDecimal]


class VasicekShortRate(WithVasicekRate):
    """The risk-neutral short rate dr = mean_reversion (long_term_mean - r) dt + volatility dW."""

    correlation: Correlation = 0.0
    """Of the rate's shocks with those of the firm's assets (rho)."""


class WithAssets(Wire):
    asset_value: PositiveAmount
    """Today's value of the firm's assets (V), in any unit that its debt shares."""


class WithBarrier(WithAssets):
    barrier: PositiveAmount
    """The asset value at which the firm defaults (F), below `asset_value` and in its unit."""
    volatility: BarrierVolatility
    """Of the assets (sigma): lognormal, a year, as a decimal."""


class WithRate(Wire):
    rate: Rate
    """The constant short rate (r), continuously compounded, as a decimal."""


class WithShortRate(Wire):
    rate: Rate | None = None
    """The constant short rate (r), continuously compounded, as a decimal. Give this or `vasicek`."""
    vasicek: VasicekShortRate | None = None
    """A random short rate."""

    @model_validator(mode="after")
    def _one_short_rate(self) -> Self:
        require_one_of(rate=self.rate, vasicek=self.vasicek)
        return self

    def short_rate(self) -> ShortRate:
        if self.vasicek is None:
            return ShortRate(initial_rate=self.rate or 0.0)
        return ShortRate(**self.vasicek.model_dump())
