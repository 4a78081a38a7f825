"""What the market says about one name."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from pricing_core.errors import Caveat
from pricing_core.market.curves import Curve
from pricing_core.numerics.arrays import FloatArray


class Pillars(NamedTuple):
    """The standard contracts that a curve reprices, by maturity. A par spread has no upfront."""

    tenors: tuple[str, ...]
    maturities: tuple[date, ...]
    coupons: FloatArray
    upfronts: FloatArray


@dataclass(frozen=True, eq=False)
class CreditCurve:
    """The default risk of a live name."""

    hazard: Curve
    recovery: float
    pillars: Pillars | None = None
    caveats: tuple[Caveat, ...] = ()
    from_spreads: bool = False
    """Whether `spread` is what was quoted, and `hazard` only follows from it."""

    @property
    def spread(self) -> Curve:
        """The forward spread of a bond with recovery of market value."""
        return self.hazard.scaled(1 - self.recovery)


@dataclass(frozen=True)
class Default:
    """A name after its auction. With no date, it defaulted on the valuation date."""

    recovery: float
    default_date: date | None = None
    settled: bool = False
