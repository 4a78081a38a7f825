"""The Riccati system of any number of coupled factors, integrated numerically."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import DOP853

from pricing_core.errors import PricingError
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.compiled import kernel
from pricing_core.numerics.riccati.polynomials import Coefficients, broadcast_rows, explosion

_RELATIVE_TOLERANCE = 1e-12
_ABSOLUTE_TOLERANCE = 1e-14
_EXPLODED = 1e12
# Rows that share steps. Few enough that the solver's mean error still speaks for each.
_ROWS_PER_SOLVE = 512
_MAX_STEPS = 5_000
# Rows times steps times the width of a row, over one call: a few seconds.
_MAX_WORK = 1e7


@kernel
def _slopes(
    rows: Coefficients,
    weights: Coefficients,
    scales: FloatArray,
    drift: FloatArray,
    drift_matrix: FloatArray,
    covariance: FloatArray,
    state_covariances: FloatArray,
    state_positions: Coefficients,
) -> Coefficients:
    """Each row's derivative in time to go, times its scale.

    The covariance gains `state_covariances[n]` times the monomial at `state_positions[n]` of a packed polynomial.
    """
    size, width = drift.size, weights.shape[1]
    slopes = np.zeros_like(rows)
    tilted_drift, tilted_matrix = np.empty(size, rows.dtype), np.empty((size, size), rows.dtype)
    for index in range(rows.shape[0]):
        row, slope = rows[index], slopes[index]
        for offset in range(0, row.size, width):
            # The exponent tilts the drift: by half in its own equation, and in full in the carried polynomial's.
            tilt = 1.0 if offset else 0.5
            linear, square = offset + 1, offset + 1 + size
            for i in range(size):
                tilted_drift[i] = drift[i]
                for j in range(size):
                    tilted_drift[i] += tilt * covariance[i, j] * row[1 + j]
                    tilted_matrix[i, j] = drift_matrix[i, j]
                    for k in range(size):
                        tilted_matrix[i, j] += 2 * tilt * covariance[i, k] * row[1 + size + k * size + j]
            for i in range(size):
                slope[offset] += tilted_drift[i] * row[linear + i]
                for j in range(size):
                    entry = row[square + i * size + j]
                    slope[offset] += entry * covariance[i, j]
                    slope[linear + i] += tilted_matrix[j, i] * row[linear + j] + 2 * entry * tilted_drift[j]
                    for k in range(size):
                        product = entry * tilted_matrix[j, k]
                        slope[square + i * size + k] += product
                        slope[square + k * size + i] += product
            for term in range(state_positions.size):
                for i in range(size):
                    for j in range(size):
                        pair = row[1 + i] * row[linear + j]
                        slope[offset + state_positions[term]] += tilt * state_covariances[term, i, j] * pair
        for position in range(1, width):
            slope[position] -= weights[index, position]
        for position in range(row.size):
            slope[position] *= scales[index]
    return slopes


@dataclass(frozen=True, kw_only=True, eq=False)
class GeneralRiccati:
    """Drift `drift + drift_matrix z`, and a covariance that is a polynomial of degree two in z.

    `covariances[n]` is the symmetric matrix that multiplies the n-th packed monomial. Only the constant one may
    touch a factor whose square enters the exponent.
    """

    drift: FloatArray
    drift_matrix: FloatArray
    covariances: FloatArray

    def advance(self, exponent: Coefficients, weights: Coefficients, lengths: ArrayLike) -> Coefficients:
        result, all_weights, all_lengths = broadcast_rows(exponent, weights, lengths)
        rows = result.reshape(-1, result.shape[-1])
        if not all_lengths.any():
            return result
        if (rows == rows[0]).all() and (all_weights == all_weights[0]).all():
            rows[:] = self._along_one_solution(rows[:1].copy(), all_weights[:1], all_lengths)
            return result
        all_weights, work = np.resize(all_weights, (len(rows), weights.shape[-1])), 0
        for first in range(0, len(rows), _ROWS_PER_SOLVE):
            part = slice(first, first + _ROWS_PER_SOLVE)
            for solver in self._steps(rows[part].copy(), all_weights[part], all_lengths[part]):
                rows[part] = solver.y.reshape(-1, rows.shape[1])
                work += solver.y.size
                if work > _MAX_WORK:
                    raise _too_much_work()
        return result

    def _along_one_solution(self, row: Coefficients, weights: Coefficients, lengths: FloatArray) -> Coefficients:
        order = np.argsort(lengths)
        fractions = lengths[order] / lengths[order[-1]]
        values, done = np.empty((lengths.size, row.size), row.dtype), 0
        for solver in self._steps(row, weights, lengths[order[-1:]]):
            reached = int(fractions.searchsorted(solver.t, side="right"))
            if reached > done:
                values[order[done:reached]] = solver.dense_output()(fractions[done:reached]).T
                done = reached
        return values

    def _steps(self, rows: Coefficients, weights: Coefficients, lengths: FloatArray) -> Iterator[DOP853]:
        """The solver after each step, on a clock that runs from 0 to 1 over every row's own length."""
        positions = 1 + np.flatnonzero(self.covariances[1:].any(axis=(1, 2)))
        terms = (floats(self.drift), floats(self.drift_matrix), self.covariances[0], self.covariances[positions])

        def slopes(_: float, state: Coefficients) -> Coefficients:
            return _slopes(state.reshape(rows.shape), weights, lengths, *terms, positions).ravel()

        limit = _EXPLODED * max(1.0, np.abs(rows).max(), np.abs(weights).max())
        solver = DOP853(slopes, 0.0, rows.ravel(), 1.0, rtol=_RELATIVE_TOLERANCE, atol=_ABSOLUTE_TOLERANCE)
        for _ in range(_MAX_STEPS):
            with np.errstate(all="ignore"):  # a trial step may overflow before it is rejected
                solver.step()
            sizes = np.abs(solver.y.reshape(rows.shape)[:, 1 : weights.shape[1]]).max(axis=1)
            if solver.status == "failed" or not sizes.max() < limit:
                raise explosion(solver.t * lengths[sizes.argmax()])
            yield solver
            if solver.status == "finished":
                return
        raise _too_much_work()


def _too_much_work() -> PricingError:
    return PricingError(
        "The Riccati equations of the coupled factors need too many steps. Use a slower mean reversion, a shorter "
        "maturity or fewer factors, or give independent factors as separate blocks, which have closed forms.",
        code="too_much_work",
        at="/model",
    )
