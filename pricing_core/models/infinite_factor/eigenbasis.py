"""Loadings from the eigenpairs of a covariance of forward rates."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Legendre, legendre

from pricing_core.errors import PricingError
from pricing_core.models.levy.loadings import Loading
from pricing_core.models.positive_field.karhunen_loeve import exponential_expansion
from pricing_core.numerics.antiderivative import integrals_from_zero
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.decay import decay_convolution_integral, decay_integral
from pricing_core.numerics.quadrature import gauss_between

_SPARE_POLYNOMIALS, _POLYNOMIALS_PER_FACTOR = 60, 3
_MOST_POLYNOMIALS, _EXTRA_NODES = 220, 40
# The two last coefficients of a resolved loading, relative to the root of the trace.
_RESOLVED_TAIL = 1e-5
_TIME_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True, eq=False)
class _Eigenfunction(Loading):
    """Times the root of its eigenvalue. It exists on [0, length] only."""

    length: float

    @abstractmethod
    def _value(self, terms: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _integral(self, terms: FloatArray) -> FloatArray: ...

    def _inside(self, terms: FloatArray) -> FloatArray:
        if (longest := terms.max(initial=0.0)) > self.length + _TIME_ROUNDING:
            raise PricingError(
                f"The covariance ends at {self.length:g} years, but a bond matures in {longest:.6g}. "
                "Make `length` at least the longest maturity.",
                code="inadmissible_model",
                at="/model/covariance/length",
            )
        return terms

    def value(self, terms: FloatArray) -> FloatArray:
        return self._value(self._inside(terms))

    def integral(self, terms: FloatArray) -> FloatArray:
        return self._integral(self._inside(terms))


@dataclass(frozen=True, kw_only=True, eq=False)
class _Sine(_Eigenfunction):
    amplitude: float
    frequency: float
    phase: float

    def _value(self, terms: FloatArray) -> FloatArray:
        return floats(self.amplitude * np.sin(self.frequency * terms + self.phase))

    def _integral(self, terms: FloatArray) -> FloatArray:
        # As a product, which keeps its digits when the frequency is tiny.
        return floats(terms * self._value(terms / 2) * np.sinc(self.frequency * terms / (2 * np.pi)))


@dataclass(frozen=True, kw_only=True, eq=False)
class _Polynomial(_Eigenfunction):
    series: Legendre

    @cached_property
    def _antiderivative(self) -> Legendre:
        return self.series.integ(lbnd=0)

    def _value(self, terms: FloatArray) -> FloatArray:
        return floats(self.series(terms))

    def _integral(self, terms: FloatArray) -> FloatArray:
        return floats(self._antiderivative(terms))


@dataclass(frozen=True, eq=False)
class NodeLoading(Loading):
    """Linear between its nodes, which start at 0, and flat after them."""

    nodes: FloatArray
    values: FloatArray

    @classmethod
    def through(cls, nodes: FloatArray, values: FloatArray) -> "NodeLoading":
        from_zero = np.union1d(0.0, nodes)
        return cls(from_zero, floats(np.interp(from_zero, nodes, values)))

    def value(self, terms: FloatArray) -> FloatArray:
        return floats(np.interp(terms, self.nodes, self.values))

    def integral(self, terms: FloatArray) -> FloatArray:
        areas = np.append(0.0, np.cumsum(np.diff(self.nodes) * (self.values[1:] + self.values[:-1]) / 2))
        last = self.nodes[1:].searchsorted(terms)
        return floats(areas[last] + (terms - self.nodes[last]) * (self.values[last] + self.value(terms)) / 2)

    @property
    def is_zero(self) -> bool:
        return not self.values.any()

    @property
    def cuts(self) -> FloatArray:
        return self.nodes


@dataclass(frozen=True, kw_only=True, eq=False)
class ExponentialKernel:
    """c(x, y) = volatility^2 exp(-decay (x + y) - decorrelation |x - y|) on [0, length], and its `count` leading
    eigenpairs."""

    volatility: float
    decay: float
    decorrelation: float
    length: float
    count: int

    @property
    def _unit_trace(self) -> float:
        return float(decay_integral(2 * self.decay, self.length))

    def _projected(self, size: int) -> tuple[FloatArray, FloatArray] | None:
        """The eigenpairs among this many polynomials, if they are resolved.

        The kernel has a kink on its diagonal, so the rule covers the triangle below it, where it is smooth.
        """
        norms = np.sqrt((2 * np.arange(size) + 1) / self.length)

        def basis(points: FloatArray) -> FloatArray:
            return floats(legendre.legvander(2 * points / self.length - 1, size - 1))

        outer, outer_weights = gauss_between(0.0, self.length, size + _EXTRA_NODES)
        inner, inner_weights = gauss_between(0.0, outer, size + _EXTRA_NODES)
        kernel = np.exp(-self.decay * (outer[:, None] + inner) - self.decorrelation * (outer[:, None] - inner))
        below = (basis(outer).T * outer_weights) @ np.einsum("xy,xyn->xn", kernel * inner_weights, basis(inner))
        values, vectors = np.linalg.eigh((below + below.T) * np.outer(norms, norms))
        # A covariance has no negative eigenvalue, so the bound removes rounding alone.
        values, vectors = np.maximum(values[::-1][: self.count], 0.0), vectors.T[::-1][: self.count]
        if (np.sqrt(values / self._unit_trace) * np.abs(vectors[:, -2:]).max(axis=1)).max() > _RESOLVED_TAIL:
            return None
        return values, vectors * norms * np.copysign(1.0, vectors * norms @ basis(np.zeros(1)).T)

    @cached_property
    def _galerkin(self) -> tuple[FloatArray, FloatArray]:
        """At a volatility of 1: the eigenvalues, and a row of Legendre coefficients for each eigenfunction."""
        usual = _SPARE_POLYNOMIALS + _POLYNOMIALS_PER_FACTOR * self.count
        if (pairs := self._projected(usual) or self._projected(_MOST_POLYNOMIALS)) is None:
            raise PricingError(
                f"{_MOST_POLYNOMIALS} polynomials do not resolve {self.count} eigenfunctions over {self.length:g} "
                "years. Use a shorter `length`, or a smaller `mean_reversion` or `decorrelation`.",
                code="not_converged",
                at="/model/covariance",
            )
        return pairs

    @cached_property
    def _unit_eigenvalues(self) -> FloatArray:
        if self.decay > 0:
            return self._galerkin[0]
        return self._sines[0]

    @cached_property
    def _sines(self) -> tuple[FloatArray, FloatArray]:
        """At a volatility of 1 and no decay: the eigenvalues, and rows of amplitude, frequency and phase."""
        found = exponential_expansion(variance=1.0, decay=self.decorrelation, length=self.length, terms=self.count)
        return found.eigenvalues, np.column_stack((found.amplitudes, found.frequencies, found.phases))

    @property
    def eigenvalues(self) -> FloatArray:
        return self.volatility**2 * self._unit_eigenvalues

    @property
    def explained_variance(self) -> float:
        return min(float(self._unit_eigenvalues.sum()) / self._unit_trace, 1.0)

    def loading(self, index: int, multiple: float = 1.0) -> Loading:
        """The root of an eigenvalue times its eigenfunction, which starts positive."""
        size = multiple * math.sqrt(self.eigenvalues[index])
        if self.decay > 0:
            series = Legendre(size * self._galerkin[1][index], domain=[0.0, self.length])
            return _Polynomial(length=self.length, series=series.trim(1e-15 * size))
        amplitude, frequency, phase = self._sines[1][index].tolist()
        return _Sine(length=self.length, amplitude=size * amplitude, frequency=frequency, phase=phase)

    def omitted_variance(self, expiry: float, first: float, second: float) -> float:
        """What the other eigenpairs add to the variance of the log ratio of two bonds at the expiry."""
        start, term = min(first, second) - expiry, abs(second - first)
        square = 2 * decay_convolution_integral(self.decay + self.decorrelation, 2 * self.decay, term)
        whole = self.volatility**2 * math.exp(-2 * self.decay * start) * decay_integral(2 * self.decay, expiry) * square
        loadings = [self.loading(index) for index in range(self.count)]

        def kept(terms: FloatArray) -> FloatArray:
            moves = [one.integral(terms + start + term) - one.integral(terms + start) for one in loadings]
            return floats(np.square(moves).sum(axis=0))

        return max(float(whole - integrals_from_zero(kept, floats([expiry]))[0]), 0.0)
