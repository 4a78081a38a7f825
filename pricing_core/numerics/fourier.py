"""Densities, probabilities and options of a variable X from its log moment function G(z) = ln E exp(z X).

G takes and returns one-dimensional complex arrays, and its imaginary part must be continuous along each line
Re z = constant. Laws with an atom or a slowly decaying transform need no special treatment.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pricing_core.errors import Caveat, PricingError
from pricing_core.numerics.arrays import ComplexArray, FloatArray, IntArray, floats
from pricing_core.numerics.filon import Expansion, expand

LogMoment = Callable[[ComplexArray], ComplexArray]
Strip = tuple[float, float]
"""The open interval of Re z, around 0, in which G is finite."""

DENSITY: tuple[float, ...] = ()
PROBABILITY = (0.0,)
OPTION = (0.0, 1.0)
# Inside the strip of every variable whose exponential has a mean, so no model needs to know where its own ends.
MIDDLE = 0.5

TOLERANCE = 1e-12
MAX_FREQUENCY = 1e12
ACCEPTABLE_ERROR = 1e-9
_DAMPINGS = 2.0 ** np.arange(-8, 28)
_SHARES_OF_ROOM = np.array([0.25, 0.5, 0.75])


@dataclass(frozen=True, eq=False)
class Estimate:
    values: FloatArray
    errors: FloatArray


def convergence_caveats(error: float, of: str = "per unit of notional") -> tuple[Caveat, ...]:
    if error <= ACCEPTABLE_ERROR:
        return ()
    message = f"The Fourier integral converges slowly and was cut off. Its error is estimated at {error:.1e} {of}."
    return (Caveat("not_converged", message),)


@dataclass(frozen=True, eq=False)
class Contours:
    """For several variables, (1 / 2 pi i) times the integral of exp(G(z) - z k) / prod (z - pole) on Re z = `damping`.

    With `DENSITY` that is the density at k. With `PROBABILITY` it is P(X > k), less 1 left of the pole. With
    `OPTION` it is exp(-k) times the call struck at exp(k) right of both poles, the put left of both, and between
    them -E min(exp X, exp k). Each G is sampled once, for all k.
    """

    expansion: Expansion
    damping: float
    log_peaks: FloatArray

    @classmethod
    def of(
        cls,
        log_moments: Callable[[IntArray, ComplexArray], ComplexArray],
        count: int,
        damping: float,
        poles: tuple[float, ...],
        *,
        tolerance: float = TOLERANCE,
        max_frequency: float = MAX_FREQUENCY,
    ) -> "Contours":
        """`log_moments` takes the number of each row's variable, and a matrix of z."""

        def integrand(owners: IntArray, frequencies: FloatArray) -> tuple[ComplexArray, ComplexArray]:
            z = damping + 1j * frequencies
            product = np.ones_like(z)
            for pole in poles:
                product *= z - pole
            return log_moments(owners, z) - log_peaks[owners, None], np.reciprocal(product)

        width = min(abs(damping - pole) for pole in poles or PROBABILITY)
        scaled = tolerance * width ** (1 - len(poles))
        with np.errstate(under="ignore", invalid="ignore", over="ignore"):
            log_peaks = floats(log_moments(np.arange(count), np.full((count, 1), damping + 0j))[:, 0].real)
            expansion = expand(integrand, count, first_width=width, reach=max_frequency, tolerance=scaled)
        if not np.isfinite(expansion.series).all():
            raise PricingError(
                "The model's transform overflows, so it cannot be inverted. Use less extreme parameters.",
                code="not_converged",
                at="/model",
            )
        return cls(expansion, damping, log_peaks)

    def only(self, variable: int) -> "Contours":
        return Contours(self.expansion.only(variable), self.damping, self.log_peaks[variable : variable + 1])

    def at(self, levels: FloatArray) -> Estimate:
        """`levels` is [variable, level], or for one variable [level]."""
        rows = levels.reshape(self.log_peaks.size, -1)
        values, errors = self.expansion.cosine_transform(rows)
        scale = np.exp(self.log_peaks[:, None] - self.damping * rows) / np.pi
        return Estimate((values * scale).reshape(levels.shape), (errors * scale).reshape(levels.shape))


def contour(log_moment: LogMoment, damping: float, poles: tuple[float, ...], **limits: float) -> Contours:
    """Of one variable."""
    return Contours.of(lambda _, z: log_moment(z.ravel()).reshape(z.shape), 1, damping, poles, **limits)


def _at_saddles(
    log_moment: LogMoment, strip: Strip, levels: FloatArray, poles: tuple[float, ...]
) -> tuple[Estimate, FloatArray]:
    """Each level on the contour outside the poles where its integrand is least, and those contours' dampings.

    This keeps the relative accuracy of a far tail.
    """
    ladder = []
    for pole, edge in ((0.0, strip[0]), (max(poles, default=0.0), strip[1])):
        room = abs(edge - pole)
        steps = np.append(_DAMPINGS[room / 4 > _DAMPINGS], room * _SHARES_OF_ROOM)
        ladder.append(pole + np.sign(edge) * steps[(steps > 0) & (steps <= _DAMPINGS[-1])])
    dampings = np.concatenate(ladder)
    with np.errstate(all="ignore"):
        heights = log_moment(dampings + 0j).real - np.log(np.abs(dampings[:, None] - (poles or PROBABILITY))).sum(1)
    chosen = dampings[(np.where(np.isfinite(heights), heights, np.inf) - levels[:, None] * dampings).argmin(axis=1)]
    values, errors = np.empty_like(levels), np.empty_like(levels)
    for damping in np.unique(chosen):
        sharing = chosen == damping
        estimate = contour(log_moment, float(damping), poles).at(levels[sharing])
        values[sharing], errors[sharing] = estimate.values, estimate.errors
    return Estimate(values, errors), chosen


def density(log_moment: LogMoment, strip: Strip, levels: ArrayLike) -> Estimate:
    return _at_saddles(log_moment, strip, floats(levels), DENSITY)[0]


def probability(log_moment: LogMoment, strip: Strip, levels: ArrayLike, *, above: bool = False) -> Estimate:
    """P(X < level), or P(X > level), with a small relative error in the tails. An atom at the level counts half."""
    tails, dampings = _at_saddles(log_moment, strip, floats(levels), PROBABILITY)
    values = tails.values + (dampings < 0) if above else (dampings > 0) - tails.values
    return Estimate(np.clip(values, 0.0, 1.0), tails.errors)


def time_value(log_moment: LogMoment, strip: Strip, log_strikes: ArrayLike) -> Estimate:
    """The out-of-the-money option on exp X, whose mean is 1, with a small relative error far from the money."""
    levels = floats(log_strikes)
    options, dampings = _at_saddles(log_moment, strip, levels, OPTION)
    strikes = np.exp(levels)
    intrinsic = np.maximum(np.sign(dampings) * (1 - strikes), 0.0)
    return Estimate(np.maximum(options.values * strikes - intrinsic, 0.0), options.errors * strikes)
