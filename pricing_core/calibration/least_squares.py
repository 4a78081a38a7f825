"""Bounded least squares for any model."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from pricing_core.errors import PricingError
from pricing_core.numerics.arrays import BoolArray, FloatArray, floats

_TOLERANCE = 1e-14
_DIFFERENCE_STEP = 1e-6
_REFUSAL_PENALTY = 1e3


@dataclass(frozen=True, eq=False)
class LeastSquaresFit:
    parameters: FloatArray
    residuals: FloatArray
    converged: bool
    evaluations: int
    at_bound: BoolArray
    condition_number: float
    """Of the Jacobian in scaled parameters; infinite when the quotes do not determine them."""


def fit_least_squares(
    residuals: Callable[[FloatArray], FloatArray],
    start: FloatArray,
    *,
    lower: FloatArray,
    upper: FloatArray,
    max_iterations: int = 100,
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
        values = attempt(point)
        latest = (point.copy(), np.full(first.size, _REFUSAL_PENALTY) if values is None else values)
        return latest[1]

    def jacobian(point: FloatArray) -> FloatArray:
        """One-sided differences, each towards a side on which the model is valid."""
        centre = latest[1] if np.array_equal(point, latest[0]) else objective(point)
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
        ftol=_TOLERANCE,
        gtol=_TOLERANCE,
        max_nfev=max_iterations,
    )
    singular = np.linalg.svdvals(np.asarray(solution.jac))
    determined = first.size >= start.size and singular[-1] > 0
    return LeastSquaresFit(
        parameters=np.clip(solution.x * scale, lower, upper),
        residuals=floats(solution.fun) * size,
        converged=bool(solution.status > 0),
        evaluations=evaluations,
        at_bound=np.minimum(solution.x - low, high - solution.x) < _DIFFERENCE_STEP,
        condition_number=float(singular[0] / singular[-1]) if determined else np.inf,
    )
