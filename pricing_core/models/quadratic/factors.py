"""Blocks of Markov factors, whose log prices are polynomials of degree two in today's state."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing_core.market.curves import StepCurve
from pricing_core.models.quadratic.block import Block, BondPower, Stage, Times, Weight, starts_of
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.riccati import Coefficients, GaussianRiccati, SquareRootRiccati, monomials


class FactorBlock(Block):
    """Polynomials are packed as in `numerics.riccati`."""

    @property
    @abstractmethod
    def initial_state(self) -> FloatArray: ...

    @property
    @abstractmethod
    def rate_polynomial(self) -> FloatArray: ...

    @property
    @abstractmethod
    def intensity_polynomial(self) -> FloatArray: ...

    @abstractmethod
    def advance(self, exponent: Coefficients, weights: Coefficients, start: Times, end: Times) -> Coefficients:
        """The exponent at `start` of the one given at `end`."""

    @cached_property
    def _initial_monomials(self) -> FloatArray:
        return monomials(self.initial_state)

    @cached_property
    def loads_rate(self) -> bool:
        return bool(self.rate_polynomial.any())

    @cached_property
    def loads_intensity(self) -> bool:
        return bool(self.intensity_polynomial.any())

    @cached_property
    def _plain_weights(self) -> dict[tuple[float, float], FloatArray]:
        """Those of riskless bonds, survival and zero-recovery bonds, which nearly every price reads."""
        rate, intensity = self.rate_polynomial, self.intensity_polynomial
        return {(1.0, 0.0): rate, (0.0, 1.0): intensity, (1.0, 1.0): rate + intensity}

    @cached_property
    def _carrying_intensity(self) -> FloatArray:
        return np.concatenate((np.zeros(self.intensity_polynomial.size), self.intensity_polynomial))

    def _weights(self, rate_weight: Weight, intensity_weight: Weight) -> Coefficients:
        if isinstance(rate_weight, float) and isinstance(intensity_weight, float):
            plain = self._plain_weights.get((rate_weight, intensity_weight))
            if plain is not None:
                return plain
        rate_part = np.asarray(rate_weight)[..., None] * self.rate_polynomial
        return np.asarray(rate_part + np.asarray(intensity_weight)[..., None] * self.intensity_polynomial)

    def bond_exponent(self, start: Times, end: Times, intensity_weight: float) -> FloatArray:
        """The log price at `start`, as a polynomial, of the bond that discounts at r + intensity_weight mu."""
        return self.advance(np.zeros(self.rate_polynomial.size), self._weights(1.0, intensity_weight), start, end)

    def log_transform(self, stages: Sequence[Stage], bonds: Sequence[BondPower] = ()) -> Coefficients:
        exponent = np.zeros(self.rate_polynomial.size)
        for maturity, weight, power in bonds:
            exponent = exponent + np.asarray(power)[..., None] * self.bond_exponent(stages[-1].end, maturity, weight)
        for start, stage in zip(starts_of(stages)[::-1], stages[::-1], strict=True):
            exponent = self.advance(
                exponent, self._weights(stage.rate_weight, stage.intensity_weight), start, stage.end
            )
        return exponent @ self._initial_monomials

    def forward_polynomials(self, start: Times, end: Times, rate_weight: float) -> tuple[FloatArray, FloatArray]:
        """The two results of `forward_intensity` over [start, end], as polynomials in the state at `start`."""
        width = self.intensity_polynomial.size
        solved = self.advance(self._carrying_intensity, self._weights(rate_weight, 1.0), start, end)
        return solved[..., :width], solved[..., width:]

    def mean_of(self, packed: FloatArray, times: FloatArray) -> FloatArray:
        """The mean of a polynomial of the state at each time."""
        nothing = np.zeros(packed.size)
        means = self.advance(np.concatenate((nothing, packed)), nothing, 0.0, times)[..., packed.size :]
        return means @ self._initial_monomials

    def forward_intensity(self, times: FloatArray, rate_weight: float) -> tuple[FloatArray, FloatArray]:
        log_bond, intensity = self.forward_polynomials(0.0, times, rate_weight)
        return log_bond @ self._initial_monomials, intensity @ self._initial_monomials


def lowest_value(linear: FloatArray, quadratic: FloatArray) -> float:
    """The infimum of linear.z + z' quadratic z over all z, for a symmetric matrix."""
    curvatures, axes = np.linalg.eigh(quadratic)
    slopes = linear @ axes
    rounding = 1e-12 * np.abs(curvatures).max(initial=0.0)
    curved = curvatures > rounding
    if (curvatures < -rounding).any() or (np.abs(slopes[~curved]) > 1e-12 * np.abs(slopes).max(initial=0.0)).any():
        return -np.inf
    return float(-(slopes[curved] ** 2 / curvatures[curved]).sum() / 4)


@dataclass(frozen=True, kw_only=True, eq=False)
class GaussianBlock(FactorBlock):
    """dx = (drift(t) - mean_reversion x) dt + volatility dW, with loadings on x and on its square."""

    mean_reversion: float
    volatility: float
    initial_value: float
    drift: StepCurve = StepCurve.flat(0.0)  # noqa: RUF009
    rate_loading: float = 0.0
    rate_quadratic_loading: float = 0.0
    intensity_loading: float = 0.0
    intensity_quadratic_loading: float = 0.0

    @property
    def initial_state(self) -> FloatArray:
        return np.array([self.initial_value], dtype=np.float64)

    @cached_property
    def rate_polynomial(self) -> FloatArray:
        return np.array([0.0, self.rate_loading, self.rate_quadratic_loading])

    @cached_property
    def intensity_polynomial(self) -> FloatArray:
        return np.array([0.0, self.intensity_loading, self.intensity_quadratic_loading])

    @property
    def knots(self) -> FloatArray:
        return self.drift.knots

    @cached_property
    def _pieces(self) -> list[GaussianRiccati]:
        return [
            GaussianRiccati(mean_reversion=self.mean_reversion, drift=drift, volatility=self.volatility)
            for drift in self.drift.rates
        ]

    def advance(self, exponent: Coefficients, weights: Coefficients, start: Times, end: Times) -> Coefficients:
        if len(self._pieces) == 1:
            return self._pieces[0].advance(exponent, weights, end - start)
        edges = [0.0, *self.knots, np.inf]
        last = int(self.knots.searchsorted(np.max(end, initial=0.0)))
        first = min(int(self.knots.searchsorted(np.min(start, initial=np.inf))), last)
        for piece in range(last, first - 1, -1):
            lengths = np.maximum(np.minimum(end, edges[piece + 1]) - np.maximum(start, edges[piece]), 0.0)
            exponent = self._pieces[piece].advance(exponent, weights, lengths)
        return exponent

    def intensity_floor(self, times: FloatArray) -> FloatArray:
        if self.volatility == 0:
            return self.forward_intensity(times, 0.0)[1]
        linear, quadratic = self.intensity_loading, self.intensity_quadratic_loading
        if quadratic > 0:
            return np.full_like(times, -(linear**2) / (4 * quadratic))
        return np.full_like(times, -np.inf if self.loads_intensity else 0.0)

    @property
    def never_lowers_intensity(self) -> bool:
        return self.intensity_loading == 0 and self.intensity_quadratic_loading >= 0

    def scaled(self, multiple: float) -> "GaussianBlock":
        return replace(
            self,
            intensity_loading=multiple * self.intensity_loading,
            intensity_quadratic_loading=multiple * self.intensity_quadratic_loading,
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class CirBlock(FactorBlock):
    """A square-root factor with exponential jumps (Duffie and Garleanu 2001). Feller's condition is not needed."""

    mean_reversion: float
    long_term_mean: float
    volatility: float
    initial_value: float
    jump_rate: float = 0.0
    jump_mean: float = 0.0
    rate_loading: float = 0.0
    intensity_loading: float = 0.0

    @property
    def initial_state(self) -> FloatArray:
        return np.array([self.initial_value], dtype=np.float64)

    @cached_property
    def rate_polynomial(self) -> FloatArray:
        return np.array([0.0, self.rate_loading, 0.0])

    @cached_property
    def intensity_polynomial(self) -> FloatArray:
        return np.array([0.0, self.intensity_loading, 0.0])

    @cached_property
    def _system(self) -> SquareRootRiccati:
        return SquareRootRiccati(
            mean_reversion=self.mean_reversion,
            long_term_mean=self.long_term_mean,
            volatility=self.volatility,
            jump_rate=self.jump_rate,
            jump_mean=self.jump_mean,
        )

    def advance(self, exponent: Coefficients, weights: Coefficients, start: Times, end: Times) -> Coefficients:
        return self._system.advance(exponent, weights, end - start)

    def intensity_floor(self, times: FloatArray) -> FloatArray:
        if self.intensity_loading < 0 and (self.volatility > 0 or self.jump_rate * self.jump_mean > 0):
            return np.full_like(times, -np.inf)
        if self.volatility > 0:
            return np.zeros_like(times)
        gap = (self.initial_value - self.long_term_mean) * np.exp(-self.mean_reversion * times)
        return self.intensity_loading * (self.long_term_mean + gap)

    @property
    def never_lowers_intensity(self) -> bool:
        return self.intensity_loading >= 0

    def scaled(self, multiple: float) -> "CirBlock":
        return replace(self, intensity_loading=multiple * self.intensity_loading)
