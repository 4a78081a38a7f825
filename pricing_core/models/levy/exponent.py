"""The law of an integral of a known function against a driver, which underlies every option here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.models.fourier_exchange import FourierExchange
from pricing_core.models.transform import Exchange, LognormalExchange
from pricing_core.numerics.arrays import ComplexArray, FloatArray, IntArray, floats
from pricing_core.numerics.fourier import MIDDLE, Contours, Strip
from pricing_core.numerics.levy import Driver

_VALUES_PER_CHUNK = 200_000


@dataclass(frozen=True, kw_only=True, eq=False)
class LevyExponent:
    """X = int loading dL less its compensator, under the measure that tilts L by exp(int tilt dL).

    Both functions are given at the nodes of a rule with these `weights`. Then E exp X = 1.
    """

    driver: Driver
    weights: FloatArray
    loadings: FloatArray
    tilts: FloatArray

    @classmethod
    def merged(cls, driver: Driver, weights: FloatArray, loadings: FloatArray, tilts: FloatArray) -> "LevyExponent":
        """With equal nodes joined, so that constant volatilities cost as much as one period."""
        if len(loadings) == 1:
            return cls(
                driver=driver, weights=weights.ravel(), loadings=loadings.repeat(tilts.size), tilts=tilts.ravel()
            )
        pairs, position = np.unique((tilts + 1j * loadings).ravel(), return_inverse=True)
        totals = floats(np.bincount(position, weights.ravel()))
        return cls(driver=driver, weights=totals, loadings=pairs.imag, tilts=pairs.real)

    @cached_property
    def _at_ends(self) -> tuple[float, float]:
        start, end = (self.driver.cumulant(np.array([self.tilts, self.tilts + self.loadings])) @ self.weights).tolist()
        return start, end - start

    def log_moment(self, z: ComplexArray) -> ComplexArray:
        start, compensator = self._at_ends
        logs = -start - z * compensator
        rows = max(1, _VALUES_PER_CHUNK // self.weights.size)
        for first in range(0, z.size, rows):
            chunk = slice(first, first + rows)
            logs[chunk] += self.driver.cumulant(self.tilts + z[chunk, None] * self.loadings) @ self.weights
        return logs

    @property
    def strip(self) -> Strip:
        moving = self.loadings != 0
        edges = (np.array(self.driver.strip)[:, None] - self.tilts[moving]) / self.loadings[moving]
        return float(edges.min(axis=0).max(initial=-math.inf)), float(edges.max(axis=0).min(initial=math.inf))

    @property
    def untilted_variance(self) -> float:
        return self.driver.variance * float(self.weights @ self.loadings**2)


def levy_exchange(exponents: Sequence[LevyExponent], *, received: float, paid: float) -> Exchange:
    """The exchange of two claims of these values, whose ratio moves by exp of the sum of independent exponents."""
    moving = [exponent for exponent in exponents if exponent.untilted_variance > 0]
    if not (math.isfinite(received) and math.isfinite(paid)):
        raise PricingError(
            "Under these volatilities a bond has no finite value.", code="inadmissible_model", at="/model"
        )
    if min(received, paid) == 0 or all(exponent.driver.is_gaussian for exponent in moving):
        variance = sum(exponent.untilted_variance for exponent in moving)
        return LognormalExchange(received=received, paid=paid, log_variance=variance)
    log_paid, log_ratio = math.log(paid), math.log(received) - math.log(paid)

    def log_moment(z: ComplexArray) -> ComplexArray:
        logs = log_paid + z * log_ratio
        for exponent in moving:
            logs += exponent.log_moment(z)
        return logs

    lowers, uppers = zip(*(exponent.strip for exponent in moving), strict=True)
    return FourierExchange(log_moment, (max(lowers), min(uppers)))


@dataclass(frozen=True, eq=False)
class ExponentBatch:
    """Exponents of one driver with few nodes each. Sampling them together spares most of the cost of each."""

    exponents: Sequence[LevyExponent]
    _contours: dict[tuple[float, ...], Contours] = field(default_factory=dict)

    def contours(self, poles: tuple[float, ...]) -> Contours:
        if poles not in self._contours:
            self._contours[poles] = self._sample(poles)
        return self._contours[poles]

    def _sample(self, poles: tuple[float, ...]) -> Contours:
        cumulant, count = self.exponents[0].driver.cumulant, len(self.exponents)
        table = np.zeros((3, count, max(exponent.weights.size for exponent in self.exponents)))
        for row, exponent in enumerate(self.exponents):
            table[:, row, : exponent.weights.size] = exponent.weights, exponent.loadings, exponent.tilts
        weights, loadings, tilts = table
        starts, ends = (cumulant(np.array([tilts, tilts + loadings])) * weights).sum(axis=2)

        def log_moments(rows: IntArray, z: ComplexArray) -> ComplexArray:
            logs: ComplexArray = -starts[rows, None] - z * (ends - starts)[rows, None]
            for weight, loading, tilt in table[:, rows].transpose(2, 0, 1)[..., None]:
                logs += weight * cumulant(tilt + z * loading)
            return logs

        return Contours.of(log_moments, count, MIDDLE, poles)

    def joined(self, row: int, law: Exchange) -> Exchange:
        """The `levy_exchange` of one of the exponents, reading its samples from the batch."""
        if not isinstance(law, FourierExchange):
            return law
        return replace(law, sampled=lambda poles: self.contours(poles).only(row))
