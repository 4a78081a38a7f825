"""How the forward-curve models read a name's curve: quoted spreads are those of the model's own bond, while
hazard rates and CDS quotes give the zero-recovery bond."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pricing_core.errors import PricingError
from pricing_core.market.credit import CreditCurve
from pricing_core.market.curves import Curve, StepCurve
from pricing_core.numerics.arrays import FloatArray, floats

SpreadConvention = Literal["market_value", "treasury"]


@dataclass(frozen=True, eq=False)
class _BlendedSpread(Curve):
    """Of a holding of `riskless_share` riskless bonds, which may be negative, and the base's bond for the rest."""

    base: Curve
    riskless_share: float
    multiple: float = 1.0
    shift: float = 0.0

    def _losses(self, times: ArrayLike) -> FloatArray:
        losses = floats((self.riskless_share - 1) * np.expm1(-self.base.integral(times)))
        if (losses >= 1).any():
            raise PricingError(
                f"At {floats(times)[losses >= 1].min():.4g} years the curve's spreads make a bond worth no more than "
                "its recovery of treasury. Use a lower recovery, or recovery of market value.",
                code="inadmissible_model",
                at="/model/recovery_type",
            )
        return losses

    def rate(self, times: ArrayLike) -> FloatArray:
        slopes = (1 - self.riskless_share) * self.base.rate(times) * self.base.factor(times)
        return self.multiple * slopes / (1 - self._losses(times)) + self.shift

    def integral(self, times: ArrayLike) -> FloatArray:
        return self.shift * floats(times) - self.multiple * np.log1p(-self._losses(times))

    def scaled(self, multiple: float) -> Curve:
        return replace(self, multiple=self.multiple * multiple, shift=self.shift * multiple)

    def shifted(self, amount: float) -> Curve:
        return replace(self, shift=self.shift + amount)

    @property
    def knots(self) -> FloatArray:
        return self.base.knots

    @cached_property
    def steps(self) -> StepCurve:
        return StepCurve.daily(self)


def bond_spread(credit: CreditCurve, convention: SpreadConvention) -> Curve:
    """Today's forward spreads of the bond with the curve's recovery."""
    if convention == "market_value" or credit.from_spreads or credit.recovery == 0:
        return credit.spread
    return _BlendedSpread(credit.hazard, credit.recovery)


def zero_recovery_spread(credit: CreditCurve) -> Curve:
    """Today's forward spreads of the zero-recovery bond, if bonds have recovery of treasury."""
    if not credit.from_spreads or credit.recovery == 0:
        return credit.hazard
    return _BlendedSpread(credit.spread, -credit.recovery / (1 - credit.recovery))
