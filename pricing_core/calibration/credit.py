"""What a market says of a name, and the bootstrap of its curve from CDS quotes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal, NoReturn, Self

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.market.credit import CreditCurve, Default, Pillars
from pricing_core.market.curves import StepCurve
from pricing_core.numerics.arrays import FloatArray, IntArray, floats
from pricing_core.pricers.converter import (
    BASIS_POINT_HINT,
    SUSPICIOUS_SPREAD,
    UnreachableQuote,
    basis_point_caveats,
    convert,
)
from pricing_core.pricers.isda import IsdaEngine

QuoteType = Literal["par_spreads", "quoted_spreads", "upfronts", "prices"]


@dataclass(frozen=True, kw_only=True)
class CreditQuotes:
    """What the market gives for one name. Without a currency it is in the market's only one."""

    recovery: float
    currency: str | None = None


@dataclass(frozen=True, kw_only=True)
class DefaultedName(CreditQuotes):
    default_date: date | None = None
    settled: bool = False

    @property
    def default(self) -> Default:
        return Default(self.recovery, self.default_date, self.settled)


@dataclass(frozen=True, kw_only=True)
class CdsQuotes(CreditQuotes):
    """Quotes of standard contracts, in order of maturity. All but par spreads need the `coupon`."""

    quote_type: QuoteType = "par_spreads"
    tenors: tuple[str, ...]
    maturities: tuple[date, ...]
    quotes: tuple[float, ...]
    coupon: float = 0.0
    conventional_recovery: float | None = None
    """The recovery at which quoted spreads convert to upfronts, if it is not `recovery`."""
    positions: tuple[int, ...] = field(default=(), repr=False)
    """Where each quote stood before sorting, for errors."""

    @property
    def is_spread(self) -> bool:
        return self.quote_type in ("par_spreads", "quoted_spreads")

    def days(self, engine: IsdaEngine) -> IntArray:
        return engine.dates.days(self.maturities)

    def shifted(self, amounts: FloatArray | float) -> Self:
        return replace(self, quotes=tuple((floats(self.quotes) + amounts).tolist()))

    def as_spreads(self, engine: IsdaEngine) -> Self:
        """The same curve in par or quoted spreads."""
        if self.is_spread:
            return self
        _, upfronts = self.contracts(engine, floats([self.quotes]))
        spreads = self._convert(engine, upfronts, is_spread=False)[0]
        return replace(self, quote_type="quoted_spreads", quotes=tuple(spreads.tolist()))

    def contracts(self, engine: IsdaEngine, rows: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Rows of quotes, written as coupons and clean upfronts."""
        if self.quote_type == "par_spreads":
            return rows, np.zeros(rows.shape)
        coupons = np.full(rows.shape, float(self.coupon))
        if self.quote_type == "quoted_spreads":
            return coupons, self._convert(engine, rows, is_spread=True)
        return coupons, 1 - rows / 100 if self.quote_type == "prices" else rows

    def hazards(
        self, engine: IsdaEngine, reference: str, rows: FloatArray, *, min_hazard: float = 0.0
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Hazards, coupons and upfronts for each row of quotes. A quote that no hazard fits is refused."""
        coupons, upfronts = self.contracts(engine, rows)
        hazards = engine.bootstrap(self.days(engine), coupons, upfronts, 1 - self.recovery, min_hazard=min_hazard)
        if math.isnan(sum(hazards[:, -1].tolist())):
            row, pillar = np.argwhere(np.isnan(hazards))[0]
            self._refuse(
                engine,
                reference,
                rows[row],
                hazards[row, :pillar],
                coupons[row, pillar],
                upfronts[row, pillar],
            )
        return hazards, coupons, upfronts

    def build(
        self,
        engine: IsdaEngine,
        reference: str,
        *,
        min_hazard: float = 0.0,
        cached: Callable[[Callable[[], FloatArray]], FloatArray] = lambda compute: compute(),
    ) -> CreditCurve:
        def solve() -> FloatArray:
            return np.concatenate(self.hazards(engine, reference, floats([self.quotes]), min_hazard=min_hazard))

        solved = cached(solve).reshape(3, -1)  # hazards, coupons and upfronts; unpacking an array is slow
        largest = max(*self.quotes, self.coupon) if self.is_spread else self.coupon
        return CreditCurve(
            StepCurve(engine.dates.years(self.maturities), solved[0]),
            self.recovery,
            Pillars(self.tenors, self.maturities, solved[1], solved[2]),
            basis_point_caveats(f"For {reference}, a spread", largest),
        )

    def upfront_slopes(self, engine: IsdaEngine, hazard: StepCurve) -> FloatArray:
        """How much upfront, at its present coupon, each pillar gains per unit rise of its spread quote."""
        days = self.days(engine)
        if self.quote_type == "par_spreads":
            return engine.legs(hazard, days).rpv01
        loss = 1 - self._conversion_recovery
        spreads = floats(self.quotes)
        flat, legs = engine.flat_fit(days, spreads, np.zeros(days.size), np.full(days.size, loss))
        slopes = [engine.leg_slopes(StepCurve.flat(rate), days[k : k + 1]) for k, rate in enumerate(flat)]
        ratios = [
            slope.upfront(self.coupon, loss) / slope.upfront(spread, loss)
            for slope, spread in zip(slopes, spreads, strict=True)
        ]
        return legs.rpv01 * np.ravel(ratios)

    @property
    def _conversion_recovery(self) -> float:
        return self.recovery if self.conventional_recovery is None else self.conventional_recovery

    def _at(self, pillar: int) -> str:
        return f"quotes/{self.positions[pillar] if self.positions else pillar}"

    def _convert(self, engine: IsdaEngine, rows: FloatArray, *, is_spread: bool) -> FloatArray:
        if len(rows) > 2 and ((rows == rows[0]) | (rows == rows[1])).all():
            # Each quote converts alone, and the rows of bucketed bumps are mixtures of the first two.
            first, second = self._convert(engine, rows[:2], is_spread=is_spread)
            return floats(np.where(rows == rows[0], first, second))
        try:
            both = convert(
                engine,
                maturities=np.tile(self.days(engine), len(rows)),
                coupons=np.full(rows.size, float(self.coupon)),
                recoveries=np.full(rows.size, float(self._conversion_recovery)),
                quotes=rows.ravel(),
                is_spread=np.full(rows.size, is_spread),
            )
        except UnreachableQuote as error:
            error.at = self._at(error.row % len(self.quotes))
            raise
        return (both.upfronts if is_spread else both.quoted_spreads).reshape(rows.shape)

    def _refuse(
        self,
        engine: IsdaEngine,
        reference: str,
        quotes: FloatArray,
        earlier: FloatArray,
        coupon: float,
        upfront: float,
    ) -> NoReturn:
        pillar, loss = earlier.size, 1 - self.recovery
        days = self.days(engine)[: pillar + 1]
        legs = engine.extreme_legs(days, earlier)
        limits = legs.upfront(coupon, loss)
        too_low = upfront < limits[0]
        if self.quote_type == "par_spreads":
            limits = legs.par_spread(loss)
        elif self.quote_type == "quoted_spreads":
            conventional = 1 - self._conversion_recovery
            limits = engine.to_spreads(days[[-1, -1]], np.full(2, coupon), limits, np.full(2, conventional))
            limits = np.where(np.isnan(limits), [0.0, np.inf], limits)
        elif self.quote_type == "prices":
            limits = 100 * (1 - limits[::-1])
        problem = "needs a negative hazard rate" if too_low else "is beyond the reach of any hazard rate"
        after = f" after the {self.tenors[pillar - 1]} quote of {quotes[pillar - 1]:.6g}" if pillar else ""
        hint = f" {BASIS_POINT_HINT}" if self.is_spread and quotes.max() >= SUSPICIOUS_SPREAD / 2 else ""
        raise PricingError(
            f"The {self.tenors[pillar]} quote of {quotes[pillar]:.6g} for {reference} {problem}{after}. "
            f"It must be at least {limits[0]:.6g} and at most {limits[1]:.6g}.{hint}",
            code="unfittable_quote",
            at=self._at(pillar),
        )
