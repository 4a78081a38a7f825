"""The exact loss of a few CreditMetrics issuers on one factor, by listing their joint states."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from pricing_core.models.portfolio.creditmetrics import MigrationBook
from pricing_core.numerics.arrays import FloatArray, IntArray, floats
from pricing_core.numerics.quadrature import gauss_panels, panel_edges

_MAX_JOINT_STATES = 8**7
_MAX_ISSUERS = 21
_MAX_JOINT_ISSUERS = 20
_NODES_AT_ONCE = 512
_FACTOR_RANGE, _PANEL_WIDTH, _PANEL_ORDER = 8.5, 0.5, 10
_STEEP_LOADING = 0.9
_STEEP_CUTS = np.array([-8.0, -5.0, -3.0, -1.5, 0.0, 1.5, 3.0, 5.0, 8.0])
# Sums that differ by less than this share of the range are one outcome, reached in different orders.
_SAME_OUTCOME = 1e-14


def can_enumerate(book: MigrationBook) -> bool:
    issuers = int(book.counts.sum())
    return issuers <= _MAX_ISSUERS and bool(book.values.shape[1] ** issuers <= _MAX_JOINT_STATES)


def _factor_rule(book: MigrationBook) -> tuple[FloatArray, FloatArray]:
    """Panels crowd where a steep issuer crosses a threshold, so that even a loading of 1 is exact."""
    loadings = book.loadings[:, 0]
    steep = np.abs(loadings) > _STEEP_LOADING
    limits = book.thresholds[book.ratings[steep], :, None] + book.specific_loadings[steep, None, None] * _STEEP_CUTS
    edges = panel_edges(
        -_FACTOR_RANGE, _FACTOR_RANGE, cuts=limits / loadings[steep, None, None], max_width=_PANEL_WIDTH
    )
    nodes, weights = gauss_panels(edges, _PANEL_ORDER)
    return nodes, weights * np.exp(-(nodes**2) / 2) / math.sqrt(2 * math.pi)


def _joint(conditional: FloatArray, start: FloatArray) -> FloatArray:
    """By node and joint state, from probabilities by issuer, node and state."""
    return reduce(lambda joint, one: (joint[:, :, None] * one[:, None, :]).reshape(len(joint), -1), conditional, start)


def joint_state_probability(book: MigrationBook, states: IntArray) -> float | None:
    """That every issuer ends in its one of these states; None for several factors or many issuers."""
    if book.loadings.shape[1] > 1 or book.counts.sum() > _MAX_JOINT_ISSUERS:
        return None
    (nodes, weights), issuers = _factor_rule(book), np.arange(states.size)
    given = floats([book.given_factor(issuers[[issuer]], nodes)[0, :, states[issuer]] for issuer in issuers])
    return float(weights @ (given ** book.counts[:, None]).prod(axis=0))


class EnumeratedLoss:
    """`probabilities` belong to the increasing `values`."""

    method = "enumeration"

    def __init__(self, book: MigrationBook) -> None:
        self._book = book
        self._members = np.repeat(np.arange(book.counts.size), book.counts.astype(np.int64))
        self._joint = book.probabilities[0] if self._members.size == 1 else self._joint_probabilities()
        totals = reduce(np.add.outer, book.issuer_losses[self._members]).ravel()
        possible = np.flatnonzero(self._joint > 0)
        self._order = possible[np.argsort(totals[possible])]
        ordered = totals[self._order]
        is_new = np.diff(ordered, prepend=-np.inf) > _SAME_OUTCOME * (ordered[-1] - ordered[0])
        self._starts = np.flatnonzero(is_new)
        self.values: FloatArray = ordered[self._starts]
        self.probabilities: FloatArray = np.add.reduceat(self._joint[self._order], self._starts)

    def _joint_probabilities(self) -> FloatArray:
        """The two halves of the book meet in one matrix product over the factor."""
        nodes, weights = _factor_rule(self._book)
        half, total = self._members.size // 2, np.zeros(())
        for first in range(0, nodes.size, _NODES_AT_ONCE):
            block = slice(first, first + _NODES_AT_ONCE)
            conditional, masses = self._book.given_factor(self._members, nodes[block]), weights[block, None]
            total = total + _joint(conditional[:half], masses).T @ _joint(conditional[half:], np.ones_like(masses))
        return total.ravel()

    def _row_losses(self, start: int, end: int) -> FloatArray:
        """E[row's loss; the outcome is among those from `start` to before `end`]."""
        bounds = np.append(self._starts, self._order.size)
        joint_states, states = self._order[bounds[start] : bounds[end]], self._book.values.shape[1]
        masses, shares = self._joint[joint_states], np.zeros_like(self._book.issuer_losses)
        for issuer in self._members[::-1]:
            joint_states, state = np.divmod(joint_states, states)
            shares[issuer] += np.bincount(state, masses, minlength=states)
        return floats((shares[self._book.issuers] * self._book.losses).sum(axis=1))

    def losses_at(self, outcomes: Sequence[int]) -> tuple[FloatArray, FloatArray]:
        """E[row's loss; L = q] and E[row's loss; L > q] for the values q at these positions, by position and row."""
        at = [self._row_losses(outcome, outcome + 1) for outcome in outcomes]
        return floats(at), floats([self._row_losses(outcome + 1, self.values.size) for outcome in outcomes])
