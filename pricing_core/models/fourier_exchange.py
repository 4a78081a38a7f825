"""The option to exchange two claims, by Fourier inversion of their joint moments."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.models.transform import Computed, Exchange
from pricing_core.numerics import fourier
from pricing_core.numerics.arrays import ComplexArray

# Below this share of the claims' value a price from the middle contour has few digits left.
_FAR_FROM_THE_MONEY = 1e-8
_CERTAINTY_FREQUENCY, _CERTAINTY_TOLERANCE = 1e4, 1e-11


@dataclass(frozen=True, eq=False)
class FourierExchange(Exchange):
    """From `log_moment`(z) = ln E[D(expiry) 1{not knocked out} A^z B^(1-z)] on 0 <= Re z <= 1."""

    log_moment: fourier.LogMoment
    strip: fourier.Strip | None = None
    """Where it is finite, if known. This adds digits to prices far from the money."""
    tolerance: float = fourier.TOLERANCE
    """No finer than the accuracy of `log_moment`."""
    max_frequency: float = fourier.MAX_FREQUENCY
    """Lower this where a large Im z is costly."""
    sampled: Callable[[tuple[float, ...]], fourier.Contours] | None = None
    """The middle contour with these poles, for a model that samples many exchanges together."""

    @property
    def method(self) -> str:
        return "fourier"

    @cached_property
    def _log_values(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            received, paid = self.log_moment(np.array([1 + 0j, 0j])).real
        if not (received < math.log(np.finfo(float).max) > paid):
            raise PricingError(
                "Under these parameters the option's underlying has no finite value.",
                code="inadmissible_model",
                at="/model",
            )
        return float(received), float(paid)

    @property
    def values(self) -> tuple[float, float]:
        received, paid = self._log_values
        return math.exp(received), math.exp(paid)

    def _relative(self, z: ComplexArray) -> ComplexArray:
        """Of ln(A / B) less the logarithm of its forward, with B as the numeraire."""
        received, paid = self._log_values
        return self.log_moment(z) - paid - z * (received - paid)

    def _moneyness(self, strike: float) -> float:
        received, paid = self._log_values
        return math.log(strike) + paid - received

    def _contour(self, poles: tuple[float, ...]) -> fourier.Contours:
        limits = {"tolerance": self.tolerance, "max_frequency": self.max_frequency}
        return fourier.contour(self._relative, fourier.MIDDLE, poles, **limits)

    @cached_property
    def _options(self) -> fourier.Contours:
        return self._contour(fourier.OPTION) if self.sampled is None else self.sampled(fourier.OPTION)

    @cached_property
    def _probabilities(self) -> fourier.Contours:
        return self._contour(fourier.PROBABILITY) if self.sampled is None else self.sampled(fourier.PROBABILITY)

    @cached_property
    def is_certain(self) -> bool:
        return bool(abs(self._relative(np.array([1j * _CERTAINTY_FREQUENCY]))[0].real) < _CERTAINTY_TOLERANCE)

    def time_value(self, strike: float) -> Computed:
        level, (received, paid) = self._moneyness(strike), self.values
        estimate, cost = self._options.at(np.array([level])), strike * paid
        value = min(received, cost) + cost * float(estimate.values[0])
        error = cost * float(estimate.errors[0])
        if self.strip is not None and value < _FAR_FROM_THE_MONEY * received and abs(level) < 100:
            far = fourier.time_value(self._relative, self.strip, [level])
            if received * far.errors[0] < error:
                return Computed(received * float(far.values[0]), received * float(far.errors[0]))
        return Computed(max(value, 0.0), error + np.finfo(float).eps * min(received, cost))

    def exercise_probability(self, strike: float) -> Computed:
        level = self._moneyness(strike)
        if self.is_certain:
            return Computed(float(level < 0))
        estimate = self._probabilities.at(np.array([level]))
        return Computed(min(max(float(estimate.values[0]), 0.0), 1.0), float(estimate.errors[0]))
