"""Requests and replies of /v1/price and /v1/price/batch."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import Reply, ResultWarning, Wire, require_one_of
from app.schemas.catalog import Details, Diagnostics, Instrument, Model
from app.schemas.fields import Name
from app.schemas.market import OnMarket
from app.schemas.problem import Problem
from app.schemas.stresses import Stresses
from pricing_core.risk.sensitivities import MarketMeasure

Measure = Literal[MarketMeasure, "cashflows", "parameter_sensitivities"]
Measures = Annotated[list[Measure], Field(max_length=20, default_factory=list)]


class Subject(Wire):
    """What to value, and under which model."""

    instrument: Instrument | None = None
    """The terms. Give this or `trade_id`."""
    trade_id: Name | None = None
    """The id of a booked trade, whose current version is valued."""
    model: Model | None = None
    """Defaults to the booked trade's model, or else to `isda_standard`."""


class _PricingRequest(OnMarket):
    measures: Measures
    """What to compute besides the value."""
    stresses: Stresses
    """Changes of the market under which to give the profit or loss."""
    store: bool = True
    """Whether to commit the result before replying. If not, its `id` is null."""


class PriceRequest(_PricingRequest, Subject):
    """One instrument on one market."""

    @model_validator(mode="after")
    def _one_subject(self) -> Self:
        require_one_of(instrument=self.instrument, trade_id=self.trade_id)
        return self


class BatchItem(Subject):
    """One instrument of a batch."""

    key: Name | None = None
    """Your own label, echoed in the reply."""


class BatchRequest(_PricingRequest):
    """Many instruments on one market."""

    items: list[BatchItem]
    """By default at most 50,000."""

    @model_validator(mode="after")
    def _one_subject_each(self) -> Self:
        # One loop here is much cheaper than a validator on each item.
        for position, item in enumerate(self.items):
            if (item.instrument is None) == (item.trade_id is None):
                require_one_of(f"items/{position}/", instrument=item.instrument, trade_id=item.trade_id)
        return self


class TenorBuckets(Reply):
    """A figure for each quote of the name's curve."""

    tenors: list[str]
    """In order of maturity."""
    values: list[float]
    """In currency, signed for the holder."""


class NameBuckets(Reply):
    """A figure for each name."""

    names: list[str]
    """Keys of `market.credit`."""
    values: list[float]
    """In currency, signed for the holder."""


class ParameterSensitivities(Reply):
    """The derivative of `pv` in each number of the model."""

    parameters: list[str]
    """JSON pointers into the model."""
    values: list[float]
    """In currency per unit of the parameter, signed for the holder."""


class AdditiveRisk(Reply):
    """Changes of the dirty `pv`, in currency and signed for the holder, with curves rebuilt from quotes."""

    cs01: float | None = None
    """The change in currency when every spread quote rises by 1 bp."""
    ir01: float | None = None
    """The change in currency when every discount quote rises by 1 bp, credit quotes held."""
    recovery01: float | None = None
    """The change in currency when the recovery rises by 0.01, credit quotes held."""
    jump_to_default: float | None = None
    """The change in currency if the name defaults today."""
    theta: float | None = None
    """The change in currency over one calendar day at unchanged quotes, with any payment that falls out."""


class Risk(AdditiveRisk):
    """The measures that were asked for and that apply."""

    cs01_buckets: TenorBuckets | None = None
    """`cs01` with one quote raised at a time."""
    cs01_by_name: NameBuckets | None = None
    """`cs01` with one name raised at a time."""
    spread_deltas: TenorBuckets | None = None
    """The exact derivative in each spread quote, per basis point. It lacks the convexity of `cs01_buckets`."""
    parameter_sensitivities: ParameterSensitivities | None = None
    """By central differences, with the market held."""


class Cashflow(Reply):
    """A scheduled payment."""

    accrual_start: date
    """The first day of its period."""
    accrual_end: date
    """The day after the last of its period."""
    accrual_days: int
    """Calendar days in the period."""
    payment_date: date
    """When it is paid."""
    amount: float
    """In currency, signed for the holder."""
    discount_factor: float
    """Of the payment date, as a decimal."""
    survival: float
    """The probability that the name lives to the end of the period."""
    pv: float
    """Its value today, in currency, signed for the holder."""


class PriceResult(Reply):
    """The value of one instrument."""

    id: str | None
    """Of the stored result, or null if it was not stored."""
    model: str
    """The model's `type`."""
    method: str
    """`closed_form`, `quadrature`, `fourier`, `simulation`, or the name of a numerical method or approximation."""
    currency: str
    """An ISO code; XXX if nothing in the request names one."""
    pv: float
    """The dirty value at the valuation date, in currency, signed for the holder."""
    standard_error: float | None = None
    """Of a simulated `pv`, in currency."""
    unsettled_fee: float | None = None
    """The value of an upfront fee still to be paid, in currency, signed for the holder. It is not in `pv`."""
    details: Details | None = None
    """The instrument's own figures. One that has expired or defaulted has none."""
    diagnostics: Diagnostics | None = None
    """The model's own figures."""
    risk: Risk | None = None
    """Present if sensitivities were asked for."""
    stresses: dict[str, float] | None = None
    """By the name of the stress, the profit in currency: the change of `pv`, plus what a default pays at once."""
    cashflows: list[Cashflow] | None = None
    """The payments still to come, if asked for."""
    warnings: list[ResultWarning]
    """Reasons to doubt the result."""


class BatchOutcome(Reply):
    """The result of one item, or why it has none."""

    key: str | None = None
    """The item's own, if it had one."""
    result: PriceResult | None = None
    """Present unless the item failed."""
    error: Problem | None = None
    """Present if it did."""


class Totals(AdditiveRisk):
    """Sums over the items that were priced. A measure is summed over those to which it applies."""

    pv: float
    """Dirty, in currency."""
    unsettled_fee: float | None = None
    """The value of the upfront fees still to be paid, in currency. It is not in `pv`."""
    stresses: dict[str, float] | None = None
    """By the name of the stress, the profit in currency."""
    left_out: dict[str, int] | None = None
    """By measure, how many of the items lack it, so that its sum is of the others alone. Absent if none does."""
    warning_counts: dict[str, int] | None = None
    """By code, how many of the items have that warning. Absent if none has any."""


class BatchResult(Reply):
    """The values of a batch."""

    items: list[BatchOutcome]
    """In the order of the request."""
    totals: dict[str, Totals]
    """By currency."""
    complete: bool
    """False if an item failed, so that the totals lack it."""
