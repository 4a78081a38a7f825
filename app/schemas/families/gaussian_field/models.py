"""The Gaussian field, and what it reports about negative intensities."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from app.schemas.base import Report, Wire, invalid
from app.schemas.families.claims.work import Demand, EstimatedByDemand
from app.schemas.families.gaussian_field.blocks import FieldBlock
from app.schemas.families.gaussian_field.work import FieldWork
from app.schemas.fields import Correlation, MeanReversion, Recovery, StepFunction, Volatility
from app.schemas.specs import InstrumentSpec
from pricing_core.errors import within
from pricing_core.market.curves import StepCurve
from pricing_core.models.gaussian_field import dynamics, negative_intensity
from pricing_core.models.gaussian_field.covariance import RATE, SPREAD, Block
from pricing_core.models.gaussian_field.exponential import ExponentialBlock
from pricing_core.models.gaussian_field.model import GaussianField

MAX_RECOVERY_STEPS = 40


class LinearIntensity(Wire):
    """The sum intensity + volatility W(t) + rate_sensitivity r(t), with W a Brownian motion of its own."""

    intensity: Annotated[float, Field(ge=-10, le=100)]
    """a0, in defaults a year."""
    volatility: Volatility = 0.0
    """a1: normal, in defaults a year per root year."""
    rate_sensitivity: Annotated[float, Field(ge=-100, le=100)] = 0.0
    """a2: the change in the intensity per unit of the short rate."""


class GaussianFieldModel(EstimatedByDemand):
    """Forward rates and spreads that start from the market's curves and move as a Gaussian random field (Kennedy
    1994, Schmidt 2003). Six parameters give one factor on each; `blocks` add any further covariance."""

    core = GaussianField
    type: Literal["gaussian_field"]
    rate_volatility: Volatility = 0.0
    """sigma_r: normal, of the short rate, as a decimal per root year. 0.01 is 100 bp."""
    rate_mean_reversion: MeanReversion = 0.0
    """kappa_r: how fast that volatility falls with time to maturity, per year."""
    spread_volatility: Volatility = 0.0
    """sigma_s: normal, of the short spread, as a decimal per root year."""
    spread_mean_reversion: MeanReversion = 0.0
    """kappa_s: how fast that volatility falls with time to maturity, per year."""
    correlation: Correlation = 0.0
    """rho: between the rate and the spread of one maturity."""
    decorrelation: MeanReversion = 0.0
    """beta: how fast the correlation of two maturities falls with their distance, per year. At 0 each curve has
    one factor."""
    blocks: Annotated[list[FieldBlock], Field(max_length=20, default_factory=list)]
    """Independent noise, added to that of the six parameters."""
    recovery: Recovery | None = None
    """The share of its value that a bond keeps at each default, as a decimal. The intensity is the short spread
    over 1 less this; an instrument's own `recovery` changes only its payoff. Defaults to that of the name's curve."""
    recovery_steps: StepFunction | None = None
    """In place of `recovery`, one that changes with the time of default, as up to 40 decimals from 0 to below 1."""
    linear_intensity: LinearIntensity | None = None
    """An intensity that follows the short rate, in place of the name's curve and of all noise on spreads."""

    @model_validator(mode="after")
    def _valid_recovery(self) -> Self:
        steps = self.recovery_steps.values if self.recovery_steps else []
        if steps and self.recovery is not None:
            raise invalid("Give either `recovery` or `recovery_steps`, not both.", at="recovery_steps")
        if len(steps) > MAX_RECOVERY_STEPS:
            raise invalid(f"There may be {MAX_RECOVERY_STEPS} steps; got {len(steps)}.", at="recovery_steps/values")
        for position, recovery in enumerate(steps):
            if not 0 <= recovery < 1:
                message = f"A recovery must be a decimal from 0 to below 1; got {recovery:g}."
                raise invalid(message, at=f"recovery_steps/values/{position}")
        return self

    @model_validator(mode="after")
    def _one_source_of_spread_noise(self) -> Self:
        sources = ["spread_volatility"] * (self.spread_volatility > 0)
        sources += [f"blocks/{position}" for position, block in enumerate(self.blocks) if block.moves_spreads()]
        if self.linear_intensity is not None and sources:
            raise invalid(
                "With `linear_intensity` the spreads follow from it, so only rates take noise.", at=sources[0]
            )
        return self

    def _work(self) -> FieldWork:
        return FieldWork(
            covariance_cost=4 + sum(block.relative_cost() for block in self.blocks),
            knots=sum(len(getattr(block, "nodes", ())) for block in self.blocks),
            recovery_steps=len(self.recovery_steps.values) if self.recovery_steps else 1,
        )

    def seconds_for(self, demand: Demand) -> float:
        return self._work().seconds_for(demand)

    def setup_seconds_for(self, demand: Demand) -> float:
        return self._work().setup_seconds

    def estimated_seconds(self, instrument: InstrumentSpec | None) -> float:
        return super().estimated_seconds(instrument) + self._work().option_seconds(instrument)

    def _six_parameter_block(self) -> Block:
        volatilities = np.array([self.rate_volatility, self.spread_volatility])
        return ExponentialBlock(
            fields=np.array([RATE, SPREAD]),
            mean_reversions=np.array([self.rate_mean_reversion, self.spread_mean_reversion]),
            covariance=np.array([[1, self.correlation], [self.correlation, 1]]) * np.outer(volatilities, volatilities),
            decorrelation=self.decorrelation,
        )

    def to_core(self) -> GaussianField:
        blocks = [self._six_parameter_block()] if self.rate_volatility or self.spread_volatility else []
        for position, block in enumerate(self.blocks):
            with within(f"/model/blocks/{position}"):
                blocks.append(block.to_core())
        recovery = None if self.recovery is None else StepCurve.flat(self.recovery)
        linear = self.linear_intensity
        return GaussianField(
            blocks=tuple(blocks),
            recovery=recovery if self.recovery_steps is None else self.recovery_steps.to_core(),
            linear_intensity=None if linear is None else dynamics.LinearIntensity(**linear.model_dump()),
        )


class GaussianFieldDiagnostics(Report):
    """How far the normal intensity goes below zero within the life of a contract. It is never floored."""

    source = negative_intensity.NegativeIntensity
    type: Literal["gaussian_field"]
    horizon: float
    """The last time that the price depends on, in years."""
    negative_intensity_probability: float
    """The largest risk-neutral probability that it is negative at any one time. That of ever being so is larger."""
    negative_intensity_time: float
    """When that is, in years."""
    floor_bias_bound: float
    """The most by which a floor at 0 would lower the horizon's zero-recovery bond, per unit of face."""
    negative_density_time: float | None = None
    """About when the default density or the hazard first turns negative, in years. Absent if neither does."""


class GaussianFieldCurves(Report):
    """The normal law of the intensity. Each list has one entry per time."""

    source = negative_intensity.IntensityCurves
    type: Literal["gaussian_field_curves"]
    intensity_means: list[float]
    """Risk-neutral, in defaults a year."""
    intensity_standard_deviations: list[float]
    """In defaults a year."""
    negative_intensity_probabilities: list[float]
    """That it is negative at that time."""
    forward_spreads: list[float]
    """The instantaneous forward spreads of zero-recovery bonds, as decimals."""
    floor_bias_bound: float
    """The most by which a floor at 0 would lower the zero-recovery bond of the latest time, per unit of face."""
