"""Shot noise: jumps of the intensity that fade (Gaspar and Schmidt 2005, equation 12 and Lemma 3.13)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Literal

import numpy as np
from scipy.special import exprel

from pricing_core.models.quadratic.block import Block, BondPower, Stage, Times, Weight, starts_of
from pricing_core.models.quadratic.factors import CirBlock
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.quadrature import gauss_between
from pricing_core.numerics.riccati import Coefficients, explosion

Response = Literal["exponential", "power", "hump"]
Exposure = Sequence[tuple[Times, Weight]]
"""Pairs (t, c): a unit shot at s adds the sum of c * (its response integrated from s to t) to the exponent."""

_ORDER = 12
_MAX_HALVINGS = 50
_VALUES_AT_ONCE = 2**17
# A high power of a bond feels a shot until it has faded by many orders, so panels stay this many decay times wide.
_FADING_CUTS = 1.5 * np.arange(1, 13)


@dataclass(frozen=True, kw_only=True, eq=False)
class ShotBlock(Block):
    """Shots arrive at `jump_rate`, with gamma sizes. One of size y and age x adds y * response(x) to the intensity."""

    jump_rate: float
    jump_mean: float
    decay: float
    jump_shape: float = 1.0
    response: Response = "exponential"
    power: float = 1.0
    past_ages: FloatArray = field(default_factory=lambda: np.empty(0))
    past_sizes: FloatArray = field(default_factory=lambda: np.empty(0))

    def response_at(self, ages: Times) -> FloatArray:
        faded = self.decay * floats(ages)
        if self.response == "power":
            return floats((1 + faded) ** -self.power)
        return np.exp(-faded) if self.response == "exponential" else faded * np.exp(1 - faded)

    def integrated_response(self, ages: Times) -> FloatArray:
        """From the shot's arrival, so 0 at negative ages."""
        elapsed = np.maximum(ages, 0.0)
        faded = self.decay * elapsed
        if self.response == "exponential":
            return floats(elapsed * exprel(-faded))
        if self.response == "hump":
            return floats(math.e * elapsed * (exprel(-faded) - np.exp(-faded)))
        logarithm = np.log1p(faded)
        return floats(elapsed * exprel((1 - self.power) * logarithm) / exprel(logarithm))

    def past_intensity(self, times: Times) -> FloatArray:
        return self.response_at(floats(times)[..., None] + self.past_ages) @ self.past_sizes

    def integrated_past_intensity(self, times: Times) -> FloatArray:
        until = self.integrated_response(floats(times)[..., None] + self.past_ages)
        return (until - self.integrated_response(self.past_ages)) @ self.past_sizes

    @cached_property
    def markov_form(self) -> CirBlock | None:
        """Exponential sizes that fade exponentially are a square-root factor without diffusion."""
        if self.response != "exponential" or self.jump_shape != 1:
            return None
        return CirBlock(
            mean_reversion=self.decay,
            long_term_mean=0.0,
            volatility=0.0,
            initial_value=float(self.past_intensity(0.0)),
            jump_rate=self.jump_rate,
            jump_mean=self.jump_mean,
            intensity_loading=1.0,
        )

    def log_transform(self, stages: Sequence[Stage], bonds: Sequence[BondPower] = ()) -> Coefficients:
        if self.markov_form is not None:
            return self.markov_form.log_transform(stages, bonds)
        horizon = stages[-1].end
        next_weights = [
            *(stage.intensity_weight for stage in stages[1:]),
            sum(b.power * b.intensity_weight for b in bonds),
        ]
        exposure = [
            (stage.end, stage.intensity_weight - later) for stage, later in zip(stages, next_weights, strict=True)
        ]
        exposure += [(bond.maturity, bond.power * bond.intensity_weight) for bond in bonds]
        total = -np.asarray(sum(weight * self.integrated_past_intensity(time) for time, weight in exposure))
        for index, start in enumerate(starts_of(stages)):
            total = total + self._arrivals(start, stages[index].end, exposure[index:])
        for maturity, weight, power in bonds:
            total = total + power * self._arrivals(horizon, maturity, [(maturity, weight)])
        return total

    def forward_intensity(self, times: FloatArray, rate_weight: float) -> tuple[FloatArray, FloatArray]:
        if self.markov_form is not None:
            return self.markov_form.forward_intensity(times, rate_weight)
        future = -self._integrand(self.integrated_response(times), times)
        return self.log_transform([Stage(times, 0.0, 1.0)]), self.past_intensity(times) + future

    def _integrand(self, argument: Coefficients, end: Times) -> Coefficients:
        """jump_rate (E exp(-argument * size) - 1), for shots that arrive before `end`."""
        scaled = self.jump_mean / self.jump_shape * argument
        if scaled.real.min(initial=0.0) <= -1:
            raise explosion(float(np.max(end)))
        result: Coefficients = self.jump_rate * np.expm1(-self.jump_shape * np.log1p(scaled))
        return result

    def _arrivals(self, start: Times, end: Times, exposure: Exposure) -> Coefficients:
        """What the shots that arrive in [start, end] add to the log expectation."""
        lengths = floats(end - start)
        total: Coefficients = np.zeros(np.broadcast_shapes(*map(np.shape, chain([lengths], *exposure))))
        largest = sum(float(np.max(np.abs(weight), initial=0.0)) for _, weight in exposure)
        if self.jump_rate * self.jump_mean * largest == 0 or not lengths.any():
            return total
        edges = self._panel_edges(float(lengths.max()), largest, looks_past_end=len(exposure) > 1)
        if len(exposure) == 1 and np.ndim(exposure[0][1]) == 0:  # one integrand serves every length
            edges = np.union1d(edges, lengths)
            ages, widths = gauss_between(edges[:-1], edges[1:], _ORDER)
            pieces = self._integrand(exposure[0][1] * self.integrated_response(ages), end) * widths
            return np.asarray(total + np.append(0.0, pieces.sum(axis=1).cumsum())[edges.searchsorted(lengths)])
        at_once = max(1, _VALUES_AT_ONCE // (_ORDER * total.size))
        for first in range(0, edges.size - 1, at_once):
            reached = np.minimum(edges[first : first + at_once + 1], lengths[..., None])
            ages, widths = gauss_between(reached[..., :-1], reached[..., 1:], _ORDER)
            argument = sum(
                np.asarray(weight)[..., None, None]
                * self.integrated_response(floats(time - end)[..., None, None] + ages)
                for time, weight in exposure
            )
            total = total + (self._integrand(np.asarray(argument), end) * widths).sum(axis=(-2, -1))
        return total

    def _panel_edges(self, length: float, largest_weight: float, *, looks_past_end: bool) -> FloatArray:
        """Ages at the stage's end. Panels halve towards age 0, where a fast decay or a large weight is steep."""
        fading = self.decay * (max(self.power, 1.0) if self.response == "power" else 1.0)
        steepness = max(fading, self.jump_mean * largest_weight / min(self.jump_shape, 1.0))
        halvings = min(math.ceil(math.log2(max(2 * steepness * length, 1.0))), _MAX_HALVINGS)
        edges = np.append(0.0, length * 2.0 ** np.arange(-halvings, 1))
        if looks_past_end and fading * length > _FADING_CUTS[0]:
            edges = np.union1d(edges, np.minimum(_FADING_CUTS / fading, length))
        # Nearly equal sizes make the transform oscillate before it dies out.
        pieces = math.ceil(math.sqrt(self.jump_shape) / 2)
        return floats(np.interp(np.arange((edges.size - 1) * pieces + 1) / pieces, np.arange(edges.size), edges))

    def intensity_floor(self, times: FloatArray) -> FloatArray:
        return self.past_intensity(times)

    @property
    def never_lowers_intensity(self) -> bool:
        return True

    def scaled(self, multiple: float) -> "ShotBlock":
        return replace(self, jump_mean=multiple * self.jump_mean, past_sizes=multiple * self.past_sizes)

    @property
    def loads_rate(self) -> bool:
        return False

    @cached_property
    def loads_intensity(self) -> bool:
        return self.jump_rate * self.jump_mean > 0 or bool(self.past_sizes.any())
