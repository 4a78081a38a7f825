"""The rows that this family adds to the pricer table."""

from pricing_core.instruments.default_swaption import DefaultSwaption
from pricing_core.models.standard import Black, IsdaStandard
from pricing_core.pricers import default_swaption
from pricing_core.pricers.valuation import Pricer

PRICERS: tuple[Pricer, ...] = (
    Pricer(DefaultSwaption, IsdaStandard, default_swaption.price_certain_swaption),
    Pricer(DefaultSwaption, Black, default_swaption.price_black_swaption),
)
