"""What a pricer is, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

from pricing_core.errors import Caveat
from pricing_core.instruments.base import Instrument
from pricing_core.market.view import MarketView


@dataclass(frozen=True, kw_only=True)
class Valuation:
    pv: float
    """The dirty value at the valuation date, in currency, signed for the holder."""
    method: str
    details: object | None = None
    """A dataclass that belongs to the instrument."""
    diagnostics: object | None = None
    """A dataclass that belongs to the model."""
    standard_error: float | None = None
    """Of a simulated `pv`, in currency."""
    unsettled_fee: float | None = None
    """The value of an upfront fee still to be paid, in currency, signed for the holder. It is not in `pv`."""
    past_payouts: float = 0.0
    """For a contract on many names, what their defaults so far have paid the holder, in currency. It is settled
    apart and is not in `pv`; a stress counts its change."""
    caveats: tuple[Caveat, ...] = ()


@dataclass(frozen=True)
class Cashflow:
    """A scheduled payment, signed for the holder, and its value if it is paid only on survival."""

    accrual_start: date
    accrual_end: date
    accrual_days: int
    payment_date: date
    amount: float
    discount_factor: float
    survival: float
    pv: float


@dataclass(frozen=True)
class Pricer:
    """One row of the table: `price(instrument, model, view)` serves models that are a `requires`.

    `requires` is a capability, or the class of a model that has a formula of its own for the instrument.
    """

    instrument: type[Instrument]
    requires: type
    price: Callable[[Any, Any, MarketView], Valuation]
