"""Paths of the credit market model, with the account rolled over in zero-recovery bonds as numeraire.

A payment that is due only on survival is worth its mean over that account, so no default times are drawn.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pricing_core.models.intensity.market_model import Tenor
from pricing_core.numerics.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Fixing:
    """The curves when `period` starts. Rows are the periods from that one on, and columns are paths."""

    period: int
    rates: FloatArray
    spreads: FloatArray
    deflator: FloatArray
    """One over the account."""


def step_counts(tenor: Tenor, steps_per_year: int) -> IntArray:
    """Per period."""
    return np.maximum(np.ceil(tenor.lengths * steps_per_year - 1e-9), 1).astype(np.int64)


def _running_sum(rows: FloatArray) -> FloatArray:
    """In place; several times faster than `cumsum` along the short axis."""
    for row in range(1, len(rows)):
        rows[row] += rows[row - 1]
    return rows


def _drifts(tenor: Tenor, first: int, rates: FloatArray, spreads: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The arbitrage-free drifts of the rates and spreads of the periods from `first` on, none of which has begun."""
    lengths, correlation = tenor.lengths[first:, None], tenor.correlation
    spread_loads = spreads * tenor.spread_volatilities[first:, None]
    weights = 1 / (1 / lengths + rates + spreads)
    by_spreads = _running_sum(weights * spread_loads)
    if not tenor.rate_volatilities[first:].any():
        return np.zeros(()), spread_loads * by_spreads
    rate_loads = rates * tenor.rate_volatilities[first:, None]
    by_rates = _running_sum(weights * rate_loads)
    both = rate_loads * (by_rates + correlation * by_spreads) + spread_loads * (by_spreads + correlation * by_rates)
    riskless = rate_loads * _running_sum(rate_loads / (1 / lengths + rates))
    return riskless, both - riskless


def _growth(volatilities: FloatArray, normals: FloatArray, step: float) -> FloatArray:
    deviations = volatilities[:, None] * math.sqrt(step)
    return np.exp(deviations * (normals - deviations / 2)) if deviations.any() else np.ones(())


def fixings(tenor: Tenor, generator: np.random.Generator, *, pairs: int, steps_per_year: int) -> Iterator[Fixing]:
    """The curves at each date of the tenor. The second half of the paths mirrors the first.

    A spread's drift is not proportional to it, so a step in logarithms is unsafe. Each step multiplies by the
    lognormal factor and adds the drift by predictor and corrector.
    """
    rates, spreads = (np.repeat(today[:, None], 2 * pairs, axis=1) for today in (tenor.rates, tenor.spreads))
    deflator = np.ones(2 * pairs)
    for period, steps in enumerate(step_counts(tenor, steps_per_year)):
        yield Fixing(period, rates, spreads, deflator)
        deflator = deflator / (1 + tenor.lengths[period] * (rates[0] + spreads[0]))
        rates, spreads, first, step = rates[1:], spreads[1:], period + 1, tenor.lengths[period] / steps
        for _ in range(steps):
            normals = generator.standard_normal((2, pairs))
            of_spreads, other = np.hstack((normals, -normals))
            of_rates = tenor.correlation * of_spreads + math.sqrt(1 - tenor.correlation**2) * other
            rate_growth = _growth(tenor.rate_volatilities[first:], of_rates, step)
            spread_growth = _growth(tenor.spread_volatilities[first:], of_spreads, step)
            rate_push, spread_push = (drift * (step / 2) for drift in _drifts(tenor, first, rates, spreads))
            rates, spreads = (rates + rate_push) * rate_growth, (spreads + spread_push) * spread_growth
            ahead = _drifts(tenor, first, rates + rate_push * rate_growth, spreads + spread_push * spread_growth)
            rates, spreads = rates + ahead[0] * (step / 2), spreads + ahead[1] * (step / 2)
