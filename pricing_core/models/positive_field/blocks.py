"""What Furrer's short rates add to the blocks of the quadratic engine: a stationary start, and a linear trend."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import exprel

from pricing_core.errors import PricingError
from pricing_core.models.quadratic import Block, BondPower, GaussianBlock, Stage
from pricing_core.models.quadratic.block import Times, starts_of
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.riccati import Coefficients


@dataclass(frozen=True, kw_only=True, eq=False)
class SquaredFactor(Block):
    """dZ = -mean_reversion Z dt + volatility dW, with loadings on its square.

    With no `initial_value`, results are averaged over the stationary law of Z(0).
    """

    mean_reversion: float
    volatility: float
    initial_value: float | None
    rate_loading: float = 0.0
    intensity_loading: float = 0.0

    @property
    def initial_square(self) -> float:
        """The mean of Z(0)^2."""
        if self.initial_value is None:
            return self.volatility**2 / (2 * self.mean_reversion)
        return self.initial_value**2

    @cached_property
    def gaussian(self) -> GaussianBlock:
        return GaussianBlock(
            mean_reversion=self.mean_reversion,
            volatility=self.volatility,
            initial_value=math.sqrt(self.initial_square),
            rate_quadratic_loading=self.rate_loading,
            intensity_quadratic_loading=self.intensity_loading,
        )

    @cached_property
    def _from_zero(self) -> GaussianBlock:
        return replace(self.gaussian, initial_value=0.0)

    def _shrinkage(self, gain: Coefficients) -> Coefficients:
        """The stationary variance over that of Z(0) when weighted by exp(gain Z(0)^2 / that variance)."""
        if not np.iscomplexobj(gain) and np.any(gain >= 0.5):
            raise PricingError(
                "The price does not exist: from the stationary law, a negative loading makes the expectation infinite "
                "at this maturity. Use a shorter one, a given start, or a less negative correlation.",
                code="inadmissible_model",
                at="/model",
            )
        return np.asarray(1 - 2 * gain)

    def log_transform(self, stages: Sequence[Stage], bonds: Sequence[BondPower] = ()) -> Coefficients:
        given = self.gaussian.log_transform(stages, bonds)
        if self.initial_value is not None:
            return given
        # The logarithm is linear in Z(0)^2, so two starts fix it.
        constant = self._from_zero.log_transform(stages, bonds)
        return np.asarray(constant - np.log(self._shrinkage(given - constant)) / 2)

    def forward_intensity(self, times: FloatArray, rate_weight: float) -> tuple[FloatArray, FloatArray]:
        log_bond, intensity = self.gaussian.forward_intensity(times, rate_weight)
        if self.initial_value is not None:
            return log_bond, intensity
        constant, least = self._from_zero.forward_intensity(times, rate_weight)
        shrinkage = self._shrinkage(log_bond - constant)
        return constant - np.log(shrinkage) / 2, least + (intensity - least) / shrinkage

    def tilted_law(self, stage: Stage, curvature: float) -> tuple[float, float]:
        """Mean size and variance of Z at the stage's end, weighted by its discount and by exp(curvature Z^2)."""
        weights = np.array(
            [0.0, 0.0, stage.rate_weight * self.rate_loading + stage.intensity_weight * self.intensity_loading]
        )
        solved = self.gaussian.advance(floats([0, 0, curvature, 0, 0, 1]), weights, 0.0, stage.end)
        gain, variance, remembered = solved[2] * self.initial_square, solved[3], solved[5] * self.initial_square
        if self.initial_value is None:
            return 0.0, float(variance + remembered / self._shrinkage(gain))
        return math.sqrt(max(remembered, 0.0)), float(variance)

    def square_moments(self, times: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Mean and variance of Z^2."""
        if self.initial_value is None:
            return np.full_like(times, self.initial_square), np.full_like(times, 2 * self.initial_square**2)
        variance = self.volatility**2 * times * exprel(-2 * self.mean_reversion * times)
        remembered = self.initial_square * np.exp(-2 * self.mean_reversion * times)
        return remembered + variance, 2 * variance * (variance + 2 * remembered)

    def intensity_floor(self, times: FloatArray) -> FloatArray:
        return self.gaussian.intensity_floor(times)

    def scaled(self, multiple: float) -> "SquaredFactor":
        return replace(self, intensity_loading=multiple * self.intensity_loading)

    @property
    def loads_rate(self) -> bool:
        return self.rate_loading != 0

    @property
    def loads_intensity(self) -> bool:
        return self.intensity_loading != 0


@dataclass(frozen=True)
class Line:
    """level + slope * t."""

    level: float = 0.0
    slope: float = 0.0

    def at(self, points: FloatArray) -> FloatArray:
        return self.level + self.slope * points

    def integral(self, start: Times, end: Times) -> FloatArray:
        return floats((end - start) * (self.level + self.slope * (start + end) / 2))


@dataclass(frozen=True, kw_only=True, eq=False)
class TrendBlock(Block):
    rate: Line
    intensity: Line

    def log_transform(self, stages: Sequence[Stage], bonds: Sequence[BondPower] = ()) -> Coefficients:
        spans = [(start, *stage) for start, stage in zip(starts_of(stages), stages, strict=True)]
        spans += [(stages[-1].end, bond.maturity, bond.power, bond.power * bond.intensity_weight) for bond in bonds]
        return -np.asarray(
            sum(
                on_rate * self.rate.integral(start, end) + on_intensity * self.intensity.integral(start, end)
                for start, end, on_rate, on_intensity in spans
            )
        )

    def forward_intensity(self, times: FloatArray, rate_weight: float) -> tuple[FloatArray, FloatArray]:
        return self.log_transform([Stage(times, rate_weight, 1.0)]), self.intensity.at(times)

    def intensity_floor(self, times: FloatArray) -> FloatArray:
        return self.intensity.at(times)

    def scaled(self, multiple: float) -> "TrendBlock":
        return replace(self, intensity=Line(multiple * self.intensity.level, multiple * self.intensity.slope))

    @property
    def loads_rate(self) -> bool:
        return self.rate != Line()

    @property
    def loads_intensity(self) -> bool:
        return self.intensity != Line()
