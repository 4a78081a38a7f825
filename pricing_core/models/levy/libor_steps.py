"""One time step of the Libor model with one driver, under the terminal measure or the spot measure.

The state is each period's interest, its length times its rate, with rates along the first axis.
"""

import math
from abc import ABC, abstractmethod
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from pricing_core.errors import PricingError
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.gauss_rules import from_moments
from pricing_core.numerics.levy import Driver
from pricing_core.numerics.levy.driver import taylor_coefficients

_POLYNOMIAL_SIZES = (6, 10, 16, 24, 40)
_DRIFT_TOLERANCE = 1e-7
_MAX_SHRINKINGS = 40
_JUMP_NODES = 7
# A jump this small stands for a Brownian part, which is the limit of the spot drift's integrand at 0.
_LEAST_JUMP = 1e-6


class Step(ABC):
    """Moves the rates that have not fixed over one step, in place."""

    stored_values: int
    """The size of its largest table."""

    @abstractmethod
    def advance(self, interest: FloatArray, increments: FloatArray) -> None: ...


@cache
def _chebyshev(size: int) -> tuple[FloatArray, FloatArray]:
    """Nodes on [0, 1], and the map from values there to Chebyshev coefficients."""
    nodes = chebyshev.chebpts1(size)
    return (nodes + 1) / 2, floats(np.linalg.inv(chebyshev.chebvander(nodes, size - 1)))


class TerminalStep(Step):
    """Keeps each rate's payment over the terminal bond an exact martingale.

    That takes the mean of exp(step kappa(Y)) over Y, the sum of the later loadings each taken with probability
    interest / (1 + interest). A path carries the law of Y as weights on Chebyshev nodes, which is exact for
    polynomials and spares the 2^n values of Y.
    """

    def __init__(self, driver: Driver, loadings: FloatArray, length: float) -> None:
        self._loadings = loadings
        ranges = np.append(np.cumsum(loadings[::-1])[::-1], 0.0)
        centered = driver.centered()
        self._mean = driver.mean * length
        for size in _POLYNOMIAL_SIZES:
            nodes, to_series = _chebyshev(size)
            with np.errstate(over="ignore", invalid="ignore"):
                tail = to_series[-2:] @ np.expm1(length * centered.cumulant(ranges[0] * nodes))
            if np.abs(tail).sum() < _DRIFT_TOLERANCE * length:
                break
        else:
            raise PricingError(
                f"The volatilities add up to {ranges[0]:.6g}, where the driver's exponential moments grow too fast "
                "to simulate. Lower them, take more steps, or use the frozen method.",
                code="not_converged",
                at="/model/volatilities",
            )
        # For each rate, the nodes of the later rates' tilt without and with its own loading.
        points = ranges[1:, None] * nodes
        points = np.stack((points, points + loadings[:, None]), axis=1)
        self._growths = np.exp(length * centered.cumulant(points))
        positions = 2 * points / np.maximum(ranges[:-1], np.finfo(float).tiny)[:, None, None] - 1
        self._transfers = (chebyshev.chebvander(positions, size - 1) @ to_series).swapaxes(-1, -2).copy()
        self.stored_values = self._transfers.size

    def advance(self, interest: FloatArray, increments: FloatArray) -> None:
        size = self._growths.shape[-1]
        law = np.full((size, 1), 1 / size)
        for rate in range(len(interest) - 1, -1, -1):
            without, with_own = self._growths[rate] @ law
            interest[rate] *= without / with_own
            if rate:
                stay, move = self._transfers[rate] @ law
                law = stay + (move - stay) * (interest[rate] / (1 + interest[rate]))
        interest *= np.exp(self._loadings[:, None] * (increments - self._mean))


def jump_rule(driver: Driver) -> tuple[FloatArray, FloatArray]:
    """A Gauss rule for x^2 times the Levy measure, plus the Brownian variance at 0. Its moments are the cumulants."""
    _, variance, _, fourth = driver.cumulants()
    if fourth <= _LEAST_JUMP**2 * variance:
        return np.zeros(1), np.array([variance])
    size = math.sqrt(fourth / variance)
    centered, radius = driver.centered(), min(0.7 * min(-driver.strip[0], driver.strip[1]), 2 / size)
    for _ in range(_MAX_SHRINKINGS):
        if np.abs(centered.cumulant(np.array([-radius, radius]))).max() <= 1e3 * variance * radius**2:
            break
        radius /= 1.5
    else:
        message = (
            "The driver's drift swamps its jumps in rounding. Leave out its `location`, which cancels from prices."
        )
        raise PricingError(message, code="not_converged", at="/model/driver")
    orders = np.arange(2 * _JUMP_NODES)
    cumulants = taylor_coefficients(centered, radius)[orders + 2] * [math.factorial(order + 2) for order in orders]
    nodes, weights = from_moments(cumulants / (variance * radius**2 * (size * radius) ** orders))
    return size * nodes, variance * weights


class SpotStep(Step):
    """Oezkan's equation 4.11, with a predictor and a corrector for the drift."""

    def __init__(
        self, driver: Driver, loadings: FloatArray, length: float, rule: tuple[FloatArray, FloatArray]
    ) -> None:
        self._loadings, self._compensators = loadings[:, None], length * driver.cumulant(loadings)[:, None]
        sizes = np.where(np.abs(rule[0]) < _LEAST_JUMP, _LEAST_JUMP, rule[0])
        self._jumps, self._weights = np.expm1(np.multiply.outer(sizes, self._loadings)), length * rule[1] / sizes**2
        self.stored_values = self._jumps.size

    def _drift(self, interest: FloatArray) -> FloatArray:
        shares, drift = interest / (1 + interest), np.zeros_like(interest)
        for jumps, weight in zip(self._jumps, self._weights, strict=True):
            drift += weight * jumps * (1 - 1 / np.cumprod(1 + shares * jumps, axis=0))
        return drift

    def advance(self, interest: FloatArray, increments: FloatArray) -> None:
        before = self._drift(interest)
        interest *= np.exp(self._loadings * increments - self._compensators + before)
        interest *= np.exp((self._drift(interest) - before) / 2)
