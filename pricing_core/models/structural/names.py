"""The base of this family's single names with a constant short rate."""

from abc import abstractmethod

import numpy as np

from pricing_core.market.view import MarketView
from pricing_core.models.single_name import IndependentName
from pricing_core.numerics.arrays import FloatArray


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
