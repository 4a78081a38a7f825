"""Caps on the rates of a market model's tenor."""

import math
from dataclasses import replace

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.instruments.options import Cap
from pricing_core.market.view import MarketView
from pricing_core.models.levy.libor import LevyForwardPrice, LevyLibor, RateStrip, StripLaws
from pricing_core.numerics.arrays import FloatArray
from pricing_core.pricers.levy.simulated_caps import price_by_simulation
from pricing_core.pricers.options.caps import RateLaw, certain_rate, price_strip
from pricing_core.pricers.valuation import Valuation

# A contract's date this near a time of the tenor is that time: holidays and leap days move dates so far.
_SAME_DATE_YEARS = 5 / 365
# Freezing errs by several basis points of volatility once the later rates move a volatility by this share.
_LARGE_TILT_EFFECT = 0.01


def _tenor_for(cap: Cap, model: LevyLibor | LevyForwardPrice) -> FloatArray:
    """The model's tenor, with the cap's own times in place of those that they match."""
    own = np.array([cap.schedule.start, *cap.schedule.payment_times])
    if not model.times:
        if len(model.volatilities) not in (1, own.size - 1):
            raise PricingError(
                f"Without `times`, give one volatility or one for each of the cap's {own.size - 1} periods; "
                f"got {len(model.volatilities)}.",
                at="/model/volatilities",
            )
        return own
    tenor, ahead = np.array(model.times), own[own > 0]
    first = int(np.abs(tenor - ahead[0]).argmin())
    matched = tenor[first : first + ahead.size]
    matches = matched.size == ahead.size and np.abs(matched - ahead).max() <= _SAME_DATE_YEARS
    if matches:
        matched[:] = ahead
    if not matches or np.diff(tenor).min() <= 0:
        raise PricingError(
            f"The cap's times, from {ahead[0]:.6g} to {ahead[-1]:.6g} years in {ahead.size - 1} periods, must be "
            "consecutive `times` of the model, each to within five days.",
            code="unsupported_terms",
            at="/model/times",
        )
    return tenor


def _frozen_caveats(laws: StripLaws, rates: range) -> tuple[Caveat, ...]:
    def convexity(rate: int, *, tilted: bool) -> float:
        exponent = laws.exponent(rate)
        exponent = exponent if tilted else replace(exponent, tilts=0 * exponent.tilts)
        return -float(exponent.log_moment(np.array([0.5 + 0j]))[0].real)

    pairs = [(convexity(rate, tilted=True), convexity(rate, tilted=False)) for rate in rates]
    effect = max((abs(math.sqrt(abs(tilted / own)) - 1) for tilted, own in pairs if own > 1e-10), default=0.0)
    if effect < _LARGE_TILT_EFFECT:
        return ()
    message = f"The later rates change a volatility by {effect:.1%}, so freezing them is rough. Check it by simulation."
    return (Caveat("approximation", message),)


def price_market_model_cap(cap: Cap, model: LevyLibor | LevyForwardPrice, view: MarketView) -> Valuation:
    if cap.underlying != "rate":
        raise PricingError("This model has riskless rates only.", code="unsupported_terms", at="underlying")
    tenor = _tenor_for(cap, model)

    def build() -> StripLaws:
        strip = RateStrip(
            driver=model.driver, shape=model.shape, dynamics=model.dynamics, tenor=tenor, discount=view.discount
        )
        return StripLaws(strip, np.broadcast_to(model.volatilities, tenor.size - 1))

    laws = view.shared(("levy_market_model", model, tenor.tobytes()), build)
    stop = int(tenor.searchsorted(cap.schedule.maturity))
    rates = range(stop - int((cap.schedule.periods()[0] > 0).sum()), stop)
    if isinstance(model, LevyLibor) and model.simulated and rates:
        return price_by_simulation(cap, model, laws, rates, view)

    def rate_law(fixing: float, payment: float) -> RateLaw:
        if fixing == 0:
            return certain_rate(1.0, float(view.discount.factor(payment)))
        return RateLaw(laws.exchanges(rates)[int(tenor.searchsorted(fixing))], laws.strip.offset)

    if model.dynamics != "terminal" or model.driver.is_gaussian:
        return price_strip(cap, rate_law)
    valuation = price_strip(cap, rate_law, method="frozen")
    return replace(valuation, caveats=(*valuation.caveats, *_frozen_caveats(laws, rates)))
