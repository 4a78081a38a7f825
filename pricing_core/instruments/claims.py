"""Bonds and protection in model time."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from pricing_core.instruments.base import Instrument
from pricing_core.numerics.arrays import FloatArray

RecoveryType = Literal["zero", "treasury", "par", "market_value"]
"""What a defaulted bond pays: nothing, a share of face at maturity or at default, or a share of its value."""
BondType = Literal["riskless", RecoveryType]
ProtectionType = Literal["fixed_loss", "par", "equivalent_bond"]
Settlement = Literal["at_default", "period_end"]


@dataclass(frozen=True)
class PremiumSchedule:
    """Premium periods in model time. In a seasoned contract the first times are negative."""

    start: float
    payment_times: tuple[float, ...]

    @property
    def maturity(self) -> float:
        return self.payment_times[-1]

    def periods(self) -> tuple[FloatArray, FloatArray]:
        """Start and end of each period still to be paid. The current one is paid in full."""
        times = np.array([self.start, *self.payment_times])
        unpaid = times[1:] > 0
        return times[:-1][unpaid], times[1:][unpaid]


@dataclass(frozen=True, kw_only=True)
class ZeroBond(Instrument):
    """Pays the notional at `maturity`. Recovery terms that are left out are the model's own."""

    maturity: float
    recovery_type: BondType | None = None
    recovery: float | None = None

    def has_expired(self, valuation_date: date) -> bool:
        return self.maturity <= 0


@dataclass(frozen=True, kw_only=True)
class DefaultDigital(Instrument):
    """Pays the notional if the name defaults by `maturity`."""

    maturity: float
    settlement: Literal["at_default", "at_maturity"] = "at_default"

    def has_expired(self, valuation_date: date) -> bool:
        return self.maturity <= 0


@dataclass(frozen=True, kw_only=True)
class DefaultSwap(Instrument):
    """Protection against a running premium, void after a default before the schedule starts.

    It pays 1 - recovery (`fixed_loss`), or makes a defaulted zero bond of the same maturity up to `par` or
    to the riskless `equivalent_bond`. `recovery_type` describes that bond.
    """

    schedule: PremiumSchedule
    coupon: float = 0.0
    protection: ProtectionType = "fixed_loss"
    recovery: float | None = None
    recovery_type: RecoveryType | None = None
    settlement: Settlement = "at_default"
    accrued_on_default: bool = True

    def has_expired(self, valuation_date: date) -> bool:
        return self.schedule.maturity <= 0
