"""The mathematics of Obligor, with no I/O. What `__all__` lists is the stable Python API; the rest may change."""

from importlib import import_module
from typing import TYPE_CHECKING

from pricing_core.errors import Caveat, PricingError

if TYPE_CHECKING:
    from pricing_core.public import (
        Black,
        Bond,
        Cds,
        CdsOption,
        IsdaStandard,
        Valuation,
        build_market,
        cds_maturity,
        cds_quotes,
        market_risk,
        ois_quotes,
        price,
        zero_rates,
    )

__all__ = [
    "Black",
    "Bond",
    "Caveat",
    "Cds",
    "CdsOption",
    "IsdaStandard",
    "PricingError",
    "Valuation",
    "build_market",
    "cds_maturity",
    "cds_quotes",
    "market_risk",
    "ois_quotes",
    "price",
    "zero_rates",
]


def __getattr__(name: str) -> object:
    """Every import of a submodule runs this file, and few of them need all the models."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("pricing_core.public"), name)
