"""How much it matters that a normal intensity can be negative. Flooring it would break the fit to the curves."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from pricing_core.errors import Caveat
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.quadrature import adapt

LIKELY = 0.05
MATERIAL_BIAS = 1e-3
_ROUNDING = 1e-14
_TOLERANCE = 1e-8
# The deviation grows like the root of time, so panels shrink towards today.
_EARLY_CUTS = 3.0 ** -np.arange(1, 7)
_MAX_SCORE = 40.0


def _score(mean: FloatArray, deviation: FloatArray) -> FloatArray:
    """Standard deviations from 0, which with no deviation is as far as can matter."""
    certain = np.where(mean < -_ROUNDING, -_MAX_SCORE, _MAX_SCORE)
    return np.divide(mean, deviation, out=certain, where=deviation * _MAX_SCORE > np.abs(mean))


@dataclass(frozen=True, kw_only=True, eq=False)
class IntensityLaw:
    """The normal intensity at some times. The last three are its means with paths weighted by a claim."""

    mean: FloatArray
    deviation: FloatArray
    forward: FloatArray
    """By the zero-recovery bond of that time: the default density over that bond."""
    hazard: FloatArray
    """By survival to that time."""
    at_horizon: FloatArray
    """By the zero-recovery bond of the horizon."""

    @property
    def negative_probability(self) -> FloatArray:
        return floats(ndtr(-_score(self.mean, self.deviation)))

    @property
    def mean_negative_part(self) -> FloatArray:
        score = _score(self.at_horizon, self.deviation)
        density = np.exp(-score * score / 2) / math.sqrt(2 * math.pi)
        return floats(self.deviation * density - self.at_horizon * ndtr(-score))


@dataclass(frozen=True, kw_only=True)
class NegativeIntensity:
    horizon: float
    negative_intensity_probability: float
    """The largest at any one time."""
    negative_intensity_time: float
    floor_bias_bound: float
    """Flooring the intensity at 0 would lower the horizon's zero-recovery bond by at most this (Jensen)."""
    negative_density_time: float | None
    """The first time found at which the default density or the hazard is negative."""

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        found = []
        if self.negative_intensity_probability > LIKELY or self.floor_bias_bound > MATERIAL_BIAS:
            message = (
                f"The intensity is negative with probability {self.negative_intensity_probability:.1%} at "
                f"{self.negative_intensity_time:.3g} years. Flooring it at 0 would lower the {self.horizon:.3g}-year "
                f"zero-recovery bond by up to {self.floor_bias_bound:.2g} per unit of face."
            )
            found.append(Caveat("negative_intensity", message))
        if self.negative_density_time is not None:
            message = (
                f"At {self.negative_density_time:.3g} years the default density is negative or survival rises with "
                "time, so prices that reach that far admit arbitrage. Use less volatility or more mean reversion."
            )
            found.append(Caveat("inadmissible_model", message))
        return tuple(found)


@dataclass(frozen=True, kw_only=True, eq=False)
class IntensityCurves:
    intensity_means: FloatArray
    intensity_standard_deviations: FloatArray
    negative_intensity_probabilities: FloatArray
    forward_spreads: FloatArray
    floor_bias_bound: float


def assess_negative_intensity(
    law_at: Callable[[FloatArray], IntensityLaw], *, horizon: float, jumps: FloatArray, zero_recovery_bond: float
) -> NegativeIntensity:
    """The extremes are sought at the nodes of the quadrature, on both sides of each jump, and at the horizon."""
    inner = jumps[jumps < horizon]
    corners = np.concatenate(([horizon], inner, np.nextafter(inner, np.inf)))
    seen: list[tuple[FloatArray, FloatArray, FloatArray]] = []

    def negative_part(nodes: FloatArray) -> FloatArray:
        times = nodes if seen else np.append(nodes, corners)
        law = law_at(times)
        seen.append((times, law.negative_probability, np.minimum(law.forward, law.hazard)))
        return law.mean_negative_part[: nodes.size]

    rule = adapt(negative_part, [0.0, horizon], cuts=np.append(inner, horizon * _EARLY_CUTS), tolerance=_TOLERANCE)
    if not seen:
        negative_part(np.empty(0))
    times, probabilities, densities = (np.concatenate(parts) for parts in zip(*seen, strict=True))
    worst, negative_times = probabilities.argmax(), times[densities < -_ROUNDING]
    return NegativeIntensity(
        horizon=horizon,
        negative_intensity_probability=float(probabilities[worst]),
        negative_intensity_time=float(times[worst]),
        floor_bias_bound=-zero_recovery_bond * math.expm1(-max(float(rule.weighted_values.sum()), 0.0)),
        negative_density_time=float(negative_times.min()) if negative_times.size else None,
    )
