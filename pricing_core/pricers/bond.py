"""A dated bond under any single name."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy.special import logsumexp

from pricing_core.conventions.day_counts import model_years
from pricing_core.errors import Caveat, PricingError
from pricing_core.instruments.bond import Bond
from pricing_core.market.credit import Default
from pricing_core.market.view import MarketView
from pricing_core.models.single_name import SingleName, SingleNameModel, required_recovery, single_name
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.roots import find_root
from pricing_core.pricers.valuation import Cashflow, Valuation

_MAX_RATE = 500.0


@dataclass(frozen=True, kw_only=True)
class BondDetails:
    """At the settlement date, given survival to it. Prices are per 100 of face, and `accrued` is in currency."""

    dirty_price: float
    clean_price: float
    accrued: float
    yield_to_maturity: float | None
    z_spread: float | None
    maturity: date
    settlement_date: date


def _flows(bond: Bond, today: date) -> tuple[list[date], FloatArray, FloatArray]:
    """Coupon dates from the current period's start, and the time and unit amount of each later one."""
    dates = bond.coupon_dates(today)
    times = np.array([model_years(today, day) for day in dates[1:]])
    amounts = np.full(times.size, bond.coupon / bond.frequency)
    amounts[-1] += 1
    return dates, times, amounts


def _flat_rate(amounts: FloatArray, times: FloatArray, price: float) -> float | None:
    """The continuous rate that discounts the amounts to `price`."""
    if not price > 0 or times[-1] <= 0:
        return None

    def excess(rate: float) -> float:
        return float(logsumexp(-rate * times, b=amounts) - np.log(price))

    return find_root(excess, 0.0, 0.2, floor=-_MAX_RATE, ceiling=_MAX_RATE)


def price_bond(bond: Bond, model: SingleNameModel, view: MarketView) -> Valuation:
    name, today = single_name(model, view), view.valuation_date
    settlement = max(bond.settlement_date or today, today)
    if settlement >= bond.maturity:
        raise PricingError(
            f"The settlement date {settlement} must be before the maturity {bond.maturity}.",
            code="invalid_time",
            at="settlement_date",
        )
    dates, times, amounts = _flows(bond, today)
    settles = np.array([model_years(today, settlement)])
    digitals, _ = name.default_moments(np.array([0.0, settles[0], times[-1]]))
    recovered = required_recovery(bond.recovery, name, view) * digitals
    values = amounts * name.zero_recovery(times)
    first = int(times.searchsorted(settles[0], side="right"))
    dirty = float((values[first:].sum() + recovered[1]) / name.zero_recovery(settles)[0])

    elapsed = bond.elapsed_share(dates[first], dates[first + 1], settlement)
    accrued = bond.coupon / bond.frequency * elapsed
    periods = np.arange(1, times.size - first + 1) - elapsed
    rate = _flat_rate(amounts[first:], periods / bond.frequency, dirty)
    discounted = amounts[first:] * name.riskless(times[first:]) / name.riskless(settles)
    z_spread = _flat_rate(discounted, times[first:] - settles, dirty)
    caveats = name.caveats(times[-1])
    if rate is None or z_spread is None:
        caveats += (Caveat("no_yield", f"No yield or no z-spread gives the dirty price of {100 * dirty:.6g}."),)
    details = BondDetails(
        dirty_price=100 * dirty,
        clean_price=100 * (dirty - accrued),
        accrued=bond.notional * accrued,
        yield_to_maturity=None if rate is None else bond.frequency * float(np.expm1(rate / bond.frequency)),
        z_spread=z_spread,
        maturity=bond.maturity,
        settlement_date=settlement,
    )
    return Valuation(
        pv=bond.size * float(values.sum() + recovered.sum()),
        method=name.integral_method,
        details=details,
        diagnostics=name.diagnostics(times[-1]),
        caveats=caveats,
    )


def price_defaulted_bond(bond: Bond, default: Default, view: MarketView) -> Valuation:
    recovery = default.recovery if bond.recovery is None else bond.recovery
    caveat = Caveat("defaulted_name", f"{view.reference} has defaulted, so the bond is worth its recovery.")
    return Valuation(pv=bond.size * recovery, method="closed_form", caveats=(caveat,))


def bond_cashflows(bond: Bond, name: SingleName, view: MarketView) -> list[Cashflow]:
    """The coupons still to be paid, the last with the principal."""
    dates, times, amounts = _flows(bond, view.valuation_date)
    signed = bond.size * amounts
    columns = (signed, name.riskless(times), name.survival(times), signed * name.zero_recovery(times))
    return [
        Cashflow(start, end, (end - start).days, end, *figures)
        for start, end, *figures in zip(dates, dates[1:], *(column.tolist() for column in columns), strict=False)
    ]
