"""Models in which the firm's value gives a default intensity."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import invalid, require_same_length
from app.schemas.families.claims.work import Demand, EstimatedByDemand
from app.schemas.families.structural.firm import WithBarrier, WithRate
from app.schemas.fields import MAX_NODES, Breaks, IsDecimal, PositiveAmount, Probability, Rate, Years
from app.schemas.specs import GeneratingModelSpec
from pricing_core.models.structural.duffie_lando import DuffieLando
from pricing_core.models.structural.madan_unal import MadanUnal


class HybridSpec(WithBarrier, WithRate, EstimatedByDemand, GeneratingModelSpec):
    recovery: Probability | None = None
    """Of face value (1 - w), for instruments that state none, as a decimal. A zero bond gets it at maturity. Defaults
    to that of the name's curve."""


class DuffieLandoModel(HybridSpec):
    """Duffie and Lando (2001): default at a barrier, for lenders who see only noisy reports of the assets."""

    core = DuffieLando
    type: Literal["duffie_lando"]
    asset_value: PositiveAmount
    """The firm's assets when they were last known exactly (V0), in any unit that the barrier and reports share."""
    drift: Rate
    """The assets' expected growth a year under the pricing measure (mu), as a decimal."""
    elapsed_time: Years = 0.0
    """The years from when the assets were known to the valuation date (t). The firm has survived them."""
    report_times: Breaks | None = None
    """Increasing years from when the assets were known, up to `elapsed_time`."""
    reports: Annotated[list[PositiveAmount], Field(min_length=1, max_length=MAX_NODES)] | None = None
    """The reported asset values, one per time. They are unbiased, and may lie below the barrier. In the unit of
    `asset_value`."""
    noise: Annotated[float, Field(ge=1e-8, le=100), IsDecimal] | None = None
    """The standard deviation of a report's log error (a), as a decimal. Needed with reports."""

    @model_validator(mode="after")
    def _reports_are_complete(self) -> Self:
        times = self.report_times or []
        require_same_length(report_times=times, reports=self.reports or [])
        if times and self.noise is None:
            raise invalid("Reports need their `noise`, such as 0.1.", at="noise")
        if times and times[-1] > self.elapsed_time:
            raise invalid(
                f"The report at {times[-1]:g} years is after today: `elapsed_time` is {self.elapsed_time:g}.",
                at=f"report_times/{len(times) - 1}",
            )
        return self

    def to_core(self) -> DuffieLando:
        return DuffieLando(
            **self.model_dump(include={"asset_value", "barrier", "drift", "volatility", "rate", "elapsed_time"}),
            report_times=tuple(self.report_times or ()),
            reports=tuple(self.reports or ()),
            noise=self.noise or 0.0,
            fixed_recovery=self.recovery,
        )

    def seconds_for(self, demand: Demand) -> float:
        return 3e-3 + demand.readings * (3e-5 if self.reports else 1e-6)

    def setup_seconds_for(self, demand: Demand) -> float:
        return 0.012 * len(self.reports or ())


class MadanUnalModel(HybridSpec):
    """Madan and Unal (1998): the default intensity is inverse to the squared log distance from a barrier."""

    core = MadanUnal
    type: Literal["madan_unal"]
    intensity_scale: Annotated[float, Field(ge=0, le=100)]
    """The intensity, in defaults a year, when log(assets / barrier) is 1 (c)."""
    log_drift: Annotated[float, Field(ge=-50, le=50)] | None = None
    """The risk-neutral drift a year of log(assets / barrier) (m). Defaults to -volatility^2 / 2, which is that
    of a barrier that grows at the short rate."""

    def to_core(self) -> MadanUnal:
        return MadanUnal(
            **self.model_dump(include={"asset_value", "barrier", "volatility", "rate", "intensity_scale"}),
            log_drift=-(self.volatility**2) / 2 if self.log_drift is None else self.log_drift,
            fixed_recovery=self.recovery,
        )

    def seconds_for(self, demand: Demand) -> float:
        return 2e-3 + 6e-5 * demand.readings
