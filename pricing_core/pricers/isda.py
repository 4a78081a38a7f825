"""The ISDA CDS Standard Model on arrays: legs, upfronts and the flat-hazard quote converter."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing_core.conventions.cds_dates import ACCRUAL_DAYS_PER_YEAR, CdsDates, cds_dates
from pricing_core.conventions.day_counts import DAYS_PER_YEAR
from pricing_core.market.curves import StepCurve
from pricing_core.market.view import Market
from pricing_core.numerics.arrays import FloatArray, IntArray
from pricing_core.pricers import isda_kernel


@dataclass(frozen=True, eq=False)
class Legs:
    """Both legs of standard contracts per unit notional, at the trade date. The last axis is the contract."""

    protection: FloatArray
    """The value of 1 paid at default."""
    annuity: FloatArray
    """The dirty value of a coupon of 1 a year, with accrual on default."""
    accrued: FloatArray
    """The year fraction from the accrual start to step-in."""
    settlement_factor: float
    """The discount factor of the cash settlement date."""

    @property
    def rpv01(self) -> FloatArray:
        return self.annuity / self.settlement_factor - self.accrued

    def dirty_value(self, coupons: FloatArray | float, loss: FloatArray | float) -> FloatArray:
        return loss * self.protection - coupons * self.annuity

    def upfront(self, coupons: FloatArray | float, loss: FloatArray | float) -> FloatArray:
        """Clean, at cash settlement, and positive when the protection buyer pays."""
        return self.dirty_value(coupons, loss) / self.settlement_factor + coupons * self.accrued

    def par_spread(self, loss: FloatArray | float) -> FloatArray:
        return loss * self.protection / (self.annuity - self.accrued * self.settlement_factor)


def accrued_fractions(dates: CdsDates, maturity_days: IntArray) -> FloatArray:
    return (1 - dates.accrual_start(maturity_days)) / ACCRUAL_DAYS_PER_YEAR


@dataclass(frozen=True, eq=False)
class IsdaEngine:
    """Standard contracts of one trade date on one discount curve. Maturities are days after that date."""

    dates: CdsDates
    discount: StepCurve

    @classmethod
    def of(cls, market: Market, currency: str) -> "IsdaEngine":
        def build() -> IsdaEngine:
            dates = cds_dates(market.valuation_date, market.calendar(currency))
            return cls(dates, market.discount(currency).steps)

        return market.shared(("isda_engine", currency), build)

    @cached_property
    def settlement_factor(self) -> float:
        return float(self.discount.factor(self.dates.cash_settlement_day / DAYS_PER_YEAR))

    @cached_property
    def _kernel_inputs(self) -> tuple[isda_kernel.Tables, isda_kernel.Steps]:
        tables = self.dates.period_starts, self.dates.last_period, self.dates.last_payment
        return tables, (self.discount.ends, self.discount.rates)

    def _legs(self, protection: FloatArray, annuity: FloatArray, maturities: IntArray) -> Legs:
        return Legs(protection, annuity, accrued_fractions(self.dates, maturities), self.settlement_factor)

    def legs(self, hazard: StepCurve, maturities: IntArray) -> Legs:
        both = isda_kernel.legs(*self._kernel_inputs, hazard.ends, hazard.rates[None], maturities, False)
        return self._legs(both[0, 0], both[1, 0], maturities)

    def scenario_legs(self, hazard_ends: FloatArray, hazards: FloatArray, maturities: IntArray) -> Legs:
        """Legs with a row for each row of `hazards`."""
        both = isda_kernel.legs(*self._kernel_inputs, hazard_ends, hazards, maturities, False)
        return self._legs(both[0], both[1], maturities)

    def leg_slopes(self, hazard: StepCurve, maturities: IntArray) -> Legs:
        """Exact derivatives of the legs, with a row for each of the curve's hazards."""
        rows = np.tile(hazard.rates, (hazard.rates.size, 1))
        both = isda_kernel.legs(*self._kernel_inputs, hazard.ends, rows, maturities, True)
        return Legs(both[0], both[1], np.zeros(maturities.size), self.settlement_factor)

    def bootstrap(
        self,
        maturities: IntArray,
        coupons: FloatArray,
        upfronts: FloatArray,
        loss: float,
        *,
        min_hazard: float = 0.0,
    ) -> FloatArray:
        """Hazards for each row of quotes, NaN from a pillar that none fits. Later rows start from the first."""
        rows = coupons.shape[0]
        return isda_kernel.bootstrap(  # type: ignore[no-any-return]
            *self._kernel_inputs,
            self.settlement_factor,
            maturities[None].repeat(rows, axis=0),
            coupons,
            upfronts,
            np.array([float(loss)] * rows),
            min_hazard,
            True,
        )[0]

    def flat_fit(
        self, maturities: IntArray, coupons: FloatArray, upfronts: FloatArray, losses: FloatArray
    ) -> tuple[FloatArray, Legs]:
        """For each contract alone, the one flat hazard that gives its upfront, and its legs; NaN if none does."""
        hazards, protection, annuity = isda_kernel.bootstrap(
            *self._kernel_inputs,
            self.settlement_factor,
            maturities.reshape(-1, 1),
            coupons.reshape(-1, 1),
            upfronts.reshape(-1, 1),
            losses,
            0.0,
            False,
        )[:, :, 0]
        return hazards, self._legs(protection, annuity, maturities)

    def to_spreads(
        self, maturities: IntArray, coupons: FloatArray, upfronts: FloatArray, losses: FloatArray
    ) -> FloatArray:
        """The quoted spreads that stand for clean upfronts."""
        return self.flat_fit(maturities, coupons, upfronts, losses)[1].par_spread(losses)

    def extreme_legs(self, maturities: IntArray, earlier_hazards: FloatArray) -> Legs:
        """The last contract's legs at the least and at the greatest hazard after the earlier pillars."""
        hazards = np.array([[*earlier_hazards, 0.0], [*earlier_hazards, isda_kernel.MAX_HAZARD]])
        both = isda_kernel.legs(*self._kernel_inputs, maturities / DAYS_PER_YEAR, hazards, maturities[-1:], False)
        return self._legs(both[0, :, 0], both[1, :, 0], maturities[-1:])
