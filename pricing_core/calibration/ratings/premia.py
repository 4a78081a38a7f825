"""Risk premia, one per rating and period, from the spreads of zero bonds with recovery of treasury."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from scipy.optimize import fsolve

from pricing_core.calibration.least_squares import fit_least_squares
from pricing_core.errors import Caveat, PricingError
from pricing_core.market.transitions import RatingScale, transition_matrices
from pricing_core.models.ratings.chains import Chain, ContinuousChain, with_premia
from pricing_core.numerics.arrays import FloatArray, IntArray, floats

PremiumTie = Literal["none", "ratings", "periods", "all"]

MAX_PREMIUM = 1e4
EXACT_SPREAD_ERROR = 1e-10
LEAST_SQUARES_ITERATIONS = 60
LEAST_SQUARES_ADVICE = "Set `fit` to least_squares for the nearest admissible premia and each bond's error."
STOPPED = Caveat("not_converged", f"The fit stopped at its limit of {LEAST_SQUARES_ITERATIONS} steps.")
_LOG_BOUNDS = (-30.0, float(np.log(MAX_PREMIUM)))
_EXACT_RELATIVE_ERROR = 1e-10
_LEAST_LOSS = 1e-300
_UNDAMPED_STEPS, _NUDGE = 12, 1e-4


@dataclass(frozen=True, kw_only=True, eq=False)
class RatingSpreads:
    scale: RatingScale
    maturities: FloatArray
    quoted: IntArray
    """The rating of each column."""
    spreads: FloatArray
    """[maturity, column]"""
    recoveries: FloatArray
    """Per live rating."""

    @property
    def losses(self) -> FloatArray:
        """[maturity, column] One less each bond's price in riskless bonds."""
        return -np.expm1(-self.spreads * self.maturities[:, None])

    @property
    def nearest_column(self) -> IntArray:
        """Per live rating, the column of the nearest quoted one; the better of two that are as near."""
        distances = np.abs(np.arange(len(self.scale))[:, None] - self.quoted - 0.25)
        return np.asarray(distances.argmin(axis=1), dtype=np.int64)

    def errors(self, chain: Chain) -> FloatArray:
        """[maturity, column] The chain's spreads less the quotes."""
        losses = chain.weighted(1 - self.recoveries).matrices(self.maturities)[:, self.quoted, -1]
        return -np.log1p(-losses) / self.maturities[:, None] - self.spreads

    def describe(self, period: int, column: int) -> str:
        rating = self.scale.state(self.quoted[column])
        return f"The spread of {self.spreads[period, column]:.6g} for {rating} at {self.maturities[period]:g} years"

    def contradiction(self) -> PricingError | None:
        """The first quote that no chain at all can reprice."""
        losses, largest = self.losses, 1 - self.recoveries.min()
        earlier = np.vstack((np.zeros_like(losses[0]), losses[:-1]))
        for period, column in np.argwhere((losses >= largest) | (losses < earlier))[:1]:
            if losses[period, column] >= largest:
                fault, side, bound = "a default probability of 1 or more", "below", largest
            else:
                fault, side, bound = "a default probability that falls", "at least", earlier[period, column]
            return PricingError(
                f"{self.describe(period, column)} needs {fault}. It must be {side} "
                f"{-np.log1p(-bound) / self.maturities[period]:.6g}.",
                code="unfittable_quote",
                at=f"/spreads/{period}/{column}",
            )
        return None


@dataclass(frozen=True, kw_only=True, eq=False)
class PremiumFit:
    premia: FloatArray
    """[period, rating]"""
    method: str
    errors: FloatArray
    """[maturity, column]"""
    matrices: FloatArray
    """[maturity, from, to] Under the pricing measure."""
    admissible: bool = True
    converged: bool = True
    caveats: tuple[Caveat, ...] = ()

    @property
    def exact(self) -> bool:
        return bool(np.abs(self.errors).max() < EXACT_SPREAD_ERROR)

    @classmethod
    def of(cls, premia: FloatArray, chain: Chain, quotes: RatingSpreads, method: str) -> "PremiumFit":
        return cls(
            premia=premia, method=method, errors=quotes.errors(chain), matrices=chain.matrices(quotes.maturities)
        )


def continuous_chain(generator: FloatArray, premia: FloatArray, maturities: FloatArray) -> ContinuousChain:
    return ContinuousChain(generators=with_premia(generator, premia), breaks=maturities[:-1])


def _solve_period(mismatch: Callable[[FloatArray], FloatArray], starts: list[FloatArray]) -> FloatArray:
    """A root in the logarithms of the premia, or else the nearest point that was found."""

    def bounded(point: FloatArray, /, *_: Any, **__: Any) -> FloatArray:
        return mismatch(point.clip(*_LOG_BOUNDS))

    def newton(start: FloatArray) -> FloatArray:
        # Small first steps keep to the root nearest the start, since a spread saturates in its premium.
        found = fsolve(bounded, start, xtol=1e-14, factor=1.0, full_output=True)
        return floats(found[0]).clip(*_LOG_BOUNDS)

    def relative_errors(point: FloatArray) -> FloatArray:
        return np.expm1(mismatch(point))

    def undamped(point: FloatArray) -> FloatArray:
        """Late losses are a nearly singular mixture of the period's own, which stalls any search that must lower
        the error. Plain Newton steps on errors that are linear in the losses do not see the mixture."""
        nudges = _NUDGE * np.eye(point.size)
        for _ in range(_UNDAMPED_STEPS):
            rises = floats([relative_errors(point + nudge) - relative_errors(point - nudge) for nudge in nudges])
            step = np.linalg.lstsq(rises.T / (2 * _NUDGE), -relative_errors(point))[0]
            point = (point + step / max(np.abs(step).max(), 1.0)).clip(*_LOG_BOUNDS)
        return point

    def trust_region(start: FloatArray) -> FloatArray:
        lower, upper = (np.full(start.size, bound) for bound in _LOG_BOUNDS)
        near = fit_least_squares(mismatch, start, lower=lower, upper=upper, max_iterations=LEAST_SQUARES_ITERATIONS)
        return newton(near.parameters)

    best, least = starts[0], np.inf
    for search, start in [(search, start) for search in (newton, undamped, trust_region) for start in starts]:
        point = search(start)
        if (error := float(np.abs(mismatch(point)).max())) < least:
            best, least = point, error
        if least < _EXACT_RELATIVE_ERROR:
            break
    return best


def exact_premia(generator: FloatArray, quotes: RatingSpreads) -> PremiumFit:
    """Period by period, the positive premia that reprice every bond."""
    if contradiction := quotes.contradiction():
        raise contradiction
    losing = ContinuousChain(generators=generator[None]).weighted(1 - quotes.recoveries).generators[0]
    reached, columns = np.eye(len(generator))[quotes.quoted], quotes.nearest_column
    logs = [np.zeros(quotes.quoted.size)]
    for period, (length, targets) in enumerate(
        zip(np.diff(quotes.maturities, prepend=0.0), quotes.losses, strict=True)
    ):

        def advanced(point: FloatArray, rows: FloatArray = reached, years: float = length) -> FloatArray:
            return rows @ transition_matrices(with_premia(losing, np.exp(point)[None, columns])[0], years)

        def mismatch(point: FloatArray, wanted: FloatArray = targets) -> FloatArray:
            return np.log(np.maximum(advanced(point)[:, -1], _LEAST_LOSS) / np.maximum(wanted, _LEAST_LOSS))

        logs.append(_solve_period(mismatch, [logs[0], logs[-1]] if period else logs[:1]))
        reached, errors = advanced(logs[-1]), np.abs(mismatch(logs[-1]))
        if errors.max() > _EXACT_RELATIVE_ERROR:
            worst = int(errors.argmax())
            nearest = -np.log1p(-reached[worst, -1]) / quotes.maturities[period]
            raise PricingError(
                f"{quotes.describe(period, worst)} cannot be repriced together with the others by positive premia; "
                f"the nearest that was found is {nearest:.6g}. {LEAST_SQUARES_ADVICE}",
                code="infeasible_calibration",
                at=f"/spreads/{period}/{worst}",
            )
    premia = np.exp(logs[1:])[:, columns].clip(max=MAX_PREMIUM)
    return PremiumFit.of(premia, continuous_chain(generator, premia, quotes.maturities), quotes, "root_search")


def unknown_indices(quotes: RatingSpreads, tie: PremiumTie) -> IntArray:
    """[period, rating] Which unknown each premium is."""
    columns = quotes.nearest_column * (tie in ("none", "periods"))
    periods = np.arange(quotes.maturities.size) * (tie in ("none", "ratings"))
    indices: IntArray = periods[:, None] * (columns.max() + 1) + columns
    return indices


def least_squares_premia(
    chain_of: Callable[[FloatArray], Chain], quotes: RatingSpreads, *, limits: FloatArray, tie: PremiumTie
) -> PremiumFit:
    """The premia between 0 and each rating's limit that bring the spreads nearest to the quotes."""
    indices = unknown_indices(quotes, tie)
    upper = np.full(indices.max() + 1, MAX_PREMIUM)
    np.minimum.at(upper, indices, np.broadcast_to(limits, indices.shape))
    found = fit_least_squares(
        lambda unknowns: quotes.errors(chain_of(unknowns[indices])).ravel(),
        np.minimum(1.0, 0.99 * upper),
        lower=np.zeros_like(upper),
        upper=upper,
        max_iterations=LEAST_SQUARES_ITERATIONS,
    )
    premia = found.parameters[indices]
    fit = PremiumFit.of(premia, chain_of(premia), quotes, "least_squares")
    period, column = divmod(int(np.abs(fit.errors).argmax()), quotes.quoted.size)
    miss = f"{quotes.describe(period, column)} is missed the most, by {fit.errors[period, column]:.3g}."
    bounded = f"Premia at 0 or at their upper limit: {found.at_bound.sum()} of {upper.size}."
    doubts = (
        (not fit.exact, Caveat("inexact_fit", miss)),
        (found.at_bound.any(), Caveat("at_bound", bounded)),
        (not found.converged, STOPPED),
    )
    return replace(fit, converged=found.converged, caveats=tuple(caveat for holds, caveat in doubts if holds))
