"""Moments of a one-factor CreditMetrics loss given the factor, in time linear in the number of bonds."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from pricing_core.models.portfolio.creditmetrics import MigrationBook
from pricing_core.numerics.arrays import FloatArray, IntArray, floats
from pricing_core.numerics.factor_rules import normal_rule

MAX_SMOOTH_LOADING = 0.99
# Nodes lie this share of the width of the steepest conditional probability apart.
_STEP_PER_WIDTH = 0.3
_CHUNK_VALUES = 400_000


def smooth_step(steepest_loading: float) -> float:
    return _STEP_PER_WIDTH * math.sqrt(1 - steepest_loading**2)


def is_smooth_one_factor(book: MigrationBook) -> bool:
    return book.loadings.shape[1] == 1 and float(np.abs(book.loadings).max()) <= MAX_SMOOTH_LOADING


class ConditionalMoments:
    """Issuers are independent given the factor, so their cumulants add."""

    def __init__(self, book: MigrationBook) -> None:
        self.book = book
        self.step = smooth_step(float(np.abs(book.loadings).max()))
        self.nodes, self.weights = normal_rule(self.step)

    def _chunks(self, items: IntArray) -> Iterator[IntArray]:
        size = max(_CHUNK_VALUES // (self.nodes.size * self.book.values.shape[1]), 1)
        return (items[first : first + size] for first in range(0, items.size, size))

    def _expected(self, issuers: IntArray, *payoffs: FloatArray) -> FloatArray:
        """By payoff, issuer and node, from payoffs by issuer and state. One product serves all of an issuer's."""
        by_issuer = np.stack(payoffs, axis=1) @ self.book.given_factor(issuers, self.nodes).transpose(0, 2, 1)
        return floats(by_issuer.transpose(1, 0, 2))

    def cumulants_of(self, issuers: IntArray) -> FloatArray:
        """The mean, variance and third cumulant of these issuers' loss, by cumulant and node."""
        total = np.zeros((3, self.nodes.size))
        for chunk in self._chunks(issuers):
            losses = self.book.issuer_losses[chunk]
            mean, square, cube = self._expected(chunk, losses, losses * losses, losses * losses * losses)
            variance = square - mean * mean
            third = cube - mean * (3 * variance + mean * mean)
            total += self.book.counts[chunk] @ np.stack((mean, variance, third))
        return total

    @cached_property
    def cumulants(self) -> FloatArray:
        return self.cumulants_of(np.arange(self.book.counts.size))

    def move_rates(self, issuers: IntArray, unit: float) -> tuple[IntArray, FloatArray]:
        """Sizes in whole units, and by node and size the expected number of these issuers that lose so much.

        A loss is split between its two neighbours, which keeps the mean.
        """
        whole, part = np.divmod(self.book.possible_losses / unit, 1.0)
        lowest, highest = int(whole[issuers].min(initial=0)), int(whole[issuers].max(initial=0)) + 1
        rates = np.zeros((highest - lowest + 1, self.nodes.size))
        for chunk in self._chunks(issuers):
            below, moves = (whole[chunk] - lowest).astype(np.int64).ravel(), np.arange(whole[chunk].size)
            shares = np.stack((1 - part[chunk], part[chunk])) * self.book.counts[chunk, None]
            places = np.append(below, below + 1), np.tile(moves, 2)
            chances = self.book.given_factor(chunk, self.nodes).transpose(0, 2, 1).reshape(moves.size, -1)
            rates += csr_array((shares.ravel(), places), shape=(len(rates), moves.size)) @ chances
        sizes = np.arange(lowest, highest + 1)
        used = rates.any(axis=1) & (sizes != 0)
        return sizes[used], rates[used].T

    def weighted_by_row(self, rows: IntArray, on_means: FloatArray, on_covariances: FloatArray) -> FloatArray:
        """Sums over the nodes of each row's conditional mean and of its conditional covariance with its issuer,
        with weights by sum and node. The result is by sum and row."""
        sums = [np.empty((len(on_means), 0))]
        for chunk in self._chunks(rows):
            issuers = self.book.issuers[chunk]
            own, whole = self.book.losses[chunk], self.book.issuer_losses[issuers]
            mean, issuer_mean, product = self._expected(issuers, own, whole, own * whole)
            weighted = on_means @ mean.T + on_covariances @ (product - mean * issuer_mean).T
            sums.append(weighted * self.book.counts[issuers])
        return np.concatenate(sums, axis=1)

    @property
    def _surprise(self) -> FloatArray:
        return floats(self.cumulants[0] - self.weights @ self.cumulants[0])

    @property
    def variance(self) -> float:
        return float(self.weights @ (self.cumulants[1] + self._surprise**2))

    def covariances(self) -> FloatArray:
        """Of each row with the portfolio."""
        rows = np.arange(self.book.issuers.size)
        return floats(self.weighted_by_row(rows, (self.weights * self._surprise)[None], self.weights[None])[0])

    def interpolation(self, factor: FloatArray) -> FloatArray:
        """The matrix that carries values on the nodes to other values of the factor."""
        from scipy.interpolate import CubicSpline

        return floats(CubicSpline(self.nodes, np.eye(self.nodes.size))(factor))
