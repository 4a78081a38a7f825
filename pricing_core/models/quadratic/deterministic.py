"""The parts of the short rate and the intensity that are known today."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pricing_core.market.curves import Curve, StepCurve
from pricing_core.models.quadratic.block import Block, BondPower, Stage, Times
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.riccati import Coefficients


@dataclass(frozen=True, kw_only=True, eq=False)
class CurveBlock(Block):
    """Adds a constant to the short rate and a function of time to the intensity."""

    rate: float = 0.0
    intensity: Curve = StepCurve.flat(0.0)  # noqa: RUF009

    def intensity_at(self, times: FloatArray) -> FloatArray:
        return self.intensity.rate(times)

    def integrated_intensity(self, times: Times) -> FloatArray:
        return self.intensity.integral(times)

    def log_transform(self, stages: Sequence[Stage], bonds: Sequence[BondPower] = ()) -> Coefficients:
        total: Coefficients = np.zeros(())
        start: Times = 0.0
        before: Times = 0.0
        for end, rate_weight, intensity_weight in stages:
            integral = self.integrated_intensity(end)
            total = total - rate_weight * self.rate * (end - start) - intensity_weight * (integral - before)
            start, before = end, integral
        for maturity, weight, power in bonds:
            later = self.integrated_intensity(maturity) - before
            total = total - power * (self.rate * (maturity - start) + weight * later)
        return total

    def forward_intensity(self, times: FloatArray, rate_weight: float) -> tuple[FloatArray, FloatArray]:
        return -rate_weight * self.rate * times - self.integrated_intensity(times), self.intensity_at(times)

    def intensity_floor(self, times: FloatArray) -> FloatArray:
        return self.intensity_at(times)

    def scaled(self, multiple: float) -> "CurveBlock":
        return replace(self, intensity=self.intensity.scaled(multiple))

    @property
    def loads_rate(self) -> bool:
        return self.rate != 0

    @property
    def loads_intensity(self) -> bool:
        return not isinstance(self.intensity, StepCurve) or bool(self.intensity.rates.any())

    @property
    def knots(self) -> FloatArray:
        return self.intensity.knots


@dataclass(frozen=True, kw_only=True, eq=False)
class HazardGapBlock(CurveBlock):
    """The shift that turns the hazard curve of `others` into `intensity`, exactly at every time."""

    others: tuple[Block, ...]
    multiple: float = 1.0

    def intensity_at(self, times: FloatArray) -> FloatArray:
        own = sum(block.forward_intensity(times, 0.0)[1] for block in self.others)
        return self.multiple * (self.intensity.rate(times) - own)

    def integrated_intensity(self, times: Times) -> FloatArray:
        log_survival = sum(block.log_transform([Stage(times, 0.0, 1.0)]) for block in self.others)
        return floats(self.multiple * (self.intensity.integral(times) + log_survival))

    def scaled(self, multiple: float) -> "HazardGapBlock":
        return replace(self, multiple=self.multiple * multiple)

    @property
    def loads_intensity(self) -> bool:
        return self.multiple != 0

    @property
    def knots(self) -> FloatArray:
        return np.concatenate([self.intensity.knots, *(block.knots for block in self.others)])
