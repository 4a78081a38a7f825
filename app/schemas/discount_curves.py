"""Discount curves on the wire."""

import math
from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import Wire, invalid, require_same_length, tagged_union
from app.schemas.curve_nodes import sorted_nodes
from app.schemas.fields import MAX_NODES, Rate
from app.schemas.time_points import CalendarTime, Clock, ModelTime
from pricing_core.calibration import discount as core
from pricing_core.conventions.currencies import OIS_CONVENTIONS, SWAP_FIXED_MONTHS
from pricing_core.conventions.spans import Span
from pricing_core.errors import PricingError
from pricing_core.market.curves import NelsonSiegelCurve

NODES = Field(min_length=1, max_length=MAX_NODES)
SpotDays = Annotated[int, Field(ge=0, le=10)]


class DiscountSpec(Wire):
    @abstractmethod
    def to_core(self, currency: str, clock: Clock) -> core.DiscountQuotes: ...


class FlatCurve(DiscountSpec):
    """One rate for all maturities."""

    type: Literal["flat"]
    rate: Rate
    """Continuously compounded, ACT/365F, as a decimal."""

    def to_core(self, currency: str, clock: Clock) -> core.DiscountQuotes:
        return core.ForwardRates(times=(1.0,), rates=(self.rate,))


class _RatesAtDates(DiscountSpec):
    dates: Annotated[list[ModelTime], NODES]
    """Dates or spans after the valuation date, in any order. The last forward rate goes on for ever."""
    rates: Annotated[list[Rate], NODES]
    """One per date: continuously compounded, ACT/365F, as decimals."""

    @model_validator(mode="after")
    def _one_per_date(self) -> Self:
        require_same_length(dates=self.dates, rates=self.rates)
        return self


class ZeroRatesCurve(_RatesAtDates):
    """Zero rates from the valuation date, with flat forwards between them."""

    type: Literal["zero_rates"]

    def to_core(self, currency: str, clock: Clock) -> core.DiscountQuotes:
        _, times, rates = sorted_nodes(self.dates, self.rates, clock)
        return core.ZeroRates(times=times, rates=rates)


class ForwardsCurve(_RatesAtDates):
    """Instantaneous forward rates, each flat up to its date."""

    type: Literal["forwards"]

    def to_core(self, currency: str, clock: Clock) -> core.DiscountQuotes:
        _, times, rates = sorted_nodes(self.dates, self.rates, clock)
        return core.ForwardRates(times=times, rates=rates)


class DiscountFactorsCurve(DiscountSpec):
    """Discount factors, with flat forwards between them."""

    type: Literal["discount_factors"]
    dates: Annotated[list[ModelTime], NODES]
    """Dates or spans after the valuation date, in any order."""
    factors: Annotated[list[Annotated[float, Field(gt=0, le=20)]], NODES]
    """One per date: today's value of 1 paid then. As a decimal."""

    @model_validator(mode="after")
    def _one_per_date(self) -> Self:
        require_same_length(dates=self.dates, factors=self.factors)
        return self

    def to_core(self, currency: str, clock: Clock) -> core.DiscountQuotes:
        _, times, factors = sorted_nodes(self.dates, self.factors, clock)
        rates = tuple(-math.log(factor) / time for time, factor in zip(times, factors, strict=True))
        return core.ZeroRates(times=times, rates=rates)


class NelsonSiegel(Wire):
    """The instantaneous forward level + (slope + curvature * decay * t) * exp(-decay * t)."""

    level: Rate
    """The limit at long maturities, as a decimal."""
    slope: Rate = 0.0
    """The forward at time 0 less the level, as a decimal."""
    curvature: Rate = 0.0
    """The size of the hump, as a decimal."""
    decay: Annotated[float, Field(ge=0, le=100)] = 1.0
    """Per year."""

    def curve(self) -> NelsonSiegelCurve:
        return NelsonSiegelCurve(self.level, self.slope, self.curvature, self.decay)


class NelsonSiegelForwardsCurve(NelsonSiegel, DiscountSpec):
    """Instantaneous forward rates level + (slope + curvature * decay * t) * exp(-decay * t)."""

    type: Literal["nelson_siegel"]

    def to_core(self, currency: str, clock: Clock) -> core.DiscountQuotes:
        return core.NelsonSiegelRates(self.curve())


class _ParRates(DiscountSpec):
    tenors: Annotated[list[CalendarTime], NODES]
    """Spans from the spot date, such as 1W, 6M or 10Y, in any order."""
    rates: Annotated[list[Rate], NODES]
    """The par rate of each tenor, as a decimal."""

    @model_validator(mode="after")
    def _one_per_tenor(self) -> Self:
        require_same_length(tenors=self.tenors, rates=self.rates)
        for position, tenor in enumerate(self.tenors):
            if not isinstance(tenor.value, Span):
                raise invalid(f"A rate's tenor is a span such as 6M, not the date {tenor}.", at=f"tenors/{position}")
        return self

    def _spans(self) -> tuple[Span, ...]:
        return tuple([tenor.value for tenor in self.tenors])  # type: ignore[misc]


class OisCurve(_ParRates):
    """Overnight index swaps: one payment up to a year, yearly beyond. Today's standard for CDS."""

    type: Literal["ois"]
    day_count: Literal["ACT/360", "ACT/ACT", "ACT/365F"] | None = None
    """Of the quotes. Defaults to ACT/360 for USD, EUR and CHF, and to ACT/ACT (ISDA) for GBP, AUD and JPY."""
    spot_days: SpotDays | None = None
    """Weekdays to the spot date. Defaults to 0 for GBP, 1 for AUD, and 2 for USD, EUR, CHF and JPY."""

    def to_core(self, currency: str, clock: Clock) -> core.DiscountQuotes:
        usual = OIS_CONVENTIONS.get(currency)
        day_count = self.day_count or (usual.day_count if usual else None)
        spot_days = usual.spot_days if usual and self.spot_days is None else self.spot_days
        if day_count is None or spot_days is None:
            raise PricingError(
                f"{currency} has no standard conventions, as {', '.join(OIS_CONVENTIONS)} do. "
                "Give `day_count` and `spot_days`.",
                at="spot_days" if day_count else "day_count",
            )
        return core.SwapRates(
            tenors=self._spans(),
            rates=tuple(self.rates),
            spot_days=spot_days,
            deposit_day_count=day_count,
            swap_day_count=day_count,
        )


class DepositsSwapsCurve(_ParRates):
    """The legacy Libor curve: ACT/360 deposits up to a year, and 30/360 swaps beyond."""

    type: Literal["deposits_swaps"]
    fixed_months: Literal[1, 3, 6, 12] | None = None
    """Months between fixed payments. Defaults to 6 for USD and 12 for EUR."""
    spot_days: SpotDays = 2
    """Weekdays to the spot date."""

    def to_core(self, currency: str, clock: Clock) -> core.DiscountQuotes:
        fixed_months = self.fixed_months or SWAP_FIXED_MONTHS.get(currency)
        if fixed_months is None:
            raise PricingError(f"{currency} has no standard swap frequency. Give `fixed_months`.", at="fixed_months")
        return core.SwapRates(
            tenors=self._spans(),
            rates=tuple(self.rates),
            spot_days=self.spot_days,
            swap_day_count="30/360",
            fixed_months=fixed_months,
        )


DISCOUNT_CURVES = (
    OisCurve,
    DepositsSwapsCurve,
    FlatCurve,
    ZeroRatesCurve,
    DiscountFactorsCurve,
    ForwardsCurve,
    NelsonSiegelForwardsCurve,
)

if TYPE_CHECKING:
    DiscountCurve = DiscountSpec
else:
    DiscountCurve = tagged_union("DiscountCurve", DISCOUNT_CURVES)
