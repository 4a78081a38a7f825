"""Credit curves on the wire."""

from abc import abstractmethod
from datetime import date
from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import Wire, require_same_length, tagged_union
from app.schemas.curve_nodes import node_order, sorted_nodes
from app.schemas.discount_curves import NODES, NelsonSiegel
from app.schemas.fields import Currency, Intensity, IsDecimal, IsoDate, Recovery, Spread
from app.schemas.time_points import CdsMaturity, Clock, ModelTime
from pricing_core.calibration import credit as core
from pricing_core.calibration import given_credit
from pricing_core.errors import PricingError

Upfront = Annotated[float, Field(ge=-2, le=2), IsDecimal]


class CreditSpec(Wire):
    currency: Currency | None = None
    """The ISO code of the curve's discount curve. It may be left out if the market has only one."""
    recovery: Recovery
    """The share of notional recovered at default, as a decimal. 0.4 is usual for senior debt."""

    @abstractmethod
    def to_core(self, clock: Clock) -> core.CreditQuotes: ...


@lru_cache(maxsize=1024)
def _pillars(
    tenors: tuple[CdsMaturity, ...], clock: Clock
) -> tuple[tuple[int, ...], tuple[str, ...], tuple[date, ...]]:
    """Positions, labels and maturities in order of maturity. Most names of a market share them."""
    maturities = [clock.date(tenor, f"tenors/{position}") for position, tenor in enumerate(tenors)]
    order = node_order(tenors, [(maturity - clock.today).days for maturity in maturities], "tenors")
    return tuple(order), tuple(tenors[k].strip().upper() for k in order), tuple(maturities[k] for k in order)


class _CdsQuotes(CreditSpec):
    tenors: Annotated[list[CdsMaturity], NODES]
    """Standard tenors such as 6M or 5Y, or maturity dates, in any order."""
    quotes: Annotated[list[Spread], NODES]
    """The spread of each tenor, as a decimal: 0.01 is 100 bp."""

    @model_validator(mode="after")
    def _one_per_tenor(self) -> Self:
        require_same_length(tenors=self.tenors, quotes=self.quotes)
        return self

    def _to_core(
        self,
        clock: Clock,
        quote_type: core.QuoteType,
        coupon: float = 0.0,
        conventional_recovery: float | None = None,
    ) -> core.CdsQuotes:
        positions, tenors, maturities = _pillars(tuple(self.tenors), clock)
        return core.CdsQuotes(
            recovery=self.recovery,
            currency=self.currency,
            quote_type=quote_type,
            tenors=tenors,
            maturities=maturities,
            quotes=tuple([self.quotes[position] for position in positions]),
            coupon=coupon,
            conventional_recovery=conventional_recovery,
            positions=positions,
        )


class ParSpreadsCurve(_CdsQuotes):
    """The coupons at which standard contracts need no upfront."""

    type: Literal["par_spreads"]

    def to_core(self, clock: Clock) -> core.CreditQuotes:
        return self._to_core(clock, "par_spreads")


class _QuotesAtCoupon(_CdsQuotes):
    coupon: Spread
    """The running coupon of the quoted contracts, as a decimal: usually 0.01 or 0.05."""


class QuotedSpreadsCurve(_QuotesAtCoupon):
    """Conventional spreads: each stands for an upfront, found on a flat curve of its own."""

    type: Literal["quoted_spreads"]
    conventional_recovery: Recovery | None = None
    """The recovery at which the quotes convert to upfronts, as a decimal, if `recovery` is a view of your own."""

    def to_core(self, clock: Clock) -> core.CreditQuotes:
        return self._to_core(clock, "quoted_spreads", self.coupon, self.conventional_recovery)


class UpfrontsCurve(_QuotesAtCoupon):
    """Clean upfronts at a fixed coupon."""

    type: Literal["upfronts"]
    quotes: Annotated[list[Upfront], NODES]
    """The clean upfront of each tenor, as a decimal share of notional; positive when the buyer pays."""

    def to_core(self, clock: Clock) -> core.CreditQuotes:
        return self._to_core(clock, "upfronts", self.coupon)


class PricesCurve(_QuotesAtCoupon):
    """Clean prices at a fixed coupon, as CDX.HY is quoted."""

    type: Literal["prices"]
    quotes: Annotated[list[Annotated[float, Field(gt=0, le=300)]], NODES]
    """The clean price of each tenor per 100: 100 * (1 - upfront)."""

    def to_core(self, clock: Clock) -> core.CreditQuotes:
        return self._to_core(clock, "prices", self.coupon)


class HazardCurve(CreditSpec):
    """Hazard rates, each flat up to its date."""

    type: Literal["hazard"]
    dates: Annotated[list[ModelTime], NODES]
    """Dates or spans after the valuation date, in any order. The last hazard goes on for ever."""
    hazards: Annotated[list[Intensity], NODES]
    """One per date, in defaults a year (ACT/365F)."""

    @model_validator(mode="after")
    def _one_per_date(self) -> Self:
        require_same_length(dates=self.dates, hazards=self.hazards)
        return self

    def to_core(self, clock: Clock) -> core.CreditQuotes:
        _, times, hazards = sorted_nodes(self.dates, self.hazards, clock)
        return given_credit.HazardRates(recovery=self.recovery, currency=self.currency, times=times, hazards=hazards)


class ForwardSpreadsCurve(CreditSpec):
    """Instantaneous bond spreads, each flat up to its date. The hazard rate is the spread over 1 - recovery."""

    type: Literal["forward_spreads"]
    dates: Annotated[list[ModelTime], NODES]
    """Dates or spans after the valuation date, in any order. The last spread goes on for ever."""
    spreads: Annotated[list[Spread], NODES]
    """One per date: continuously compounded, ACT/365F, as decimals."""

    @model_validator(mode="after")
    def _one_per_date(self) -> Self:
        require_same_length(dates=self.dates, spreads=self.spreads)
        return self

    def to_core(self, clock: Clock) -> core.CreditQuotes:
        tenors, times, spreads = sorted_nodes(self.dates, self.spreads, clock)
        return given_credit.ForwardSpreads(
            recovery=self.recovery, currency=self.currency, tenors=tenors, times=times, spreads=spreads
        )


class NelsonSiegelSpreadsCurve(NelsonSiegel, CreditSpec):
    """Instantaneous bond spreads level + (slope + curvature * decay * t) * exp(-decay * t)."""

    type: Literal["nelson_siegel"]

    def to_core(self, clock: Clock) -> core.CreditQuotes:
        return given_credit.NelsonSiegelSpreads(recovery=self.recovery, currency=self.currency, curve=self.curve())


class DefaultedCurve(CreditSpec):
    """A name after its auction."""

    type: Literal["defaulted"]
    recovery: Annotated[float, Field(ge=0, le=1), IsDecimal]
    """The auction's final price, as a decimal."""
    default_date: IsoDate | None = None
    """The last day on which coupons accrue. Defaults to the valuation date."""
    settled: bool = False
    """Whether the auction's cash has been paid. From then on a CDS on the name is worth 0."""

    def to_core(self, clock: Clock) -> core.CreditQuotes:
        if self.default_date is not None and self.default_date > clock.today:
            raise PricingError(
                f"The default date {self.default_date} must not be after the valuation date {clock.today}.",
                code="invalid_time",
                at="default_date",
            )
        return core.DefaultedName(
            recovery=self.recovery,
            currency=self.currency,
            default_date=self.default_date,
            settled=self.settled,
        )


CREDIT_CURVES = (
    ParSpreadsCurve,
    QuotedSpreadsCurve,
    UpfrontsCurve,
    PricesCurve,
    HazardCurve,
    ForwardSpreadsCurve,
    NelsonSiegelSpreadsCurve,
    DefaultedCurve,
)

if TYPE_CHECKING:
    CreditCurve = CreditSpec
else:
    CreditCurve = tagged_union("CreditCurve", CREDIT_CURVES)
