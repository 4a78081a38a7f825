"""Black volatilities of options on CDS."""

from pricing_core.errors import PricingError
from pricing_core.instruments.base import Instrument
from pricing_core.market.view import Market
from pricing_core.models.standard import Black
from pricing_core.numerics.roots import find_root
from pricing_core.pricers.table import price

MAX_VOLATILITY = 10.0


def implied_volatility(option: Instrument, market: Market, premium: float) -> float:
    """The volatility at which the option is worth `premium`, in currency, to its buyer."""

    def value(volatility: float) -> float:
        return abs(price(option, market, Black(volatility)).pv)

    lowest, highest = value(0.0), value(MAX_VOLATILITY)
    volatility = find_root(lambda trial: value(trial) - premium, 0.0, MAX_VOLATILITY) if lowest < highest else None
    if volatility is None:
        raise PricingError(
            f"No volatility up to {MAX_VOLATILITY:g} gives the premium of {premium:.8g}. "
            f"The option is worth {lowest:.8g} without volatility and {highest:.8g} at most.",
            code="unfittable_quote",
            at="premium",
        )
    return volatility
