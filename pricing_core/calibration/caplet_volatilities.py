"""The volatilities of a Levy market model from one caplet quote per rate."""

import math

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.models.levy.libor import RateStrip, Tilt
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.black import black
from pricing_core.numerics.roots import find_root
from pricing_core.pricers.options.caps import black_volatility

MAX_VOLATILITY = 1e3
_INSIDE = 1 - 1e-9
# Beyond this deviation of the logarithm an option is worth its upper bound.
_MAX_DEVIATION = 30.0


def _solve(strip: RateStrip, rate: int, tilt: Tilt, strike: float, quote: float) -> tuple[float, float]:
    """The rate's volatility, and the Black volatility that it gives less the quote."""
    expiry, accrual = float(strip.tenor[rate]), float(strip.tenor[rate + 1] - strip.tenor[rate])
    forward, annuity = float(strip.interest[rate]) / accrual, accrual * float(strip.bonds[rate + 1])
    if min(forward, strike) <= 0:
        raise PricingError(
            f"A Black volatility needs a positive forward and strike, but at {expiry:g} years they are "
            f"{forward:.6g} and {strike:.6g}.",
            code="unfittable_quote",
            at=f"/black_volatilities/{rate}",
        )
    target = annuity * float(black(forward, strike, quote * math.sqrt(expiry), call=strike > forward))

    def time_value(volatility: float) -> float:
        law = strip.exchange(rate, strip.exponent(rate, volatility, tilt))
        return law.time_value(strip.offset + accrual * strike).value

    def implied(volatility: float) -> float:
        value = time_value(volatility)
        return black_volatility(value, forward=forward, strike=strike, annuity=annuity, expiry=expiry) or 0.0

    unit = strip.unit_loadings(rate)
    rooms = (strip.driver.strip[1] - tilt.greatest[: unit.size][unit > 0]) / unit[unit > 0]
    ceiling = min(_INSIDE * rooms.min(initial=math.inf), MAX_VOLATILITY)
    unit_deviation = math.sqrt(strip.exponent(rate, ceiling, tilt).untilted_variance) / ceiling
    guess = ceiling
    if unit_deviation > 0:
        ceiling = min(ceiling, _MAX_DEVIATION / unit_deviation)
        share = accrual * forward / (strip.offset + accrual * forward)
        guess = min(ceiling, 1.5 * share * quote * math.sqrt(expiry) / unit_deviation)
    volatility = find_root(lambda trial: time_value(trial) - target, 0.0, guess, ceiling=ceiling)
    if volatility is None:
        raise PricingError(
            f"The Black volatility {quote:g} at {expiry:g} years is out of reach: the greatest volatility that the "
            f"driver allows, {ceiling:.6g}, gives {implied(ceiling):.6g}. Use a driver with thinner tails.",
            code="unfittable_quote",
            at=f"/black_volatilities/{rate}",
        )
    return volatility, implied(volatility) - quote


def bootstrap_volatilities(strip: RateStrip, strikes: FloatArray, quotes: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Volatilities and residuals. It runs backwards, since a caplet can depend on the later volatilities."""
    volatilities, residuals, tilt = np.zeros_like(quotes), np.zeros_like(quotes), strip.no_tilt()
    for rate in range(quotes.size - 1, -1, -1):
        volatilities[rate], residuals[rate] = _solve(strip, rate, tilt, float(strikes[rate]), float(quotes[rate]))
        tilt = strip.tilt_with(tilt, rate, volatilities[rate])
    return volatilities, residuals
