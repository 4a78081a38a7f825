"""Gaussian correlations from tranche quotes, and from a view of how spreads jump at a default."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.instruments.pools import IndexTranche, Tranche
from pricing_core.market.view import Market, MarketView
from pricing_core.models.pool import Member
from pricing_core.models.pools.base_correlation import BaseCorrelation, gaussian_pool
from pricing_core.models.pools.widening import widening
from pricing_core.numerics.arrays import floats
from pricing_core.numerics.roots import find_root
from pricing_core.pricers.pools.index_tranche import IndexTrancheDetails
from pricing_core.pricers.pools.swaps import TrancheDetails
from pricing_core.pricers.table import price

MAX_CORRELATION = 0.999
# High correlations cost the most to price, so the search reaches them last.
_BRACKETS = (0.0, 0.4, 0.7, 0.9, MAX_CORRELATION)
_WIDENING_BRACKETS = (*np.linspace(0, 0.95, 20).tolist(), 0.99, MAX_CORRELATION)
_UPFRONT_TOLERANCE = 1e-11
_LEAST_SENSITIVITY = 1e-9


@dataclass(frozen=True)
class TrancheQuote:
    """`upfront` is a fraction of the notional: clean for an index tranche."""

    tranche: Tranche | IndexTranche
    upfront: float


@dataclass(frozen=True, eq=False)
class BaseCorrelationFit:
    model: BaseCorrelation
    residuals: list[float]
    caveats: tuple[Caveat, ...]


def _fit_next(
    quote: TrancheQuote, detachments: list[float], known: list[float], market: Market
) -> tuple[float, float, tuple[Caveat, ...]]:
    tranche, at = quote.tranche, f"/quotes/{len(known)}"
    label = f"{100 * tranche.attachment:g}-{100 * tranche.detachment:g}% tranche"

    @cache
    def priced(correlation: float) -> tuple[float, float, tuple[Caveat, ...]]:
        model = BaseCorrelation(detachments=floats(detachments), correlations=floats([*known, correlation]))
        valuation = price(tranche, market, model)
        details = valuation.details
        if isinstance(details, IndexTrancheDetails):
            return details.clean_upfront, details.par_spread, valuation.caveats
        if isinstance(details, TrancheDetails):
            return details.upfront, details.par_spread or 0.0, valuation.caveats
        raise PricingError(f"The {label} has ended or is used up, so it has no quote.", code="unfittable_quote", at=at)

    def excess(correlation: float) -> float:
        error = priced(correlation)[0] - quote.upfront
        return 0.0 if abs(error) < _UPFRONT_TOLERANCE else error

    for lower, upper in pairwise(_BRACKETS):
        if (
            abs(excess(0.0) - excess(upper)) > _LEAST_SENSITIVITY
            and (root := find_root(excess, lower, upper)) is not None
        ):
            return root, priced(root)[0] - quote.upfront, priced(root)[2]
    (highest, widest, _), (lowest, tightest, _) = priced(0.0), priced(MAX_CORRELATION)
    if abs(highest - lowest) <= _LEAST_SENSITIVITY:
        raise PricingError(
            f"The {label} is worth the same at every correlation of its detachment, as when that is at or above the "
            "largest possible loss. Leave this quote out.",
            code="unfittable_quote",
            at=f"{at}/detachment",
        )
    raise PricingError(
        f"No correlation from 0 to {MAX_CORRELATION} gives the {label} an upfront of {quote.upfront:g} with a "
        f"coupon of {tranche.coupon:g}. The upfront must be between {lowest:.6g} and {highest:.6g}, or with none the "
        f"coupon between {tightest:.6g} and {widest:.6g}.",
        code="unfittable_quote",
        at=f"{at}/upfront",
    )


def bootstrap_base_correlation(quotes: Sequence[TrancheQuote], market: Market) -> BaseCorrelationFit:
    """Going up adjacent tranches from 0, each detachment's correlation reprices its quote."""
    detachments = [quote.tranche.detachment for quote in quotes]
    correlations: list[float] = []
    residuals, caveats = [], []
    for position, quote in enumerate(quotes):
        correlation, residual, doubts = _fit_next(quote, detachments[: position + 1], correlations, market)
        correlations.append(correlation)
        residuals.append(residual)
        caveats += [
            Caveat(doubt.code, f"Quote {position}: {doubt.message}") if doubt.code == "arbitrage" else doubt
            for doubt in doubts
        ]
    model = BaseCorrelation(detachments=floats(detachments), correlations=floats(correlations))
    return BaseCorrelationFit(model, residuals, tuple(caveats))


def correlation_from_widening(
    members: tuple[Member, ...], view: MarketView, *, time: float, hazard_after: float
) -> tuple[float, float]:
    """The least correlation at which the first member's default lifts the second to this hazard, and the residual."""

    @cache
    def excess(correlation: float) -> float:
        pool = gaussian_pool(correlation, members, view)
        return float(widening(pool, defaulter=0, time=time, horizon=time).hazards_after[1]) - hazard_after

    reached = [excess(0.0)]
    for lower, upper in pairwise(_WIDENING_BRACKETS):
        try:
            root = find_root(excess, lower, upper)
        except PricingError:  # from here up, the first name can hardly default before the others
            break
        if root is not None:
            return root, excess(root)
        reached.append(excess(upper))
    raise PricingError(
        f"No correlation lifts the hazard of {members[1].reference} to {hazard_after:g}. It must be between "
        f"{min(reached) + hazard_after:.6g} and {max(reached) + hazard_after:.6g}.",
        code="unfittable_quote",
        at="/hazard_after",
    )
