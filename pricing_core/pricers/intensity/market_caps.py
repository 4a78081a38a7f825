"""Caps on spreads and rates in the credit market model."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import cast

import numpy as np

from pricing_core.instruments.options import Cap
from pricing_core.market.view import MarketView
from pricing_core.models.intensity.market_model import CreditMarketModel, Tenor
from pricing_core.models.intensity.market_paths import Fixing
from pricing_core.models.transform import LognormalExchange
from pricing_core.numerics.arrays import FloatArray
from pricing_core.pricers.intensity.market_simulation import BLACK_APPROXIMATION, bond_caveats, simulate_payoffs
from pricing_core.pricers.options.caps import CapDetails, Caplet, RateLaw, black_volatility, cap_valuation, price_strip
from pricing_core.pricers.valuation import Valuation

# A Black volatility is reported only from a time value of this many standard errors.
_SIGNAL_TO_NOISE = 10


def _lognormal_rate(cap: Cap, tenor: Tenor, fixing: float, payment: float) -> RateLaw:
    period = tenor.periods_ending(np.array([payment]))
    if cap.underlying == "rate":
        forward, volatility = tenor.rates[period[0]], tenor.rate_volatilities[period[0]]
    elif cap.underlying == "spread":
        forward, volatility = tenor.spreads[period[0]], tenor.spread_volatilities[period[0]]
    else:
        forward, volatility = tenor.discrete_hazards[period[0]], tenor.swap_volatility(period)
    bond, interest = float(tenor.zero_recovery_bonds[period[0]]), float((payment - fixing) * forward)
    if forward <= 0:
        return RateLaw(LognormalExchange(received=bond * (1 + interest), paid=bond, log_variance=0.0), 1.0)
    return RateLaw(LognormalExchange(received=bond * interest, paid=bond, log_variance=volatility**2 * fixing), 0.0)


def _deflated_caplet(cap: Cap, tenor: Tenor, fixing: Fixing) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The period's payoff, the bond to its end if the rate is negative, and that bond."""
    length, rate, spread = tenor.lengths[fixing.period], fixing.rates[0], fixing.spreads[0]
    level = spread if cap.underlying == "spread" else spread / (1 + length * rate)
    bond, sign = fixing.deflator / (1 + length * (rate + spread)), 1.0 if cap.is_call else -1.0
    payoff = (level > cap.strike) == cap.is_call if cap.is_digital else np.maximum(sign * (level - cap.strike), 0.0)
    return length * bond * payoff, bond * (level < 0), bond


def _with_simulated(cap: Cap, caplet: Caplet, price: float, error: float, negative_probability: float) -> Caplet:
    intrinsic = caplet.annuity * max((caplet.forward - cap.strike) * (1 if cap.is_call else -1), 0.0)
    volatility = None
    if not cap.is_digital and price - intrinsic > _SIGNAL_TO_NOISE * error > 0:
        volatility = black_volatility(
            price - intrinsic,
            forward=caplet.forward,
            strike=cap.strike,
            annuity=caplet.annuity,
            expiry=caplet.fixing_time,
        )
    return replace(
        caplet,
        price=price,
        standard_error=error,
        black_volatility=volatility,
        negative_probability=negative_probability,
    )


def _simulated_cap(cap: Cap, model: CreditMarketModel, tenor: Tenor, by_black: Valuation) -> Valuation:
    caplets = cast(CapDetails, by_black.details).caplets
    fixed = [caplet for caplet in caplets if caplet.fixing_time <= 0]
    random, periods = caplets[len(fixed) :], tenor.lengths.size
    count = len(random)

    def payoffs(curves: Iterator[Fixing]) -> list[FloatArray]:
        rows = (_deflated_caplet(cap, tenor, fixing) for fixing in islice(curves, periods - count, periods))
        prices, negatives, bonds = zip(*rows, strict=True)
        return [*prices, *negatives, np.sum(prices, axis=0), *bonds]

    means = simulate_payoffs(model, tenor, periods - 1, payoffs)
    prices, errors = means.mean.tolist(), means.standard_error.tolist()
    chances = (means.mean[count : 2 * count] / means.mean[-count:]).tolist()
    simulated = [_with_simulated(cap, caplet, prices[k], errors[k], chances[k]) for k, caplet in enumerate(random)]
    caveats = (*by_black.caveats, *bond_caveats(tenor, means))
    return cap_valuation(cap, fixed + simulated, method="simulation", caveats=caveats, standard_error=errors[2 * count])


def price_market_model_cap(cap: Cap, model: CreditMarketModel, view: MarketView) -> Valuation:
    """Black's formula is exact for the riskless rate, and for the others while that rate is certain."""
    (starts, ends), on_rate = cap.schedule.periods(), cap.underlying == "rate"
    tenor = model.lognormal_tenor(view, np.append(max(starts[0], 0.0), ends), riskless=on_rate)
    nothing_to_simulate = on_rate or starts[-1] <= 0
    is_exact = nothing_to_simulate or not tenor.rate_volatilities[1:].any()
    method = "closed_form" if is_exact else BLACK_APPROXIMATION
    by_black = price_strip(cap, partial(_lognormal_rate, cap, tenor), method=method)
    return by_black if model.method == "black" or nothing_to_simulate else _simulated_cap(cap, model, tenor, by_black)
