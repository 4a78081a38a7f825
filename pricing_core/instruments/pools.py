"""Contracts on many names."""

from dataclasses import dataclass
from datetime import date

from pricing_core.instruments.base import Instrument
from pricing_core.instruments.cds import Constituent, StandardContract
from pricing_core.instruments.claims import PremiumSchedule, Settlement


@dataclass(frozen=True)
class PoolConstituent(Constituent):
    """`count` separate names on one curve, each of this weight. `recovery` replaces the curve's in the payout."""

    count: int = 1
    recovery: float | None = None


@dataclass(frozen=True, kw_only=True)
class OnPool(Instrument):
    """`constituents` are all the original names, alive or defaulted."""

    constituents: tuple[PoolConstituent, ...]

    @property
    def references(self) -> tuple[str, ...]:
        return tuple(name.reference for name in self.constituents)


@dataclass(frozen=True, kw_only=True)
class PoolSwap(OnPool):
    """Protection against a premium in model time. Defaults before the start count, but are not paid for."""

    schedule: PremiumSchedule
    coupon: float = 0.0
    settlement: Settlement = "at_default"
    accrued_on_default: bool = True

    def has_expired(self, valuation_date: date) -> bool:
        return self.schedule.maturity <= 0


@dataclass(frozen=True, kw_only=True)
class BasketSwap(PoolSwap):
    """One swap on the notional for each default from number `first_rank` to `rank`."""

    rank: int = 1
    first_rank: int = 1


@dataclass(frozen=True, kw_only=True)
class Tranche(PoolSwap):
    """The pool's losses between two fractions of its original size. If `funded`, the holder owns a note."""

    attachment: float
    detachment: float
    funded: bool = False


@dataclass(frozen=True, kw_only=True)
class IndexSwap(PoolSwap):
    """Protection on every name, with the premium paid on those that survive."""


@dataclass(frozen=True, kw_only=True)
class IndexTranche(OnPool, StandardContract):
    """The traded tranche: losses write it down from below, and recoveries from above."""

    attachment: float
    detachment: float
