"""The rows that this family adds to the pricer table."""

from pricing_core.pricers.valuation import Pricer

PRICERS: tuple[Pricer, ...] = ()
