"""Bounded least squares for any model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.optimize import least_squares

from pricing_core.errors import PricingError
from pricing_core.numerics.arrays import BoolArray, FloatArray, floats

_TOLERANCE = 1e-14
_DIFFERENCE_STEP = 1e-6
_REFUSAL_PENALTY = 1e3
# In scaled parameters, how close a refused trial must be to the end for the fit to count as stopped by it.
_NEAR = 1e-5
_BARRIER_WEIGHTS = (1.0, 0.3, 0.1, 0.03, 1e-2, 1e-3, 1e-4, 1e-5)
_BARRIER_TOLERANCE = 3e-3


@dataclass(frozen=True, eq=False)
class LeastSquaresFit:
    parameters: FloatArray
    residuals: FloatArray
    converged: bool
    iterations: int
    evaluations: int
    at_bound: BoolArray
    condition_number: float
    """Of the Jacobian in scaled parameters; infinite when the quotes do not determine them."""
    blocked: bool
    """Whether it ended against values that the model refuses, so that a better fit may lie around them."""


def fit_least_squares(
    residuals: Callable[[FloatArray], FloatArray],
    start: FloatArray,
    *,
    lower: FloatArray,
    upper: FloatArray,
    max_iterations: int = 100,
    tolerance: float = _TOLERANCE,
) -> LeastSquaresFit:
    """Minimise the sum of squared residuals by a trust region on scaled parameters.

    The start must be valid. A later trial that raises `PricingError` counts as a very poor fit.
    """
    first = residuals(start)
    # Scaling both sides makes the solver's tolerances relative, whatever the units.
    size = float(np.abs(first).max()) or 1.0
    scale = np.maximum(np.abs(start), np.minimum((upper - lower) / 10, 0.1))
    low, high = lower / scale, upper / scale
    evaluations = 1
    refused: list[FloatArray] = []

    def attempt(point: FloatArray) -> FloatArray | None:
        nonlocal evaluations
        evaluations += 1
        try:
            values = residuals(np.clip(point * scale, lower, upper)) / size
        except PricingError:
            return None
        return values if np.isfinite(values).all() else None

    latest = (start / scale, first / size)

    def objective(point: FloatArray) -> FloatArray:
        nonlocal latest
        if not np.array_equal(point, latest[0]):
            values = attempt(point)
            if values is None:
                refused.append(point.copy())
            latest = (point.copy(), np.full(first.size, _REFUSAL_PENALTY) if values is None else values)
        return latest[1].copy()

    def jacobian(point: FloatArray) -> FloatArray:
        """One-sided differences, each towards a side on which the model is valid."""
        centre = objective(point)
        slopes = np.zeros((first.size, point.size))
        for index, unit in enumerate(np.eye(point.size)):
            size_of_step = _DIFFERENCE_STEP * max(1.0, abs(point[index]))
            for step in (size_of_step, -size_of_step):
                moved = attempt(point + step * unit) if low[index] <= point[index] + step <= high[index] else None
                if moved is not None:
                    slopes[:, index] = (moved - centre) / step
                    break
        return slopes

    solution = least_squares(
        objective,
        start / scale,
        jac=jacobian,
        bounds=(low, high),
        xtol=1e-11,
        ftol=tolerance,
        gtol=_TOLERANCE,
        max_nfev=max_iterations,
    )
    singular = np.linalg.svdvals(np.asarray(solution.jac))
    determined = first.size >= start.size and singular[-1] > 0
    return LeastSquaresFit(
        parameters=np.clip(solution.x * scale, lower, upper),
        residuals=floats(solution.fun) * size,
        converged=bool(solution.status > 0),
        iterations=int(solution.nfev),
        evaluations=evaluations,
        at_bound=np.minimum(solution.x - low, high - solution.x) < _DIFFERENCE_STEP,
        condition_number=float(singular[0] / singular[-1]) if determined else np.inf,
        blocked=any(np.abs(point - solution.x).max() < _NEAR for point in refused),
    )


def fit_inside_definite_matrices(
    residuals: Callable[[FloatArray], FloatArray],
    matrices: Callable[[FloatArray], Sequence[FloatArray]],
    start: FloatArray,
    *,
    lower: FloatArray,
    upper: FloatArray,
    max_iterations: int,
) -> LeastSquaresFit:
    """As `fit_least_squares`, where `matrices` of the parameters are positive definite at the start and must stay so.

    A plain fit heads for the edge of those matrices and stops there. Here the inverses of their Cholesky factors
    join the residuals with a weight that falls in stages, so the fit bends away from the edge until it has to
    meet it (Fiacco and McCormick 1968).
    """
    size = float(np.abs(residuals(start)).max())
    first_factors = [np.linalg.cholesky(matrix) for matrix in matrices(start)]

    def with_barrier(weight: float, values: FloatArray) -> FloatArray:
        try:
            factors = [np.linalg.cholesky(matrix) for matrix in matrices(values)]
        except np.linalg.LinAlgError:
            raise PricingError("A matrix is not positive definite.") from None
        inverses = (np.linalg.solve(now, first).ravel() for now, first in zip(factors, first_factors, strict=True))
        return np.concatenate((residuals(values), *(weight * size * inverse for inverse in inverses)))

    values, evaluations, left = start, 1, max_iterations
    for weight in _BARRIER_WEIGHTS if max_iterations > 2 * len(_BARRIER_WEIGHTS) else ():
        stage = fit_least_squares(
            partial(with_barrier, weight),
            values,
            lower=lower,
            upper=upper,
            max_iterations=max(left // 3, 1),
            tolerance=_BARRIER_TOLERANCE * weight,
        )
        values, evaluations, left = stage.parameters, evaluations + stage.evaluations, left - stage.iterations
    last = fit_least_squares(residuals, values, lower=lower, upper=upper, max_iterations=max(left, 1))
    iterations = max_iterations - left + last.iterations
    return replace(last, iterations=iterations, evaluations=evaluations + last.evaluations)
