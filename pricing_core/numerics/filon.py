"""Integrals of smooth functions times exp(-i k u) over u >= 0, for every k from one set of samples.

On each panel the function, less its own mean rotation, is expanded in Legendre polynomials, whose Fourier
integrals are exact (Filon 1928; Bakhvalov and Vasil'eva 1968). So panels need not resolve the oscillation and
can grow geometrically: a transform that decays like a power, or never, costs a few dozen of them.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from pricing_core.numerics.arrays import BoolArray, ComplexArray, FloatArray, IntArray, floats
from pricing_core.numerics.compiled import inlined, kernel
from pricing_core.numerics.quadrature import gauss_between, unit_legendre

ORDER = 24
MAX_PANELS = 600
_GROWTH = 2.5
_FIRST_ROUND, _LATER_ROUNDS = 7, 3
_MAX_BISECTIONS = 40
_ROUNDING = 64 * np.finfo(float).eps
# The continued fraction for j_n / j_(n-1) has converged when it starts this far above the highest order.
_FRACTION_DEPTH = 32

Sampler = Callable[[IntArray, FloatArray], tuple[ComplexArray, ComplexArray]]
"""From which function each panel belongs to, and its nodes [panel, node], the a and b of the function exp(a) b.
The imaginary part of a is continuous, and b hardly rotates."""


@cache
def _projection() -> ComplexArray:
    """Maps values at the Gauss nodes to Legendre coefficients."""
    nodes, weights = unit_legendre(ORDER)
    basis = legendre.legvander(2 * nodes - 1, ORDER - 1)
    return np.asarray(basis * weights[:, None] * (2 * np.arange(ORDER) + 1), dtype=np.complex128)


@inlined
def _spherical_bessels(x: float, values: FloatArray) -> None:
    """j_n(x): by recurrence up to n = |x|, and by ratios above, where the recurrence is unstable."""
    stable = int(min(abs(x), ORDER - 1))
    if stable < ORDER - 1:
        ratio = 0.0
        for n in range(ORDER + _FRACTION_DEPTH, stable, -1):
            ratio = x / (2 * n + 1 - x * ratio)
            if n < ORDER:
                values[n] = ratio
    values[0] = math.sin(x) / x if x else 1.0
    if stable > 0:
        values[1] = (values[0] - math.cos(x)) / x
    for n in range(2, stable + 1):
        values[n] = (2 * n - 1) / x * values[n - 1] - values[n - 2]
    for n in range(stable + 1, ORDER):
        values[n] *= values[n - 1]


@kernel
def _integrate(
    owners: IntArray,
    lower: FloatArray,
    upper: FloatArray,
    rotations: FloatArray,
    series: ComplexArray,
    levels: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    values, errors = np.zeros_like(levels), np.zeros_like(levels)
    bessels, ends = np.empty(ORDER), np.zeros(len(levels))
    for panel, owner in enumerate(owners):
        ends[owner] = max(ends[owner], upper[panel])
    for panel, owner in enumerate(owners):
        half, middle = (upper[panel] - lower[panel]) / 2, (upper[panel] + lower[panel]) / 2
        roughness = abs(series[panel, -1]) + abs(series[panel, -2])
        for index, level in enumerate(levels[owner]):
            turn = (rotations[panel] - level) * half
            _spherical_bessels(turn, bessels)
            total = 0j
            for n in range(ORDER - 1, -1, -1):
                total = total * 1j + series[panel, n] * bessels[n]
            total *= 2 * half
            errors[owner, index] += 2 * half * roughness / max(abs(turn), 1.0)
            if upper[panel] == ends[owner]:
                # What lies beyond is integrated by parts once, if it oscillates.
                edge, cycles = series[panel].sum(), abs(turn) * upper[panel] / half
                if cycles > 1:
                    total += 1j * half * edge * np.exp(1j * turn) / turn
                errors[owner, index] += abs(edge) * upper[panel] * min(1.0, 2 / cycles**2)
            values[owner, index] += (total * np.exp(-1j * level * middle)).real
    return values, errors


class Expansion(NamedTuple):
    """Functions on panels: on each, a Legendre `series` times exp(i `rotations` (u - the panel's middle))."""

    owners: IntArray
    lower: FloatArray
    upper: FloatArray
    rotations: FloatArray
    series: ComplexArray

    def select(self, panels: IntArray | BoolArray) -> "Expansion":
        return Expansion._make(part[panels] for part in self)

    def only(self, owner: int) -> "Expansion":
        """One function, which becomes number 0."""
        own = self.select(self.owners == owner)
        return own._replace(owners=own.owners - owner)

    def cosine_transform(self, levels: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For `levels` [function, level], the real part of the integral against exp(-i level u), and its error."""
        return _integrate(*self, np.array(levels, dtype=np.float64, order="C"))


def _sample(sampler: Sampler, owners: IntArray, lower: FloatArray, upper: FloatArray) -> tuple[Expansion, FloatArray]:
    """The expansion on these panels, and each one's error above that of rounding."""
    nodes, _ = gauss_between(lower, upper, ORDER)
    logs, factors = sampler(owners, nodes)
    rotations = (logs[:, -1].imag - logs[:, 0].imag) / (nodes[:, -1] - nodes[:, 0])
    series = (
        np.exp(logs - 1j * (rotations[:, None] * (nodes - (lower + upper)[:, None] / 2))) * factors
    ) @ _projection()
    noise = _ROUNDING * np.abs(series[:, :3]).sum(axis=1) * (1 + np.abs(logs[:, -1]))
    errors = (np.abs(series[:, -2:]).sum(axis=1) - noise) * (upper - lower)
    return Expansion(owners, lower, upper, floats(rotations), series), errors


def _joined(parts: list[Expansion]) -> Expansion:
    return Expansion._make(np.concatenate(columns) for columns in zip(*parts, strict=True))


def expand(sampler: Sampler, count: int, *, first_width: float, reach: float, tolerance: float) -> Expansion:
    """Sample `count` functions together, each until it is negligible or u is at `reach`.

    Rough panels are then halved, the worst first, up to `MAX_PANELS` a function; what remains shows in the error
    estimate.
    """
    parts, part_errors = [], []
    edges, active = np.append(0.0, first_width * _GROWTH ** np.arange(_FIRST_ROUND)), np.arange(count)
    while active.size:
        width = edges.size - 1
        part, errors = _sample(sampler, active.repeat(width), *np.tile([edges[:-1], edges[1:]], active.size))
        parts.append(part)
        part_errors.append(errors)
        tails = np.abs(part.series[width - 1 :: width].sum(axis=1)) * edges[-1]
        active = active[(tails > tolerance / 100) & (edges[-1] < reach)]
        edges = edges[-1] * _GROWTH ** np.arange(_LATER_ROUNDS + 1)
    expansion, errors = _joined(parts), np.concatenate(part_errors)
    for _ in range(_MAX_BISECTIONS):
        room = (count * MAX_PANELS - errors.size) // 3
        if room <= 0 or not errors.max() > tolerance:
            break
        rough = np.argsort(-errors)[: min(room, MAX_PANELS, int((errors > tolerance).sum()))]
        owners, lower, upper = expansion.owners[rough], expansion.lower[rough], expansion.upper[rough]
        middle = (lower + upper) / 2
        halves, half_errors = _sample(sampler, np.tile(owners, 2), np.append(lower, middle), np.append(middle, upper))
        kept = np.delete(np.arange(errors.size + half_errors.size), rough)
        expansion, errors = _joined([expansion, halves]).select(kept), np.append(errors, half_errors)[kept]
    return expansion
