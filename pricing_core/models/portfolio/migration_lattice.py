"""The loss of many CreditMetrics issuers on one factor, by Fourier inversion on a lattice.

Given the factor, the largest issuers multiply their exact transforms. The others, if the book is too long for
that or they are small against the lattice, enter as one shifted gamma law with their first three cumulants.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import fft

from pricing_core.models.portfolio.migration_moments import ConditionalMoments
from pricing_core.numerics.arrays import ComplexArray, FloatArray, floats
from pricing_core.numerics.factor_rules import NORMAL_RANGE, normal_rule

_POINTS = 2**14
_MAX_NODES = 2_500
# Issuers times nodes times frequencies that exact transforms may take.
_EXACT_BUDGET = 4e8
# Issuers times states, each of which keeps a transform in memory.
_MAX_EXACT_STATES = 2_400
_LEAST_EXACT_STEPS = 8.0
_TAIL_EXPONENT = 30.0
# The gamma law is blurred by this many steps, so that its transform dies before the highest frequency.
_BLUR_STEPS = 2.0
_VANISHED = 1e-15
# The trapezoid rule is good to 1e-5 on a bell whose deviation is the step over this.
_STEP_PER_DEVIATION = 1.25
_RELEVANT_FACTOR = 5.5
_BLOCK_NODES = 16


class LatticeLoss:
    """`probabilities` belong to the equally spaced `values`. Inside, losses are in steps of the lattice."""

    def __init__(self, moments: ConditionalMoments) -> None:
        self._moments, self._book = moments, moments.book
        lowest, highest = self._range()
        self._step = (highest - lowest) / (_POINTS - 64) or 1.0
        self._origin = math.floor(lowest / self._step) - 32
        self.values = floats((self._origin + np.arange(_POINTS)) * self._step)
        self._frequencies = 2 * np.pi * fft.rfftfreq(_POINTS)
        blur = self._choose_nodes()
        self._split_issuers(blur)
        transform = np.zeros(self._frequencies.size, dtype=np.complex128)
        for block, conditional in self._conditional_transforms():
            transform[: conditional.shape[1]] += self._weights[block] @ conditional
        self.probabilities: FloatArray = fft.irfft(transform, _POINTS)

    @property
    def method(self) -> str:
        return "fourier_with_gamma_remainder" if self._rest.size else "fourier"

    @property
    def remainder_share(self) -> float:
        """The part of the portfolio's variance that the gamma law carries."""
        variance = self._moments.variance
        return float(self._weights @ self._rest_cumulants[1]) * self._step**2 / variance if variance else 0.0

    def _range(self) -> tuple[float, float]:
        """From Bernstein's inequality at each node, within what the book can lose or gain at all."""
        losses = np.where(self._book.probabilities > 0, self._book.issuer_losses, 0.0)
        mean, variance, _ = self._moments.cumulants
        exponent = np.maximum(_TAIL_EXPONENT - self._moments.nodes**2 / 2, 0.0)
        jump = np.ptp(losses, axis=1).max() * exponent / 3
        reach = jump + np.sqrt(jump**2 + 2 * np.maximum(variance, 0.0) * exponent)
        lowest = max((mean - reach).min(), self._book.counts @ losses.min(axis=1))
        return float(lowest), float(min((mean + reach).max(), self._book.counts @ losses.max(axis=1)))

    def _choose_nodes(self) -> FloatArray:
        """Nodes so close that neighbouring conditional laws overlap. Returns by node the variance that they lack
        for it where the limit on nodes binds."""
        mean, variance, _ = self._moments.cumulants
        slope = np.abs(np.gradient(mean, self._moments.nodes))
        relevant = np.abs(self._moments.nodes) < _RELEVANT_FACTOR
        sharpness = (slope / np.sqrt(np.maximum(variance, self._step**2)))[relevant].max()
        spacing = min(self._moments.step, _STEP_PER_DEVIATION / max(sharpness, 1.0))
        spacing = max(spacing, 2 * NORMAL_RANGE / _MAX_NODES)
        self._nodes, self._weights = normal_rule(spacing)
        self._interpolation = self._moments.interpolation(self._nodes)
        lacking = np.maximum((slope * spacing / _STEP_PER_DEVIATION) ** 2 - variance, 0.0) / self._step**2
        return floats(np.interp(self._nodes, self._moments.nodes, lacking))

    def _split_issuers(self, blur: FloatArray) -> None:
        sizes = np.abs(self._book.issuer_losses).max(axis=1) / self._step
        order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
        affordable = int(_EXACT_BUDGET / (self._nodes.size * self._frequencies.size))
        affordable = min(affordable, _MAX_EXACT_STATES // self._book.values.shape[1])
        exact = min(affordable, int(np.count_nonzero(sizes >= _LEAST_EXACT_STEPS)))
        if exact < order.size <= affordable and self._book.counts[order[exact:]].sum() <= affordable:
            exact = order.size
        self._exact, self._rest = order[:exact], order[exact:]
        self._exact_probabilities = self._book.given_factor(self._exact, self._nodes)
        self._shifts = [self._state_transforms(issuer) for issuer in self._exact]
        rest = self._moments.cumulants - self._moments.cumulants_of(self._exact)
        mean, variance, third = rest @ self._interpolation.T / self._step ** np.arange(1, 4)[:, None]
        variance = np.maximum(variance, 0.0)
        largest = 2 * sizes[self._rest].max(initial=0.0)
        scale = np.clip(third / np.maximum(2 * variance, 1e-30), -largest, largest)
        # The gamma law tends to the normal one with its scale; this floor keeps the formula accurate.
        scale = np.where(np.abs(scale) < 1e-4, 1e-4, scale)
        self._rest_cumulants = np.stack((mean, variance, scale, blur + _BLUR_STEPS**2))

    def _state_transforms(self, issuer: int) -> ComplexArray:
        """By state and frequency. A loss is split between its two neighbours on the lattice, which keeps the mean."""
        whole, part = np.divmod(self._book.issuer_losses[issuer, :, None] / self._step, 1.0)
        turns = np.exp(-2j * np.pi * np.arange(_POINTS) / _POINTS)
        shifted = turns[(whole % _POINTS).astype(np.int64) * np.arange(self._frequencies.size) % _POINTS]
        return np.asarray(shifted * (1 - part + part * turns[: self._frequencies.size]))

    def _rest_transform(self, block: slice) -> ComplexArray:
        """Of the remainder less the lattice's origin, as far as it has not vanished."""
        if not self._rest.size:
            return np.tile(np.exp(1j * self._frequencies * self._origin), (self._nodes[block].size, 1))
        mean, variance, scale, blur = self._rest_cumulants[:, block, None]

        def log_modulus(u: FloatArray) -> FloatArray:
            return floats(-variance / scale**2 * np.log1p((u * scale) ** 2) / 2 - blur * u**2 / 2)

        stride = 64
        alive = (
            (log_modulus(self._frequencies[::stride]) > np.log(_VANISHED / self._weights[block, None]))
            .any(axis=0)
            .sum()
        )
        u = self._frequencies[: alive * stride]
        phase = variance / scale**2 * (u * scale - np.arctan(u * scale)) - u * (mean - self._origin)
        return np.asarray(np.exp(log_modulus(u) + 1j * phase))

    def _issuer_transform(self, position: int, block: slice, band: int) -> ComplexArray:
        shifts = self._shifts[position][:, :band].view(np.float64)
        return np.asarray((self._exact_probabilities[position, block] @ shifts).view(np.complex128))

    def _conditional_transforms(self) -> Iterator[tuple[slice, ComplexArray]]:
        """Blocks of nodes, each with the transform of the whole loss by node and frequency."""
        for first in range(0, self._nodes.size, _BLOCK_NODES):
            block = slice(first, first + _BLOCK_NODES)
            transform = self._rest_transform(block)
            for position, count in enumerate(self._book.counts[self._exact]):
                one = self._issuer_transform(position, block, transform.shape[1])
                transform *= one if count == 1 else one**count
            yield block, transform

    def tail_losses(self, tails: Sequence[FloatArray]) -> FloatArray:
        """E[row's loss times tail(L)] for weights on the lattice, by tail and row.

        The rows miss the total by what rounding to the lattice added.
        """
        kernels = np.conj(fft.rfft(floats(tails))) / _POINTS
        kernels[:, 1:-1] *= 2
        shares = np.zeros((len(tails), *self._book.issuer_losses.shape))
        on_means, on_covariances = np.zeros((2, len(tails), self._nodes.size))
        for block, transform in self._conditional_transforms():
            band = transform.shape[1]
            transform *= self._weights[block, None]
            kernel, slope = kernels[:, :band], -1j * self._frequencies[:band]
            on_means[:, block] = (kernel @ transform.T).real
            tilted = transform * slope / (1 - slope * self._rest_cumulants[2, block, None])
            on_covariances[:, block] = (kernel @ tilted.T).real / self._step
            for position, issuer in enumerate(self._exact):
                one = self._issuer_transform(position, block, band)
                others = np.divide(transform, one, out=np.zeros_like(one), where=one != 0)
                by_state = (self._exact_probabilities[position, block].T @ others.view(np.float64)).view(np.complex128)
                shares[:, issuer] += (kernel @ (by_state * self._shifts[position][:, :band]).T).real
        losses = np.einsum("trs,rs->tr", shares[:, self._book.issuers], self._book.losses) * self._book.row_counts
        rows = np.flatnonzero(np.isin(self._book.issuers, self._rest))
        losses[:, rows] = self._moments.weighted_by_row(
            rows, on_means @ self._interpolation, on_covariances @ self._interpolation
        )
        return floats(losses)
