"""The eigenvalues of Lando's model, from short spreads and from spread curves."""

from dataclasses import replace

import numpy as np

from pricing_core.calibration.least_squares import fit_least_squares
from pricing_core.calibration.ratings.premia import LEAST_SQUARES_ITERATIONS, RatingSpreads
from pricing_core.errors import PricingError
from pricing_core.models.ratings.lando import Eigenbasis, Lando
from pricing_core.numerics.arrays import FloatArray, floats

MAX_EIGENVALUE_TERM = 1e5
_MAX_CONDITION = 1e11


def eigenvalue_terms(
    basis: Eigenbasis, intensities: FloatArray, sensitivities: FloatArray, initial_rate: float
) -> tuple[FloatArray, FloatArray]:
    """The intercepts and slopes that give each rating this default intensity and its derivative in the rate."""
    if np.linalg.cond(basis.default_weights) < _MAX_CONDITION:
        today, slopes = np.linalg.solve(basis.default_weights, np.column_stack((intensities, sensitivities))).T
        intercepts = today - slopes * initial_rate
        if np.abs([intercepts, slopes]).max() < MAX_EIGENVALUE_TERM:
            return floats(intercepts), floats(slopes)
    raise PricingError(
        "Some eigenvalue of this generator has next to no effect on default, so the spreads do not determine it. "
        "This happens when ratings share one default intensity, and on fine scales. Use a coarser scale.",
        code="infeasible_calibration",
        at="/generator",
    )


def spread_errors(model: Lando, quotes: RatingSpreads) -> FloatArray:
    """[maturity, column] The model's spreads less the quotes."""
    defaulted = model.state_price_matrices(quotes.maturities)[..., -1] / model.riskless(quotes.maturities)[:, None]
    losses = (defaulted * (1 - quotes.recoveries))[:, quotes.quoted]
    return -np.log1p(-losses) / quotes.maturities[:, None] - quotes.spreads


def fit_spread_curves(start: Lando, quotes: RatingSpreads, *, fit_slopes: bool) -> tuple[Lando, bool]:
    """The model nearest to whole curves, and whether the fit converged."""
    if not np.isfinite(spread_errors(start, quotes)).all():
        raise PricingError(
            "The model that fits the short spreads has a bond with no positive price, so no fit can start from it. "
            "Check that the short spreads rise down the scale.",
            code="infeasible_calibration",
            at="/short_spreads",
        )
    count = start.intercepts.size

    def model(unknowns: FloatArray) -> Lando:
        return replace(start, intercepts=unknowns[:count], slopes=unknowns[count:] if fit_slopes else start.slopes)

    first = np.append(start.intercepts, start.slopes if fit_slopes else ())
    bound = np.full(first.size, MAX_EIGENVALUE_TERM)
    found = fit_least_squares(
        lambda unknowns: spread_errors(model(unknowns), quotes).ravel(),
        first,
        lower=-bound,
        upper=bound,
        max_iterations=LEAST_SQUARES_ITERATIONS,
    )
    return model(found.parameters), found.converged
