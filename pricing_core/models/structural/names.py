"""What this family's single names share."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from pricing_core.instruments.claims import RecoveryType
from pricing_core.market.view import MarketView
from pricing_core.models.single_name import IndependentName, SingleName
from pricing_core.numerics.arrays import FloatArray


@dataclass(frozen=True, kw_only=True, eq=False)
class TreasuryRecovery(SingleName):
    """A name whose bonds recover a fixed share of their face at maturity."""

    fixed_recovery: float | None = None

    @property
    def recovery(self) -> float | None:
        return self.fixed_recovery

    @property
    def recovery_type(self) -> RecoveryType:
        return "treasury"


class ConstantRateName(IndependentName):
    """A model with a constant short rate, which reads nothing from the market and so is its own name."""

    rate: float

    def single_name(self, view: MarketView) -> "ConstantRateName":
        return self

    def riskless(self, times: FloatArray) -> FloatArray:
        return np.exp(-self.rate * times)

    @abstractmethod
    def log_survival(self, times: FloatArray) -> FloatArray: ...

    def survival(self, times: FloatArray) -> FloatArray:
        # Rounding in a sum of weights must not give a probability above 1.
        return np.exp(np.minimum(self.log_survival(times), 0.0))
