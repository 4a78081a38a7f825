"""Caps in the Levy market models. The Levy HJM model prices through its capabilities."""

from pricing_core.instruments.options import Cap
from pricing_core.models.levy.libor import LevyForwardPrice, LevyLibor
from pricing_core.pricers.levy.caps import price_market_model_cap
from pricing_core.pricers.valuation import Pricer

PRICERS: tuple[Pricer, ...] = (
    Pricer(Cap, LevyLibor, price_market_model_cap),
    Pricer(Cap, LevyForwardPrice, price_market_model_cap),
)
