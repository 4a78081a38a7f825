"""The recursion of Longstaff and Schwartz (1995).

It takes the firm's value alone to be Markov, which it is not under random rates, so more steps do not make it
exact (Collin-Dufresne and Goldstein 2001).
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from pricing_core.errors import Caveat, PricingError
from pricing_core.market.view import MarketView
from pricing_core.models.structural.dynamics import Firm, barrier_distance
from pricing_core.models.structural.first_passage import FirstPassage
from pricing_core.models.term_structure import TermStructure
from pricing_core.numerics.arrays import FloatArray

_MAX_SECONDS = 10.0


def recursion_seconds(steps: int) -> float:
    """Roughly the work for one maturity."""
    return steps * (1e-5 + 1.5e-8 * steps)


def recursive_default_probability(firm: Firm, distance: float, maturity: float, steps: int, *, forward: bool) -> float:
    """Under the maturity's forward measure, or else the risk-neutral one."""
    if maturity == 0:
        return 0.0
    times = maturity * np.arange(1, steps + 1) / steps
    means = firm.forward_log_mean(times, maturity) if forward else firm.log_mean(times)
    variances = firm.log_variance(times)
    first_hits = ndtr(-(distance + means) / np.sqrt(variances))
    for step in range(1, steps):
        below_again = ndtr((means[:step] - means[step]) / np.sqrt(variances[step] - variances[:step]))
        first_hits[step] -= first_hits[:step] @ below_again
    return float(first_hits.sum())


@dataclass(frozen=True, kw_only=True, eq=False)
class PassageRecursion(FirstPassage):
    """It gives the chance of default by one maturity at a time, and no law of the default time."""

    steps: int

    @property
    def method(self) -> str:
        return "recursion"

    def _recurse(self, times: FloatArray, *, forward: bool) -> FloatArray:
        if times.size * recursion_seconds(self.steps) > _MAX_SECONDS:
            raise PricingError(
                f"{self.steps} steps for each of {times.size} times are too many. Ask for fewer of either.",
                code="too_much_work",
                at="/model/steps",
            )
        distance = barrier_distance(self.firm.asset_value, self.barrier)
        return np.array(
            [recursive_default_probability(self.firm, distance, time, self.steps, forward=forward) for time in times]
        )

    def _forward_default_probability(self, times: FloatArray) -> FloatArray:
        return self._recurse(times, forward=True)

    def survival(self, times: FloatArray) -> FloatArray:
        return 1 - self._recurse(times, forward=False)

    def default_density(self, times: FloatArray) -> FloatArray:
        raise PricingError(
            "The recursion does not say when default happens, so it prices only zero bonds with zero or treasury "
            "recovery and digitals settled at maturity, and cannot be fitted to the market. Use the exact method.",
            code="unsupported_model",
            at="/model/method",
        )

    def hazard(self, times: FloatArray) -> FloatArray:
        return self.default_density(times)

    def converting_bond(self, starts: FloatArray, ends: FloatArray) -> FloatArray:
        return self.default_density(starts) if starts.any() else self.riskless(ends)

    def caveats(self, horizon: float) -> tuple[Caveat, ...]:
        message = (
            "The recursion is biased when rates are random, however many steps it takes, and can even give a default "
            "probability above 1. The method `exact` is not."
        )
        return (Caveat("approximation", message),)

    def term_structure(self, view: MarketView, times: FloatArray) -> TermStructure:
        return TermStructure(
            method=self.method,
            discount_factors=self.riskless(times),
            survival=self.survival(times),
            zero_recovery_bonds=self.zero_recovery(times),
            caveats=self.caveats(float(times.max())),
        )
