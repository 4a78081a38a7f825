"""The dated CDS: by the ISDA kernel on the market's curves, and by quadrature under any single name."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Protocol

import numpy as np

from pricing_core.conventions.cds_dates import ACCRUAL_DAYS_PER_YEAR, CdsDates, cds_dates
from pricing_core.conventions.day_counts import DAYS_PER_YEAR, model_years
from pricing_core.conventions.spans import MAX_DAYS, MAX_YEARS
from pricing_core.errors import Caveat, PricingError
from pricing_core.instruments.cds import Cds, CdsBook, StandardContract
from pricing_core.market.credit import Default
from pricing_core.market.view import MarketView
from pricing_core.models.single_name import SingleName, SingleNameModel, required_recovery, single_name
from pricing_core.models.standard import IsdaStandard
from pricing_core.numerics.arrays import FloatArray, IntArray, floats
from pricing_core.pricers.converter import basis_point_caveats
from pricing_core.pricers.isda import IsdaEngine, Legs, accrued_fractions
from pricing_core.pricers.valuation import Cashflow, Valuation


@dataclass(frozen=True, kw_only=True)
class CdsDetails:
    """Only `cash_settlement` is signed for the holder."""

    par_spread: float
    clean_upfront: float
    clean_price: float
    cash_settlement: float
    accrued: float
    rpv01: float
    protection_leg: float
    premium_leg: float
    maturity: date
    accrual_start: date
    accrued_days: int
    step_in_date: date
    cash_settlement_date: date


@dataclass(frozen=True, eq=False)
class CdsValues:
    """The columns of `CdsDetails` for a book, with `pv`."""

    dates: CdsDates
    pv: FloatArray
    par_spread: FloatArray
    clean_upfront: FloatArray
    cash_settlement: FloatArray
    accrued: FloatArray
    rpv01: FloatArray
    protection_leg: FloatArray
    premium_leg: FloatArray
    accrued_days: IntArray


class DefaultClaims(Protocol):
    """What the standard legs need of a name, or of a tranche's write-down. See `SingleName`."""

    def riskless(self, times: FloatArray) -> FloatArray: ...

    def zero_recovery(self, times: FloatArray) -> FloatArray: ...

    def default_moments(self, edges: FloatArray) -> tuple[FloatArray, FloatArray]: ...


def maturity_days(book: CdsBook, dates: CdsDates) -> IntArray:
    """The book's maturities in days from the trade date, checked because the kernel indexes tables by them."""
    days = book.maturities - dates.trade_date.toordinal()
    if days.size and not 0 < days.min() <= days.max() <= MAX_DAYS:
        raise PricingError(
            f"A maturity must be after {dates.trade_date}, and by at most {MAX_YEARS} years.",
            code="invalid_time",
            at="maturity",
        )
    return days


def cds_values(book: CdsBook, legs: Legs, loss: float, dates: CdsDates) -> CdsValues:
    notionals = np.abs(book.sizes)
    premiums = notionals * book.coupons
    pv = book.sizes * legs.dirty_value(book.coupons, loss)
    return CdsValues(
        dates=dates,
        pv=pv,
        par_spread=legs.par_spread(loss),
        clean_upfront=legs.upfront(book.coupons, loss),
        cash_settlement=pv / legs.settlement_factor,
        accrued=premiums * legs.accrued,
        rpv01=legs.rpv01,
        protection_leg=notionals * loss * legs.protection,
        premium_leg=premiums * legs.annuity,
        accrued_days=np.rint(legs.accrued * ACCRUAL_DAYS_PER_YEAR).astype(np.int64),
    )


def value_cds_book(book: CdsBook, view: MarketView, *, recovery: float | None = None) -> CdsValues:
    """Every trade of a book on the view's name, under the ISDA CDS Standard Model."""
    credit = view.credit
    engine = IsdaEngine.of(view.market, view.currency)
    legs = engine.legs(credit.hazard.steps, maturity_days(book, engine.dates))
    return cds_values(book, legs, 1 - (credit.recovery if recovery is None else recovery), engine.dates)


def book_of(contract: StandardContract, factor: float = 1.0) -> CdsBook:
    return CdsBook(
        np.array([contract.maturity.toordinal()]),
        np.array([contract.coupon], dtype=np.float64),
        np.array([contract.size * factor], dtype=np.float64),
    )


def name_legs(name: DefaultClaims, dates: CdsDates, maturities: IntArray) -> Legs:
    """The standard legs under any model, from one pass over its default density."""
    schedules = [dates.periods(maturity) for maturity in maturities]
    observed = np.unique(np.concatenate([[0], *(ends - 1 for _, ends, _ in schedules)]))
    paid = np.unique(np.concatenate([[dates.cash_settlement_day], observed, *(days for _, _, days in schedules)]))
    times = observed / DAYS_PER_YEAR
    digitals, lateness = name.default_moments(times)
    digital = np.append(0.0, np.cumsum(digitals))
    day_weighted = np.append(0.0, np.cumsum(lateness * DAYS_PER_YEAR + observed[:-1] * digitals))
    riskless = name.riskless(paid / DAYS_PER_YEAR)
    # Over the day or two from observation to payment, rates are taken as independent of default.
    alive = name.zero_recovery(times) / riskless[paid.searchsorted(observed)]
    protection, annuity = np.empty((2, len(schedules)))
    for contract, (starts, ends, payments) in enumerate(schedules):
        first, last = observed.searchsorted(np.maximum(starts - 1, 0)), observed.searchsorted(ends - 1)
        coupons = (ends - starts) * alive[last] * riskless[paid.searchsorted(payments)]
        accruals = day_weighted[last] - day_weighted[first] + (1.5 - starts) * (digital[last] - digital[first])
        protection[contract] = digital[last[-1]]
        annuity[contract] = (coupons + accruals).sum() / ACCRUAL_DAYS_PER_YEAR
    settlement_factor = float(riskless[paid.searchsorted(dates.cash_settlement_day)])
    return Legs(protection, annuity, accrued_fractions(dates, maturities), settlement_factor)


def contract_details(contract: StandardContract, values: CdsValues) -> CdsDetails:
    dates = values.dates
    return CdsDetails(
        par_spread=float(values.par_spread[0]),
        clean_upfront=float(values.clean_upfront[0]),
        clean_price=float(100 * (1 - values.clean_upfront[0])),
        cash_settlement=float(values.cash_settlement[0]),
        accrued=float(values.accrued[0]),
        rpv01=float(values.rpv01[0]),
        protection_leg=float(values.protection_leg[0]),
        premium_leg=float(values.premium_leg[0]),
        maturity=contract.maturity,
        accrual_start=dates.date(1 - values.accrued_days[0]),
        accrued_days=int(values.accrued_days[0]),
        step_in_date=dates.date(1),
        cash_settlement_date=dates.date(dates.cash_settlement_day),
    )


def price_standard_cds(cds: Cds, model: IsdaStandard, view: MarketView) -> Valuation:
    values = value_cds_book(book_of(cds), view, recovery=cds.recovery)
    return Valuation(
        pv=float(values.pv[0]),
        method="closed_form",
        details=contract_details(cds, values),
        caveats=basis_point_caveats("The coupon", cds.coupon),
    )


def price_cds(cds: Cds, model: SingleNameModel, view: MarketView) -> Valuation:
    name = single_name(model, view)
    dates, book = cds_dates(view.valuation_date, view.calendar), book_of(cds)
    loss = 1 - required_recovery(cds.recovery, name, view)
    values = cds_values(book, name_legs(name, dates, maturity_days(book, dates)), loss, dates)
    horizon = model_years(view.valuation_date, cds.maturity)
    return Valuation(
        pv=float(values.pv[0]),
        method=name.integral_method,
        details=contract_details(cds, values),
        diagnostics=name.diagnostics(horizon),
        caveats=(*name.caveats(horizon), *basis_point_caveats("The coupon", cds.coupon)),
    )


def default_payouts(book: CdsBook, default: Default, view: MarketView) -> FloatArray:
    """What each trade is owed after the auction: the loss, less the coupon accrued through the default date.

    Coupons paid for days after the default come back, so that accrual can be negative.
    """
    dates = cds_dates(view.valuation_date, view.calendar)
    today, defaulted = view.valuation_date.toordinal(), (default.default_date or view.valuation_date).toordinal()
    live = book.maturities > today
    unpaid = accrued_fractions(dates, maturity_days(replace(book, maturities=book.maturities[live]), dates))
    accrued: FloatArray = (defaulted - np.minimum(book.maturities, today)) / ACCRUAL_DAYS_PER_YEAR
    accrued[live] += unpaid
    return floats(book.sizes * (1 - default.recovery - book.coupons * accrued))


def price_defaulted_cds(cds: Cds, default: Default, view: MarketView) -> Valuation:
    if default.settled:
        message = f"{view.reference} has defaulted and the auction has settled, so the trade is worth 0."
        return Valuation(pv=0.0, method="closed_form", caveats=(Caveat("defaulted_name", message),))
    if cds.recovery is not None:
        default = Default(cds.recovery, default.default_date)
    message = f"{view.reference} has defaulted. The value is the unsettled payout, less the accrued coupon."
    return Valuation(
        pv=float(default_payouts(book_of(cds), default, view)[0]),
        method="closed_form",
        caveats=(Caveat("defaulted_name", message),),
    )


def coupon_table(contract: StandardContract, name: SingleName, view: MarketView, factor: float = 1.0) -> list[Cashflow]:
    """The coupons still to be paid. Accrual on default is part of the premium leg but not of this table."""
    dates = cds_dates(view.valuation_date, view.calendar)
    starts, ends, payments = dates.periods(dates.day(contract.maturity))
    amounts = -contract.size * factor * contract.coupon * (ends - starts) / ACCRUAL_DAYS_PER_YEAR
    observed = (ends - 1) / DAYS_PER_YEAR
    factors = name.riskless(payments / DAYS_PER_YEAR)
    values = amounts * factors * name.zero_recovery(observed) / name.riskless(observed)
    columns = (starts, ends, payments, amounts, factors, name.survival(observed), values)
    return [
        Cashflow(dates.date(start), dates.date(end), end - start, dates.date(payment), *figures)
        for start, end, payment, *figures in zip(*(column.tolist() for column in columns), strict=True)
    ]
