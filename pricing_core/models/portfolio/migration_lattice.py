"""The loss of many CreditMetrics issuers on one factor, by Fourier inversion on a lattice.

Given the factor, the largest issuers multiply their exact transforms. The others, if the book is too long for
that or they are small against the lattice, enter together as a `Remainder`.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy import fft

from pricing_core.models.portfolio.migration_moments import ConditionalMoments
from pricing_core.models.portfolio.migration_remainder import Remainder
from pricing_core.numerics.arrays import ComplexArray, FloatArray, floats
from pricing_core.numerics.factor_rules import NORMAL_RANGE, normal_rule

# The lattice doubles until a standard deviation of the loss spans this many steps.
_FEWEST_POINTS, _MOST_POINTS, _STEPS_PER_DEVIATION = 2**14, 2**16, 500
_SPARE_STEPS = 32
# The remainder's law passes what its issuers can lose or gain by this many times the largest one's loss. Without room
# for that it would wrap round into the far tail. Making room can move issuers into the remainder, hence several tries.
_REMAINDER_REACH, _MAX_LAYOUTS = 15.0, 4
_MAX_NODES = 2_500
# Issuers times nodes times frequencies that exact transforms may take.
_EXACT_BUDGET = 4e8
# Issuers times states times frequencies, which are all kept in memory.
_MAX_EXACT_NUMBERS = 20_000_000
_LEAST_EXACT_STEPS = 8.0
# Splitting onto the lattice widens the law of small issuers, which matters only if there are more than this.
_FEW_SMALL_ISSUERS = 300
_TAIL_EXPONENT = 30.0
# Smaller issuers add to the remainder's cumulants alone.
_LEAST_JUMP_STEPS = 2.0
# The remainder is blurred by this many steps, so that its transform dies before the highest frequency.
_BLUR_STEPS = 2.0
_VANISHED = 1e-15
# The trapezoid rule is good to 1e-5 on a bell whose deviation is the step over this.
_STEP_PER_DEVIATION = 1.25
_RELEVANT_FACTOR = 5.5
_BLOCK_NODES = 16


def _multiply_by_power(product: ComplexArray, base: ComplexArray, exponent: int) -> None:
    """In place, by squaring, which is many times faster than numpy's complex power."""
    while exponent:
        exponent, odd = divmod(exponent, 2)
        if odd:
            product *= base
        if exponent:
            base *= base


class LatticeLoss:
    """`probabilities` belong to the equally spaced `values`. Inside, losses are in steps of the lattice.

    `rough_probabilities` come from a remainder that ignores the skew, so the gap between the two gauges its error.
    """

    def __init__(self, moments: ConditionalMoments) -> None:
        self._moments, self._book = moments, moments.book
        margin = 0.0
        for _ in range(_MAX_LAYOUTS):
            self._lay_out(margin)
            largest = float(np.abs(self._book.possible_losses[self._rest]).max(initial=0.0))
            if _REMAINDER_REACH * largest <= margin + _SPARE_STEPS * self.step:
                break
            margin = 1.5 * _REMAINDER_REACH * largest
        self.values = floats((self._origin + np.arange(self._points)) * self.step)
        self._turns = np.exp(-2j * np.pi * np.arange(self._points) / self._points)
        self._exact_probabilities = self._book.given_factor(self._exact, self._nodes)
        self._shifts = [self._state_transforms(issuer) for issuer in self._exact]
        self._remainders = self._build_remainders() if self._rest.size else []
        transforms = np.zeros((max(len(self._remainders), 1), self._band), dtype=np.complex128)
        for block, conditionals in self._conditional_transforms(self._remainders):
            for transform, conditional in zip(transforms, conditionals, strict=True):
                transform[: conditional.shape[1]] += self._weights[block] @ conditional
        laws = floats(fft.irfft(transforms, self._points))
        self.probabilities, self.rough_probabilities = laws[0], laws[-1]

    @property
    def method(self) -> str:
        return "fourier_with_remainder" if self._rest.size else "fourier"

    def _lay_out(self, margin: float) -> None:
        lowest, highest = self._range(margin)
        deviation, self._points = math.sqrt(max(self._moments.variance, 0.0)), _FEWEST_POINTS
        while self._points < _MOST_POINTS and (highest - lowest) * _STEPS_PER_DEVIATION > self._points * deviation:
            self._points *= 2
        self.step = (highest - lowest) / (self._points - 2 * _SPARE_STEPS) or 1.0
        self._origin, self._band = math.floor(lowest / self.step) - _SPARE_STEPS, self._points // 2 + 1
        self._blur = self._choose_nodes()
        self._split_issuers()

    def _range(self, margin: float) -> tuple[float, float]:
        """From Bernstein's inequality at each node, within `margin` of what the book can lose or gain at all."""
        losses = self._book.possible_losses
        mean, variance, _ = self._moments.cumulants
        exponent = np.maximum(_TAIL_EXPONENT - self._moments.nodes**2 / 2, 0.0)
        jump = np.ptp(losses, axis=1).max() * exponent / 3
        reach = jump + np.sqrt(jump**2 + 2 * np.maximum(variance, 0.0) * exponent)
        lowest = max((mean - reach).min(), self._book.counts @ losses.min(axis=1) - margin)
        return float(lowest), float(min((mean + reach).max(), self._book.counts @ losses.max(axis=1) + margin))

    def _choose_nodes(self) -> FloatArray:
        """Nodes so close that neighbouring conditional laws overlap. Returns by node the variance that they lack
        for it where the limit on nodes binds."""
        mean, variance, _ = self._moments.cumulants
        slope = np.abs(np.gradient(mean, self._moments.nodes))
        relevant = np.abs(self._moments.nodes) < _RELEVANT_FACTOR
        sharpness = (slope / np.sqrt(np.maximum(variance, self.step**2)))[relevant].max()
        spacing = min(self._moments.step, _STEP_PER_DEVIATION / max(sharpness, 1.0))
        spacing = max(spacing, 2 * NORMAL_RANGE / _MAX_NODES)
        self._nodes, self._weights = normal_rule(spacing)
        self._interpolation = self._moments.interpolation(self._nodes)
        lacking = np.maximum((slope * spacing / _STEP_PER_DEVIATION) ** 2 - variance, 0.0) / self.step**2
        return floats(np.interp(self._nodes, self._moments.nodes, lacking))

    def _split_issuers(self) -> None:
        """`_exact` holds the first of each set of alike issuers, and `_rest` every issuer outside those sets."""
        alike = self._book.first_alike
        self._counts = np.bincount(alike, self._book.counts, alike.size).astype(np.int64)
        sizes = np.abs(self._book.possible_losses).max(axis=1) / self.step
        order = np.argsort(-sizes, kind="stable")
        order = order[(sizes[order] > 0) & (self._counts[order] > 0)]
        work = np.cumsum(1 + np.log2(self._counts[order])) * self._nodes.size * self._band
        affordable = int(work.searchsorted(_EXACT_BUDGET))
        affordable = min(affordable, _MAX_EXACT_NUMBERS // (self._book.values.shape[1] * self._band))
        exact = min(affordable, int(np.count_nonzero(sizes[order] >= _LEAST_EXACT_STEPS)))
        if order.size == affordable and self._counts[order[exact:]].sum() <= _FEW_SMALL_ISSUERS:
            exact = order.size
        self._exact, self._rest = order[:exact], np.flatnonzero(np.isin(alike, order[exact:]))

    def _build_remainders(self) -> list[Remainder]:
        """The remainder and, if it has jumps, its rough twin."""
        sizes = np.abs(self._book.possible_losses[self._rest]).max(axis=1) / self.step
        exact = np.flatnonzero(np.isin(self._book.first_alike, self._exact))
        rest = self._moments.cumulants - self._moments.cumulants_of(exact)
        jumps, rates = self._moments.move_rates(self._rest[sizes >= _LEAST_JUMP_STEPS], self.step)
        remainder = partial(
            Remainder,
            cumulants=rest @ self._interpolation.T / self.step ** np.arange(1, 4)[:, None],
            sizes=jumps,
            rates=np.maximum(self._interpolation @ rates, 0.0),
            largest=float(sizes.max()),
            blur=self._blur + _BLUR_STEPS**2,
            points=self._points,
        )
        return [remainder(), remainder(match_skew=False)] if jumps.size else [remainder()]

    def _state_transforms(self, issuer: int) -> ComplexArray:
        """By state and frequency. A loss is split between its two neighbours on the lattice, which keeps the mean."""
        whole, part = np.divmod(self._book.possible_losses[issuer, :, None] / self.step, 1.0)
        shifted = self._turns[whole.astype(np.int64) * np.arange(self._band) % self._points]
        return np.asarray(shifted * (1 - part + part * self._turns[: self._band]))

    def _issuer_transform(self, position: int, block: slice, band: int) -> ComplexArray:
        shifts = self._shifts[position][:, :band].view(np.float64)
        return np.asarray((self._exact_probabilities[position, block] @ shifts).view(np.complex128))

    def _conditional_transforms(self, remainders: Sequence[Remainder]) -> Iterator[tuple[slice, list[ComplexArray]]]:
        """Blocks of nodes. For each remainder, the transform of the loss less the origin, by node and frequency."""
        to_origin = self._turns[-self._origin * np.arange(self._band) % self._points]
        for first in range(0, self._nodes.size, _BLOCK_NODES):
            block = slice(first, first + _BLOCK_NODES)
            negligible = np.log(_VANISHED / self._weights[block])
            rests = [rest.transform(block, origin=self._origin, log_negligible=negligible) for rest in remainders]
            rests = rests or [to_origin[None]]
            exact = np.ones((negligible.size, max(rest.shape[1] for rest in rests)), dtype=np.complex128)
            for position, count in enumerate(self._counts[self._exact].tolist()):
                _multiply_by_power(exact, self._issuer_transform(position, block, exact.shape[1]), count)
            yield block, [rest * exact[:, : rest.shape[1]] for rest in rests]

    def tail_losses(self, tails: Sequence[FloatArray]) -> FloatArray:
        """E[row's loss times tail(L)] for weights on the lattice, by tail and row.

        The rows miss the total by what rounding to the lattice added.
        """
        kernels = np.conj(fft.rfft(floats(tails))) / self._points
        kernels[:, 1:-1] *= 2
        shares = np.zeros((len(tails), *self._book.issuer_losses.shape))
        on_means, on_covariances = np.zeros((2, len(tails), self._nodes.size))
        for block, (transform,) in self._conditional_transforms(self._remainders[:1]):
            band = transform.shape[1]
            transform *= self._weights[block, None]
            kernel = kernels[:, :band]
            if self._remainders:
                on_means[:, block] = (kernel @ transform.T).real
                tilted = transform * self._remainders[0].surprise(block, band)
                on_covariances[:, block] = (kernel @ tilted.T).real / self.step
            for position, issuer in enumerate(self._exact):
                one = self._issuer_transform(position, block, band)
                others = np.divide(transform, one, out=np.zeros_like(one), where=one != 0)
                by_state = (self._exact_probabilities[position, block].T @ others.view(np.float64)).view(np.complex128)
                shares[:, issuer] += (kernel @ (by_state * self._shifts[position][:, :band]).T).real
        shares = shares[:, self._book.first_alike[self._book.issuers]]
        losses = np.einsum("trs,rs->tr", shares, self._book.losses) * self._book.row_counts
        rows = np.flatnonzero(np.isin(self._book.issuers, self._rest))
        losses[:, rows] = self._moments.weighted_by_row(
            rows, on_means @ self._interpolation, on_covariances @ self._interpolation
        )
        return floats(losses)
