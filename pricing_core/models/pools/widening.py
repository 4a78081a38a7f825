"""What one name's default does to the others under a one-factor copula."""

from dataclasses import dataclass

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.models.pools.copula import RELATIVE_STEP, CopulaPool
from pricing_core.numerics.arrays import FloatArray, floats

MAX_LOADING = 0.9999
_RAREST = 1e-9
_LEAST_DENSITY = 1e-12


@dataclass(frozen=True, eq=False)
class Widening:
    """By member, for a name other than the one that defaults. Both hazards are given that all have lived so far."""

    survival: FloatArray
    hazards_after: FloatArray
    hazards_before: FloatArray


def _products_without_one(survivals: FloatArray, counts: FloatArray) -> FloatArray:
    """By member, the survival of all names but one of its own. Dividing that one out would fail near 0."""
    whole = survivals ** counts[:, None]
    others = survivals ** np.maximum(counts - 1, 0)[:, None]
    others[1:] *= np.cumprod(whole[:-1], axis=0)
    others[:-1] *= np.cumprod(whole[:0:-1], axis=0)[::-1]
    return others


def widening(pool: CopulaPool, *, defaulter: int, time: float, horizon: float) -> Widening:
    """One name of the member `defaulter` defaults at `time`, with all others alive. Errors are about that time."""
    now, later = pool.hazards.integrals(floats([time, horizon]))
    if not now[defaulter] >= _RAREST:
        raise PricingError(
            f"{pool.members[defaulter].reference} has almost no chance to default by {time:g} years, and the jump has "
            f"no limit as that chance falls to 0. Its integrated hazard must be at least {_RAREST:g}."
        )
    if np.abs(pool.loadings).max() > MAX_LOADING:
        raise PricingError(f"Spread widening needs loadings of at most {MAX_LOADING} in size.", at="/model/copula")
    centres = np.maximum(now, _RAREST)
    steps = RELATIVE_STEP * np.minimum(centres, 1.0)
    counts = floats(pool.counts)
    remaining = counts - (np.arange(counts.size) == defaulter)
    after, before, alive, density = np.zeros((2, counts.size)), np.zeros(counts.size), 0.0, 0.0
    for (by_now, by_later, ahead, behind), weights in pool.given_factor(
        floats([now, later, centres + steps, centres - steps])
    ):
        slopes, survivals = (ahead - behind) / (2 * steps[:, None]), 1 - by_now
        others = _products_without_one(survivals, remaining)
        after += (floats([1 - by_later, slopes]) * others) @ (weights * slopes[defaulter])
        density += float((survivals ** remaining[:, None]).prod(axis=0) @ (weights * slopes[defaulter]))
        before += (slopes * _products_without_one(survivals, counts)) @ weights
        alive += float((survivals ** counts[:, None]).prod(axis=0) @ weights)
    if not min(density, alive) > _LEAST_DENSITY:
        raise PricingError(
            f"Under this copula it is all but impossible that {pool.members[defaulter].reference} is the first to "
            f"default, at {time:g} years. Use an earlier time or a weaker dependence."
        )
    rates_before, rates_after = pool.hazards.rates(floats([time, np.nextafter(time, np.inf)]))
    return Widening(np.clip(after[0] / density, 0, 1), rates_after * after[1] / density, rates_before * before / alive)
