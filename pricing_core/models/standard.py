"""The market's own models: its curves taken as certain, and Black's volatility on top of them."""

from dataclasses import dataclass

import numpy as np

from pricing_core.market.view import MarketView
from pricing_core.models.single_name import IndependentName, SingleName
from pricing_core.numerics.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class MarketName(IndependentName):
    """A name with the market's discount and hazard curves, and no randomness in either."""

    view: MarketView

    @property
    def recovery(self) -> float:
        return self.view.credit.recovery

    @property
    def can_default(self) -> bool:
        return self.view.reference is not None

    @property
    def knots(self) -> FloatArray:
        return np.append(self.view.discount.knots, self.view.credit.hazard.knots)

    def riskless(self, times: FloatArray) -> FloatArray:
        return self.view.discount.factor(times)

    def survival(self, times: FloatArray) -> FloatArray:
        return self.view.credit.hazard.factor(times)

    def hazard(self, times: FloatArray) -> FloatArray:
        return self.view.credit.hazard.rate(times)

    def market_value_bond(self, times: FloatArray, recovery: float | None, start: float = 0.0) -> FloatArray:
        hazard = self.view.credit.hazard
        loss = 1 - (self.recovery if recovery is None else recovery)
        before = hazard.integral(start)
        return self.riskless(times) * np.exp(-before - loss * (hazard.integral(times) - before))


@dataclass(frozen=True)
class IsdaStandard:
    """The ISDA CDS Standard Model."""

    def single_name(self, view: MarketView) -> SingleName:
        return MarketName(view)


@dataclass(frozen=True)
class Black:
    """A lognormal forward spread on the market's curves."""

    volatility: float
