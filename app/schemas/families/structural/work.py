"""Roughly how long a first-passage equation takes."""

import numpy as np

from app.schemas.families.claims.work import Demand
from pricing_core.models.structural.dynamics import Firm
from pricing_core.models.structural.passage_bands import BAND_ENDS

# Earlier bands are out of most firms' reach.
_FIRST_BAND_YEARS = 0.05
# The solver stops itself at about this.
_MOST_SECONDS = 20.0
_HARDEST_RATE_SHARE = 1.2


def reading_seconds(demand: Demand) -> float:
    return 2e-3 + 6e-6 * demand.readings


def solving_seconds(firm: Firm, demand: Demand) -> float:
    """A band takes the longer, the more of the firm's variance is that of the rate."""
    last = int(BAND_ENDS[:-1].searchsorted(demand.years))
    first = min(int(BAND_ENDS.searchsorted(_FIRST_BAND_YEARS)), last) if demand.panels else last
    ends = BAND_ENDS[first : last + 1]
    if firm.short_rate.is_constant:
        return ends.size * (0.03 if firm.jumps.occur else 0.02)
    shares = np.minimum(firm.short_rate.integral_variance(ends) / (firm.volatility**2 * ends), _HARDEST_RATE_SHARE)
    return min(float((0.08 + 2.5 * shares).sum()) * (3 if firm.jumps.occur else 1), _MOST_SECONDS)
