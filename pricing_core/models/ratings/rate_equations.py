"""The value of claims on a chain whose generator is linear in a Vasicek short rate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

from pricing_core.errors import PricingError
from pricing_core.models.vasicek import Vasicek
from pricing_core.numerics.arrays import FloatArray, floats

_DEGREES = (6, 10, 16, 24, 36, 54, 80)
_MAX_UNKNOWNS = 1_700
_TOLERANCE = 1e-10
_LEAST_RATE_MOVE = 1e-4


@dataclass(frozen=True, eq=False)
class Stage:
    """For `years`, values by state grow at the matrix `level + slope * r`. Discounting is part of the slope."""

    years: float
    level: FloatArray
    slope: FloatArray


def _value_at_degree(rate: Vasicek, stages: Sequence[Stage], payoff: FloatArray, degree: int) -> FloatArray:
    horizon = sum(stage.years for stage in stages)
    move = max(float(rate.deviation(horizon) + abs(rate.mean(horizon) - rate.initial_rate)), _LEAST_RATE_MOVE)
    # The basis ((r - r0) / move)^k / sqrt(k!) keeps the operators of like size.
    ladder = np.diag(np.sqrt(np.arange(1.0, degree + 1)), 1)
    derivative, excess, identity = ladder / move, ladder.T * move, np.eye(degree + 1)
    drift = rate.mean_reversion * ((rate.long_term_mean - rate.initial_rate) * identity - excess)
    diffusion = np.kron(drift @ derivative + rate.volatility**2 / 2 * derivative @ derivative, np.eye(payoff.size))
    times_rate = rate.initial_rate * identity + excess
    coefficients = np.kron(identity[0], payoff)
    for stage in reversed(stages):
        growth = diffusion + np.kron(identity, stage.level) + np.kron(times_rate, stage.slope)
        coefficients = expm(stage.years * growth) @ coefficients
    return floats(coefficients[: payoff.size])


def value_by_state(rate: Vasicek, stages: Sequence[Stage], payoff: FloatArray) -> FloatArray:
    """Solve the coupled pricing equations, from the payoff by state after the last stage.

    The solution is an entire function of r, so polynomials in r converge faster than any power of their degree,
    and time needs no steps.
    """
    previous = None
    for degree in (degree for degree in _DEGREES if (degree + 1) * payoff.size <= _MAX_UNKNOWNS):
        values = _value_at_degree(rate, stages, payoff, degree)
        if previous is not None and np.abs(values - previous).max() < _TOLERANCE:
            return values
        previous = values
    raise PricingError(
        "The pricing equations do not converge: the rate's moves are too large for these eigenvalue slopes and this "
        "maturity. Use a lower volatility, smaller slopes or a shorter maturity.",
        code="not_converged",
        at="/model",
    )
