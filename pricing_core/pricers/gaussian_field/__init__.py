"""The rows that this family adds to the pricer table."""

from pricing_core.instruments.default_swaption import DefaultSwaption
from pricing_core.instruments.options import Cap
from pricing_core.models.gaussian_field.model import GaussianField
from pricing_core.pricers.gaussian_field.spread_cap import price_cap
from pricing_core.pricers.gaussian_field.swaption import price_swaption
from pricing_core.pricers.valuation import Pricer

PRICERS: tuple[Pricer, ...] = (
    Pricer(DefaultSwaption, GaussianField, price_swaption),
    Pricer(Cap, GaussianField, price_cap),
)
