"""The loss distribution that a base correlation curve implies."""

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.market.view import MarketView
from pricing_core.models.pool import Layer, Member
from pricing_core.models.pools.base_correlation import BaseCorrelation, gaussian_pool
from pricing_core.numerics.arrays import floats
from pricing_core.risk.loss import LossDistribution
from pricing_core.risk.pool_risk import PoolQuestion
from pricing_core.risk.portfolio import PortfolioRisk

MAX_STRIKES = 200
_ROUNDING = 1e-7


def implied_loss_risk(
    model: BaseCorrelation, members: tuple[Member, ...], view: MarketView, question: PoolQuestion
) -> PortfolioRisk:
    """The slope in K of E min(loss, K), each at its own correlation, is the chance of a loss above K."""
    first = gaussian_pool(model.correlation_at(0.0), members, view)
    lattice, size, horizon = first.lattice("loss"), first.greatest("exposure"), floats([question.horizon])
    points = np.unique(np.rint(np.linspace(0, lattice.size - 1, min(lattice.size, MAX_STRIKES + 1))))
    strikes = points * lattice.unit
    capped = []
    for strike in strikes[1:].tolist():
        pool = gaussian_pool(model.correlation_at(strike / size), members, view)
        capped.append(strike * pool.used_share(Layer("loss", 0.0, strike), horizon)[0])
    exceedance = np.concatenate(([1.0], np.diff([0.0, *capped]) / np.diff(strikes), [0.0]))
    law, caveats = LossDistribution(strikes, -np.diff(exceedance)), first.caveats(question.horizon, "loss")
    if (lowest := law.probabilities.min()) < -_ROUNDING:
        message = (
            f"The base correlations imply a probability of {lowest:.3g} for a loss of "
            f"{strikes[law.probabilities.argmin()]:.6g}, so they are no distribution. The figures keep the negative "
            "probabilities, and `distribution` shows them as 0."
        )
        caveats += (Caveat("arbitrage", message),)
    if points.size < lattice.size:
        caveats += (Caveat("approximation", f"The implied law is on {points.size} of {lattice.size:,} losses."),)
    figures = law.figures(question.confidence_levels, question.max_points)
    return PortfolioRisk(method=first.method, loss=figures, caveats=caveats)
