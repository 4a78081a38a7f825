"""The martingale report: whether simulated curves admit arbitrage.

Holding a bond to any date must return today's price on average, once discounted. The gains are taken from the
published curves, so the report tests what the caller receives.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from pricing_core.models.paths import PathBatch
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.simulation import RunningMean

SIGNIFICANCE = 0.001
# Without noise the ratios still carry rounding error.
_LEAST_STANDARD_ERROR = 1e-12


@dataclass(frozen=True, kw_only=True, eq=False)
class MartingaleReport:
    """Arrays are [1 + credit curve, time, term], the riskless curve first."""

    ratios: FloatArray
    """The mean discounted gain over today's price."""
    standard_errors: FloatArray
    significance: float
    critical_z: float

    @classmethod
    def of(cls, ratios: RunningMean, significance: float = SIGNIFICANCE) -> "MartingaleReport":
        """Judge all ratios at once, by Bonferroni's bound on two-sided t tests."""
        return cls(
            ratios=ratios.mean,
            standard_errors=np.maximum(ratios.standard_error, _LEAST_STANDARD_ERROR),
            significance=significance,
            critical_z=-float(stdtrit(ratios.count - 1, significance / (2 * ratios.mean.size))),
        )

    @property
    def z_scores(self) -> FloatArray:
        return (self.ratios - 1) / self.standard_errors

    @property
    def largest_z(self) -> float:
        return float(np.abs(self.z_scores).max())

    @property
    def passed(self) -> bool:
        return self.largest_z <= self.critical_z

    @property
    def detectable_bias(self) -> float:
        """The smallest relative error that would reach the bound on whichever bond it fell."""
        return self.critical_z * float(self.standard_errors.max())


def discounted_gains(batch: PathBatch) -> FloatArray:
    """[path, 1 + credit curve, time, term] What each bond bought today is worth at each time, discounted."""
    discount = batch.discount_factors[:, :, None]
    gains = [discount * batch.bonds]
    for start in batch.credit:
        alive = sum(start.weights[:, :, index, None] * curve.bonds for index, curve in enumerate(batch.credit))
        gains.append(discount * alive + start.recovered)
    return np.stack(gains, axis=1)
