"""Risk premia in yearly steps: one linear system a year."""

import numpy as np

from pricing_core.calibration.ratings.premia import LEAST_SQUARES_ADVICE, PremiumFit, RatingSpreads
from pricing_core.errors import Caveat, PricingError
from pricing_core.models.ratings.yearly import PremiumScheme, YearlyChain, premium_limits, yearly_moves
from pricing_core.numerics.arrays import FloatArray, floats

_ROUNDING = 1e-12
_MAX_CONDITION = 1e13


def yearly_chain(matrix: FloatArray, premia: FloatArray, scheme: PremiumScheme) -> YearlyChain:
    return YearlyChain(generators=yearly_moves(matrix, premia, scheme), breaks=np.arange(1.0, len(premia)))


def _require_divisible(historical: FloatArray, quotes: RatingSpreads, scheme: PremiumScheme) -> None:
    scales_default = scheme == "jarrow_lando_turnbull"
    if stuck := [quotes.scale.state(row) for row in np.flatnonzero(historical == (0 if scales_default else 1))]:
        other = "kijima_komoribayashi" if scales_default else "jarrow_lando_turnbull"
        raise PricingError(
            f"The one-year default probability of {', '.join(stuck)} is {0 if scales_default else 1}, which no "
            f"premium of this scheme can change. Use the scheme {other}, or continuous time.",
            code="infeasible_calibration",
            at="/scheme",
        )


def _infeasibility(premia: FloatArray, year: int, rating: int, limit: float, quotes: RatingSpreads) -> Caveat:
    cause = "" if (contradiction := quotes.contradiction()) is None else f" {contradiction.message}"
    return Caveat(
        "infeasible_calibration",
        f"Year {year + 1} needs a premium of {premia[year, rating]:.6g} for {quotes.scale.state(rating)}, but only one "
        f"from 0 to {limit:.6g} leaves its probabilities at least 0.{cause} {LEAST_SQUARES_ADVICE}",
    )


def exact_yearly_premia(matrix: FloatArray, quotes: RatingSpreads, scheme: PremiumScheme) -> PremiumFit:
    """The unconstrained solution, which need not be admissible. Every rating is quoted, in order, every year."""
    historical = matrix[:-1, -1]
    _require_divisible(historical, quotes, scheme)
    reached, premia, products = np.eye(len(matrix)), [], []
    for year, target in enumerate(quotes.losses / (1 - quotes.recoveries)):
        if not np.linalg.cond(reached[:-1, :-1]) < _MAX_CONDITION:
            raise PricingError(
                f"After {year} years the starting ratings no longer tell the premia apart. Quote fewer years. "
                f"{LEAST_SQUARES_ADVICE}",
                code="infeasible_calibration",
                at=f"/spreads/{year}",
            )
        defaults = np.linalg.solve(reached[:-1, :-1], target - reached[:-1, -1])
        premia.append(defaults / historical if scheme == "jarrow_lando_turnbull" else (1 - defaults) / (1 - historical))
        reached = reached + reached @ yearly_moves(matrix, premia[-1][None], scheme)[0]
        products.append(reached)
    found, matrices = floats(premia), floats(products)
    least = (np.eye(len(matrix)) + yearly_moves(matrix, found, scheme)).min(axis=2)
    limits = premium_limits(matrix, scheme)
    faults = np.argwhere(least < -_ROUNDING)[:1]
    losses = matrices[:, :-1, -1] * (1 - quotes.recoveries)
    return PremiumFit(
        # Rounding alone can take an admissible premium or probability just past its limit.
        premia=found if faults.size else found.clip(0.0, limits),
        method="linear_solve",
        errors=-np.log1p(-losses) / quotes.maturities[:, None] - quotes.spreads,
        matrices=matrices if faults.size else matrices.clip(0.0, 1.0),
        admissible=not faults.size,
        caveats=tuple(_infeasibility(found, year, rating, limits[rating], quotes) for year, rating in faults),
    )
