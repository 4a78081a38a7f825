"""An option whose writer may fail to pay."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from pricing_core.instruments.base import Instrument


@dataclass(frozen=True, kw_only=True)
class VulnerableOption(Instrument):
    """A European option on `notional` units of a lognormal asset, paid in the share that its writer's debt is."""

    option_type: Literal["call", "put"]
    strike: float
    expiry: float
    underlying_price: float
    underlying_volatility: float
    correlation: float = 0.0
    """Of the underlying with the writer's assets."""

    def has_expired(self, valuation_date: date) -> bool:
        return self.expiry <= 0
