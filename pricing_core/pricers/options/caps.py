"""Caps, floors and their digitals, as strips of exchanges."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.instruments.options import Cap
from pricing_core.market.view import MarketView
from pricing_core.models.transform import (
    Claim,
    Computed,
    Exchange,
    ExchangeTerms,
    LognormalExchange,
    TransformModel,
    exchange,
)
from pricing_core.numerics.black import implied_deviation
from pricing_core.numerics.fourier import convergence_caveats
from pricing_core.pricers.converter import basis_point_caveats
from pricing_core.pricers.options.bonds import required_name
from pricing_core.pricers.valuation import Valuation

# A Black volatility is reported only from a time value that is this many times its error.
_SIGNAL_TO_NOISE = 100


@dataclass(frozen=True, kw_only=True)
class Caplet:
    """One period of a cap or floor, per unit of notional."""

    fixing_time: float
    payment_time: float
    forward: float
    annuity: float
    price: float
    black_volatility: float | None = None
    negative_probability: float | None = None
    standard_error: float | None = None


@dataclass(frozen=True, kw_only=True)
class CapDetails:
    price: float
    caplets: tuple[Caplet, ...]


@dataclass(frozen=True, eq=False)
class RateLaw:
    """A simple rate as an exchange: A / B is `offset` + accrual * rate, and B is worth 1 at the payment."""

    law: Exchange
    offset: float


def certain_rate(start: float, end: float) -> RateLaw:
    """The known rate between two payments that are worth this much today."""
    return RateLaw(LognormalExchange(received=start, paid=end, log_variance=0.0), 1.0)


def black_volatility(
    time_value: float, *, forward: float, strike: float, annuity: float, expiry: float
) -> float | None:
    """From the out-of-the-money price, which keeps its digits. None where Black's formula has no answer."""
    if min(time_value, annuity, expiry) <= 0:
        return None
    deviation = implied_deviation(time_value / annuity, forward, strike, call=strike > forward)
    return None if deviation is None else deviation / math.sqrt(expiry)


def caplet_from_law(cap: Cap, rate: RateLaw, fixing: float, payment: float) -> tuple[Caplet, float]:
    """The period's figures, and the largest numerical error among them."""
    law, accrual = rate.law, payment - fixing
    received, paid = law.values
    if paid == 0:
        raise PricingError(f"A payment at {payment:g} years is worth 0 under this model, so it has no forward rate.")
    forward, annuity = (received / paid - rate.offset) / accrual, accrual * paid
    units = rate.offset + accrual * cap.strike
    volatility = None
    if cap.is_digital:
        above = law.exercise_probability(units) if units > 0 else Computed(1.0)
        price = Computed(annuity * (above.value if cap.is_call else 1 - above.value), annuity * above.error)
    else:
        premium = law.time_value(units) if units > 0 and received > 0 else Computed(0.0)
        intrinsic = max((received - units * paid) * (1 if cap.is_call else -1), 0.0)
        price = Computed(intrinsic + premium.value, premium.error)
        if rate.offset == 0 and law.variance is not None and min(fixing, cap.strike) > 0:
            volatility = math.sqrt(law.variance / fixing)
        elif premium.value > _SIGNAL_TO_NOISE * premium.error:
            volatility = black_volatility(
                premium.value, forward=forward, strike=cap.strike, annuity=annuity, expiry=fixing
            )
    positive = law.exercise_probability(rate.offset) if rate.offset > 0 and not law.is_certain else None
    caplet = Caplet(
        fixing_time=fixing,
        payment_time=payment,
        forward=forward,
        annuity=annuity,
        price=price.value,
        black_volatility=volatility,
        negative_probability=float(forward < 0) if positive is None else 1 - positive.value,
    )
    return caplet, max(price.error, 0.0 if positive is None else positive.error)


def running_period(cap: Cap, rate: RateLaw, fixing: float, payment: float) -> tuple[RateLaw, tuple[Caveat, ...]]:
    """The law of a rate that has been fixed, from that of the rest of its period."""
    received, paid = rate.law.values
    fixed = cap.current_fixing
    caveats: tuple[Caveat, ...] = ()
    if fixed is None:
        fixed = (received / paid - rate.offset) / payment
        if fixing < 0:
            message = f"The running period has no `current_fixing`, so today's rate of {fixed:.6g} stands in for it."
            caveats = (Caveat("approximation", message),)
    return certain_rate(paid * (1 + (payment - fixing) * fixed), paid), caveats


def cap_valuation(
    cap: Cap,
    caplets: Sequence[Caplet],
    *,
    method: str,
    caveats: Sequence[Caveat] = (),
    standard_error: float | None = None,
) -> Valuation:
    """`standard_error` is that of the sum of the caplets, per unit of notional."""
    price = math.fsum(caplet.price for caplet in caplets)
    return Valuation(
        pv=cap.size * price,
        method=method,
        details=CapDetails(price=price, caplets=tuple(caplets)),
        standard_error=None if standard_error is None else cap.notional * standard_error,
        caveats=(*caveats, *basis_point_caveats("The strike", cap.strike)),
    )


def price_strip(cap: Cap, rate_law: Callable[[float, float], RateLaw], *, method: str | None = None) -> Valuation:
    """Value a cap from the law of the rate between a fixing time, which is never in the past, and a payment."""
    caplets: list[Caplet] = []
    caveats: list[Caveat] = []
    methods, total_error = set(), 0.0
    for fixing, payment in np.column_stack(cap.schedule.periods()).tolist():
        rate = rate_law(max(fixing, 0.0), payment)
        caveats += rate.law.caveats
        if fixing <= 0:
            rate, doubts = running_period(cap, rate, fixing, payment)
            caveats += doubts
        caplet, error = caplet_from_law(cap, rate, fixing, payment)
        caplets.append(caplet)
        methods.add(rate.law.method)
        total_error += error
    method = method or min(methods - {"closed_form"}, default="closed_form")
    return cap_valuation(cap, caplets, method=method, caveats=(*caveats, *convergence_caveats(total_error)))


def _rate_law(cap: Cap, model: TransformModel, view: MarketView, fixing: float, payment: float) -> RateLaw:
    cash, riskless, risky = Claim(fixing), Claim(payment), Claim(payment, "zero")
    if cap.underlying == "discrete_hazard":
        terms = ExchangeTerms(expiry=fixing, received=riskless, paid=risky, knock_out=True)
        return RateLaw(exchange(model, view, terms), 1.0)
    rate = exchange(model, view, ExchangeTerms(expiry=fixing, received=cash, paid=riskless, knock_out=False))
    if cap.underlying == "rate":
        return RateLaw(rate, 1.0)
    if not rate.is_certain:
        raise PricingError(
            "With random riskless rates this model has no formula for a cap on the spread. It prices one on the "
            "`discrete_hazard`, which is the spread over 1 + accrual * rate.",
            code="unsupported_terms",
            at="underlying",
        )
    terms = ExchangeTerms(expiry=fixing, received=cash, paid=risky, knock_out=True)
    return RateLaw(exchange(model, view, terms), rate.values[0] / rate.values[1])


def price_cap(cap: Cap, model: TransformModel, view: MarketView) -> Valuation:
    name = None if cap.underlying == "rate" else required_name(model, view, at="underlying")
    valuation = price_strip(cap, lambda fixing, payment: _rate_law(cap, model, view, fixing, payment))
    if name is None:
        return valuation
    horizon = cap.schedule.maturity
    return replace(
        valuation, diagnostics=name.diagnostics(horizon), caveats=(*name.caveats(horizon), *valuation.caveats)
    )
