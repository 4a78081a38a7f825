"""The quadratic model."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from app.schemas.base import Wire
from app.schemas.families.claims.work import Demand, EstimatedByDemand
from app.schemas.families.quadratic.blocks import QuadraticBlock, SignedIntensity, known_intensity
from app.schemas.families.quadratic.work import quadratic_seconds
from app.schemas.fields import Rate, Recovery, StepFunction
from app.schemas.specs import GeneratingModelSpec
from pricing_core.errors import PricingError, within
from pricing_core.models import quadratic

MAX_BLOCKS = 12
# Defaults a year. Far above this, default comes sooner than the first node of any integral.
MAX_INTENSITY = 1e6


class QuadraticDynamics(Wire):
    """A short rate and a default intensity, each the sum of a known part and of independent blocks."""

    blocks: Annotated[list[QuadraticBlock], Field(max_length=MAX_BLOCKS)] = Field(default_factory=list)
    """Rates and default depend on each other where one block loads on both."""
    rate: Rate = 0.0
    """The constant part of the short rate, continuously compounded, as a decimal."""
    intensity: SignedIntensity = 0.0
    """The constant part of the intensity, in defaults a year."""
    shift: StepFunction | None = None
    """A function of time added to the intensity, in defaults a year."""
    target_hazard: StepFunction | None = None
    """A hazard curve, in defaults a year. The intensity gains whatever further shift makes it the model's own."""

    def to_quadratic(self, recovery: float | None = None) -> quadratic.Quadratic:
        blocks: list[quadratic.Block] = []
        for index, block in enumerate(self.blocks):
            with within(f"blocks/{index}"):
                blocks.append(block.to_core())
        if self.rate or self.intensity or self.shift:
            blocks.append(quadratic.CurveBlock(rate=self.rate, intensity=known_intensity(self.intensity, self.shift)))
        if self.target_hazard:
            blocks.append(quadratic.HazardGapBlock(intensity=self.target_hazard.to_core(), others=tuple(blocks)))
        model = quadratic.Quadratic(blocks=tuple(blocks), recovery=recovery)
        today = model.forward_intensity(np.zeros(1), 0.0)[1][0]
        if abs(today) > MAX_INTENSITY:
            raise PricingError(
                f"The blocks make today's intensity {today:.3g} a year. Its size may be at most {MAX_INTENSITY:g}.",
                at="blocks",
            )
        return model


class QuadraticModel(QuadraticDynamics, EstimatedByDemand, GeneratingModelSpec):
    """Quadratic term structures with a shot-noise intensity (Gaspar and Schmidt 2005)."""

    core = quadratic.Quadratic
    type: Literal["quadratic"]
    recovery: Recovery | None = None
    """For instruments that state none, as a decimal. Defaults to that of the name's curve."""

    def to_core(self) -> quadratic.Quadratic:
        return self.to_quadratic(self.recovery)

    def seconds_for(self, demand: Demand) -> float:
        return quadratic_seconds(self.blocks, demand) * (2 if self.target_hazard else 1)
