"""Default at an exponential safety covenant (Black and Cox 1976)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.instruments.claims import RecoveryType
from pricing_core.models.structural.debt import FirmDebt
from pricing_core.models.structural.dynamics import barrier_distance
from pricing_core.models.structural.names import ConstantRateName
from pricing_core.numerics.absorbed_brownian import AbsorbedBrownian
from pricing_core.numerics.arrays import FloatArray

_ROUNDING = 1e-12


@dataclass(frozen=True, kw_only=True, eq=False)
class BlackCox(ConstantRateName):
    """The name defaults at barrier * exp(barrier_growth * t). Its own debt also defaults if it cannot be repaid."""

    asset_value: float
    volatility: float
    rate: float
    barrier: float
    barrier_growth: float = 0.0
    payout_rate: float = 0.0
    face_value: float | None = None
    """None for the barrier's level at the debt's maturity."""
    barrier_recovery: float = 1.0
    maturity_recovery: float = 1.0

    def __post_init__(self) -> None:
        barrier_distance(self.asset_value, self.barrier)

    @property
    def _distance(self) -> float:
        return barrier_distance(self.asset_value, self.barrier)

    @cached_property
    def _motion(self) -> AbsorbedBrownian:
        drift = self.rate - self.payout_rate - self.barrier_growth - self.volatility**2 / 2
        return AbsorbedBrownian(drift, self.volatility)

    def log_survival(self, times: FloatArray) -> FloatArray:
        return self._motion.log_survival(self._distance, times)

    def hazard(self, times: FloatArray) -> FloatArray:
        return np.exp(self._motion.log_hitting_density(self._distance, times) - self.log_survival(times))

    def _log_face_over_barrier(self, maturities: FloatArray) -> FloatArray:
        if self.face_value is None:
            return np.zeros_like(maturities)
        return math.log(self.face_value / self.barrier) - self.barrier_growth * maturities

    def own_debt(self, maturities: FloatArray, recovery_type: RecoveryType) -> FirmDebt | None:
        if recovery_type != "par":
            return None
        gap, motion, distance = self._log_face_over_barrier(maturities), self._motion, self._distance
        if gap.min() < -_ROUNDING:
            maturity = maturities[gap.argmin()]
            raise PricingError(
                f"In {maturity:g} years the barrier is {self.barrier * math.exp(self.barrier_growth * maturity):g}. "
                f"The face value {self.face_value:g} of debt that matures then must be at least that.",
                at="/model/face_value",
            )
        gap, riskless = np.maximum(gap, 0.0), self.riskless(maturities)
        log_repaid, by_assets = motion.log_survival(distance, maturities, above=gap), motion.tilted()
        short = by_assets.survival(distance, maturities) - by_assets.survival(distance, maturities, above=gap)
        at_maturity = self.asset_value * np.exp(-self.payout_rate * maturities) * short
        at_barrier = self.barrier * motion.discounted_hit(distance, maturities, self.rate - self.barrier_growth)
        face = self.barrier * np.exp(gap + self.barrier_growth * maturities)
        return FirmDebt(
            times=maturities,
            riskless_prices=riskless,
            default_probabilities=-np.expm1(log_repaid),
            zero_recovery_prices=riskless * np.exp(log_repaid),
            recovery_values=(self.maturity_recovery * at_maturity + self.barrier_recovery * at_barrier) / face,
        )

    def curve_diagnostics(self, times: FloatArray) -> FirmDebt | None:
        return self.own_debt(times, "par") if self._log_face_over_barrier(times).min() >= -_ROUNDING else None
