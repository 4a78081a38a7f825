"""The option on a default swap."""

from dataclasses import dataclass
from datetime import date

from pricing_core.instruments.base import Instrument
from pricing_core.instruments.cds import SwaptionType
from pricing_core.instruments.claims import DefaultSwap


@dataclass(frozen=True, kw_only=True)
class DefaultSwaption(Instrument):
    """The right to enter `swap` at its start, as the buyer (payer) or the seller (receiver) of protection.

    Only the terms of `swap` count, not its side or notional. Its coupon is the strike.
    """

    option_type: SwaptionType
    swap: DefaultSwap
    knock_out: bool = True

    @property
    def expiry(self) -> float:
        return self.swap.schedule.start

    @property
    def maturity(self) -> float:
        return self.swap.schedule.maturity

    @property
    def strike(self) -> float:
        return self.swap.coupon

    @property
    def is_payer(self) -> bool:
        return self.option_type == "payer"

    def has_expired(self, valuation_date: date) -> bool:
        return self.expiry < 0 or self.maturity <= 0
