"""Credit curves that are given outright, as hazards or bond spreads."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pricing_core.calibration.credit import CdsQuotes, CreditQuotes
from pricing_core.conventions.cds_dates import standard_maturity
from pricing_core.conventions.day_counts import model_years
from pricing_core.conventions.spans import Span
from pricing_core.errors import Caveat, PricingError
from pricing_core.market.credit import CreditCurve
from pricing_core.market.curves import NelsonSiegelCurve, StepCurve
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.pricers.isda import IsdaEngine

STANDARD_TENORS = tuple(Span(count, "M" if count == 6 else "Y") for count in (6, 1, 2, 3, 4, 5, 7, 10))
LONG_TENORS = tuple(Span(count, "Y") for count in (15, 20, 30))


@dataclass(frozen=True, kw_only=True)
class GivenCurve(CreditQuotes, ABC):
    """A curve that needs no bootstrap."""

    @abstractmethod
    def build(self) -> CreditCurve: ...


@dataclass(frozen=True, kw_only=True)
class HazardRates(GivenCurve):
    """Hazard rates, each flat up to its time."""

    times: tuple[float, ...]
    hazards: tuple[float, ...]

    def build(self) -> CreditCurve:
        return CreditCurve(StepCurve.of(self.times, self.hazards), self.recovery)

    def as_par_spreads(self, engine: IsdaEngine) -> CdsQuotes:
        """The curve's par spreads at the standard tenors, and at longer ones as far as it has nodes."""
        today = engine.dates.trade_date
        tenors, maturities = (
            list(STANDARD_TENORS),
            [standard_maturity(today, tenor) for tenor in STANDARD_TENORS],
        )
        for tenor in LONG_TENORS:
            if model_years(today, maturities[-1]) < self.times[-1]:
                tenors.append(tenor)
                maturities.append(standard_maturity(today, tenor))
        days = np.array([engine.dates.day(maturity) for maturity in maturities])
        spreads = engine.legs(self.build().hazard.steps, days).par_spread(1 - self.recovery)
        return CdsQuotes(
            recovery=self.recovery,
            currency=self.currency,
            tenors=tuple(map(str, tenors)),
            maturities=tuple(maturities),
            quotes=tuple(spreads.tolist()),
        )


def _require_no_negative_spread(lowest: float, *, at: str) -> None:
    if lowest < 0:
        message = f"The shift takes a forward spread below 0, to {lowest:.6g}."
        raise PricingError(message, code="negative_intensity", at=at)


@dataclass(frozen=True, kw_only=True)
class ForwardSpreads(GivenCurve):
    """Instantaneous bond spreads, each flat up to its time: the hazard rate times the loss."""

    tenors: tuple[str, ...]
    times: tuple[float, ...]
    spreads: tuple[float, ...]

    def build(self) -> CreditCurve:
        hazard = StepCurve.of(self.times, floats(self.spreads) / (1 - self.recovery))
        return CreditCurve(hazard, self.recovery, from_spreads=True)

    def shifted(self, amounts: FloatArray | float) -> Self:
        spreads = floats(self.spreads) + amounts
        _require_no_negative_spread(spreads.min(), at="spreads")
        return replace(self, spreads=tuple(spreads.tolist()))


@dataclass(frozen=True, kw_only=True)
class NelsonSiegelSpreads(GivenCurve):
    curve: NelsonSiegelCurve

    @property
    def _lowest(self) -> float:
        return float(self.curve.rate(np.append(0.0, np.geomspace(1e-3, 100, 200))).min())

    def build(self) -> CreditCurve:
        lowest = self._lowest
        message = f"The forward spread falls to {lowest:.3g}, so survival rises where it is negative."
        caveats = (Caveat("negative_intensity", message),) if lowest < 0 else ()
        return CreditCurve(
            self.curve.scaled(1 / (1 - self.recovery)), self.recovery, caveats=caveats, from_spreads=True
        )

    def shifted(self, amount: float) -> Self:
        if amount < 0:
            _require_no_negative_spread(self._lowest + amount, at="level")
        return replace(self, curve=self.curve.shifted(amount))
