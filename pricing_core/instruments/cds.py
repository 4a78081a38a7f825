"""The market's dated contracts on CDS."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from pricing_core.instruments.base import Instrument
from pricing_core.numerics.arrays import FloatArray, IntArray

SwaptionType = Literal["payer", "receiver"]


@dataclass(frozen=True)
class Fee:
    """Cash that the protection buyer has agreed to pay (or, if negative, to receive)."""

    amount: float
    payment_date: date


@dataclass(frozen=True, kw_only=True)
class StandardContract(Instrument):
    """Protection to `maturity` against a quarterly coupon. The buyer buys protection."""

    maturity: date
    coupon: float
    fee: Fee | None = None

    def has_expired(self, valuation_date: date) -> bool:
        return self.maturity <= valuation_date


@dataclass(frozen=True, kw_only=True)
class Cds(StandardContract):
    """A single-name CDS. `recovery` fixes the payout in place of the curve's or the model's."""

    recovery: float | None = None


@dataclass(frozen=True, eq=False)
class CdsBook:
    """Live CDS on one name as columns, a row per trade."""

    maturities: IntArray
    """Proleptic Gregorian ordinals, as from `date.toordinal`."""
    coupons: FloatArray
    sizes: FloatArray
    """Notionals, negative where protection is sold."""


@dataclass(frozen=True)
class Constituent:
    reference: str
    weight: float = 1.0


@dataclass(frozen=True, kw_only=True)
class CdsIndex(StandardContract):
    """An index on its original notional, quoted by the curve `reference`.

    The surviving share follows from the `constituents` where they are listed, and is `factor` otherwise.
    """

    factor: float = 1.0
    constituents: tuple[Constituent, ...] = ()

    @property
    def insured_names(self) -> tuple[str, ...]:
        return tuple(name.reference for name in self.constituents)


@dataclass(frozen=True, kw_only=True)
class OptionOnCds(Instrument):
    """The right to buy (payer) or sell (receiver) the standard contract that trades on `expiry`."""

    option_type: SwaptionType
    expiry: date
    maturity: date
    strike: float

    def has_expired(self, valuation_date: date) -> bool:
        return self.expiry < valuation_date


@dataclass(frozen=True, kw_only=True)
class CdsOption(OptionOnCds):
    knock_out: bool = True


@dataclass(frozen=True, kw_only=True)
class CdsIndexOption(OptionOnCds):
    """`factor` and `realised_loss` (in currency) count the defaults since the option was written."""

    coupon: float
    strike_type: Literal["spread", "price"] = "spread"
    factor: float = 1.0
    realised_loss: float = 0.0
