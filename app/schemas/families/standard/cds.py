"""The standard contracts: single-name CDS and indices."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import Report, Wire, invalid
from app.schemas.fields import Amount, IsDecimal, IsoDate, Name, PositiveAmount, Recovery, Spread
from app.schemas.specs import InstrumentSpec
from app.schemas.time_points import CdsMaturity, Clock
from pricing_core.errors import PricingError
from pricing_core.instruments import cds as terms
from pricing_core.pricers import cds, cds_index

MAX_POOL_NAMES = 1_000
Factor = Annotated[float, Field(gt=0, le=1), IsDecimal]


class StandardContract(InstrumentSpec):
    coupon: Spread
    """The running coupon a year (ACT/360), as a decimal: usually 0.01 or 0.05."""
    maturity: CdsMaturity
    """A date, never adjusted, or a standard tenor such as 5Y."""
    upfront_fee: Amount | None = None
    """The cash agreed at trading, in currency; positive when the protection buyer pays. Until `fee_date` it
    is reported as `unsettled_fee`, never in `pv`."""
    fee_date: IsoDate | None = None
    """When `upfront_fee` is paid."""

    def fee(self) -> terms.Fee | None:
        if self.upfront_fee is None and self.fee_date is None:
            return None
        if self.upfront_fee is None or self.fee_date is None:
            missing = "fee_date" if self.fee_date is None else "upfront_fee"
            raise PricingError(f"`upfront_fee` and `fee_date` go together, and `{missing}` is missing.", at=missing)
        return terms.Fee(self.upfront_fee, self.fee_date)


class Cds(StandardContract):
    """The market's standard single-name credit default swap."""

    core = terms.Cds
    type: Literal["cds"]
    reference: Name
    """The key of the name's curve in `market.credit`."""
    recovery: Recovery | None = None
    """A recovery that the contract fixes, as a decimal. Defaults to the model's, or else to the curve's."""

    def to_core(self, clock: Clock) -> terms.Cds:
        return terms.Cds(
            **self.position(),
            maturity=clock.date(self.maturity, "maturity"),
            coupon=self.coupon,
            fee=self.fee(),
            recovery=self.recovery,
        )


class Constituent(Wire):
    """A name of an index or pool, alive or defaulted."""

    reference: Name
    """The key of its curve in `market.credit`."""
    weight: PositiveAmount = 1.0
    """Its original size, in any unit: only the ratios matter."""

    def to_core(self) -> terms.Constituent:
        return terms.Constituent(self.reference, self.weight)


Constituents = Annotated[list[Constituent], Field(min_length=1, max_length=MAX_POOL_NAMES)]


class CdsIndex(StandardContract):
    """A CDS index. `notional` is the original one, and prices are per unit of what survives."""

    core = terms.CdsIndex
    type: Literal["cds_index"]
    reference: Name
    """The key of the index's own quotes in `market.credit`."""
    factor: Factor | None = None
    """The surviving share of the original notional. Defaults to 1, or follows from `constituents`."""
    constituents: Constituents | None = None
    """All original names. They give the factor, the realised loss and the intrinsic value."""

    @model_validator(mode="after")
    def _one_source_of_factor(self) -> Self:
        if self.factor is not None and self.constituents is not None:
            raise invalid("The factor follows from `constituents`, so give only one of the two.", at="factor")
        return self

    def to_core(self, clock: Clock) -> terms.CdsIndex:
        return terms.CdsIndex(
            **self.position(),
            maturity=clock.date(self.maturity, "maturity"),
            coupon=self.coupon,
            fee=self.fee(),
            factor=self.factor or 1.0,
            constituents=tuple(name.to_core() for name in self.constituents or ()),
        )


class ContractDetails(Report):
    par_spread: float
    """The coupon at which the clean upfront is 0, as a decimal."""
    clean_upfront: float
    """Clean, at cash settlement, as a decimal share of notional; positive when the protection buyer pays."""
    clean_price: float
    """Per 100 of notional: 100 * (1 - clean_upfront)."""
    cash_settlement: float
    """The dirty amount, in currency, that the holder's side pays on the cash settlement date to enter."""
    accrued: float
    """The coupon from the accrual start to step-in, in currency, unsigned. The seller rebates it."""
    rpv01: float
    """The clean risky annuity at cash settlement, in years."""
    protection_leg: float
    """Its value at the valuation date, in currency, unsigned."""
    premium_leg: float
    """Its dirty value at the valuation date, in currency, unsigned."""
    maturity: date
    """The last day of protection."""
    accrual_start: date
    """The first day of the current coupon period."""
    accrued_days: int
    """Days from the accrual start to step-in."""
    step_in_date: date
    """The calendar day after the valuation date."""
    cash_settlement_date: date
    """Three business days after the valuation date."""


class CdsDetails(ContractDetails):
    """The figures of a CDS."""

    source = cds.CdsDetails
    type: Literal["cds"]


class CdsIndexDetails(ContractDetails):
    """The figures of an index."""

    source = cds_index.CdsIndexDetails
    type: Literal["cds_index"]
    factor: float
    """The surviving share of the original notional."""
    realised_loss: float | None = None
    """What the defaults so far have paid, in currency, unsigned. It is settled apart and is not in `pv`."""
    intrinsic_upfront: float | None = None
    """The weighted mean of the survivors' clean upfronts at the index's coupon and maturity, as a decimal."""
    intrinsic_spread: float | None = None
    """The intrinsic upfront as a quoted spread, as a decimal."""
