"""Default at the debt's maturity: Merton (1974), with Vasicek rates (Shimko et al. 1993) or jumps (Zhou 1997)."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln, ndtr, xlogy

from pricing_core.models.structural.debt import FirmDebt, Tails, TerminalDefaultModel, terminal_debt
from pricing_core.models.structural.dynamics import Firm
from pricing_core.numerics.arrays import FloatArray

# Without variance the assets are certain, and this one gives that limit.
_LEAST_VARIANCE = 1e-200
_POISSON_DEVIATIONS = 10
_POISSON_MARGIN = 30


def _poisson_weights(means: FloatArray) -> tuple[FloatArray, FloatArray]:
    """By row, the counts that matter for each mean, and their probabilities."""
    reach = _POISSON_DEVIATIONS * np.sqrt(means) + _POISSON_MARGIN
    counts = np.maximum(np.floor(means - reach), 0.0)[:, None] + np.arange(2 * math.ceil(reach.max()))
    weights = np.exp(xlogy(counts, means[:, None]) - means[:, None] - gammaln(counts + 1))
    return counts, weights / weights.sum(axis=1, keepdims=True)


@dataclass(frozen=True, kw_only=True, eq=False)
class LognormalFirm(TerminalDefaultModel):
    """A firm whose log value is normal given its number of jumps."""

    firm: Firm
    face_value: float
    asset_recovery: float = 1.0
    real_world_drift: float | None = None

    def _tails(self, times: FloatArray, mean: FloatArray, variance: FloatArray, *, tilted: bool = False) -> Tails:
        """From the log return's moments without jumps. `tilted` weights each jump by its size."""
        jumps, surplus = self.firm.jumps, math.log(self.firm.asset_value / self.face_value) + mean
        if not jumps.occur:
            score = surplus / np.sqrt(np.maximum(variance, _LEAST_VARIANCE))
            return Tails(ndtr(-score), ndtr(score))
        counts, weights = _poisson_weights(jumps.rate * (1 + tilted * jumps.mean) * times)
        deviation = np.sqrt(np.maximum(variance[:, None] + counts * jumps.volatility**2, _LEAST_VARIANCE))
        score = (surplus[:, None] + counts * (jumps.log_mean + tilted * jumps.volatility**2)) / deviation
        return Tails(*(np.minimum((weights * ndtr(signed)).sum(axis=1), 1.0) for signed in (-score, score)))

    def debt(self, maturities: FloatArray) -> FirmDebt:
        firm = self.firm
        riskless, variance = firm.short_rate.bonds(maturities), firm.log_variance(maturities)
        mean = -np.log(riskless) - variance / 2 - firm.jumps.rate * firm.jumps.mean * maturities
        debt = terminal_debt(
            maturities,
            riskless,
            asset_value=firm.asset_value,
            face_value=self.face_value,
            by_bond=self._tails(maturities, mean, variance),
            by_assets=self._tails(maturities, mean + variance, variance, tilted=True),
            asset_recovery=self.asset_recovery,
        )
        if self.real_world_drift is None:
            return debt
        real_mean = (self.real_world_drift + firm.excess_log_drift) * maturities
        real_world = self._tails(maturities, real_mean, firm.volatility**2 * maturities)
        return replace(debt, real_world_default_probabilities=real_world.below)

    def survival(self, debt: FirmDebt) -> FloatArray:
        times = debt.times
        return self._tails(times, self.firm.log_mean(times), self.firm.log_variance(times)).above


@dataclass(frozen=True, kw_only=True, eq=False)
class Merton(LognormalFirm):
    """Without jumps. It also describes the writer of a vulnerable option."""
