"""European options on zero bonds, spreads and simple rates, in model time."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from pricing_core.instruments.base import Instrument
from pricing_core.instruments.claims import BondType, PremiumSchedule, RecoveryType

BondOptionType = Literal["call", "put"]
SpreadOptionType = Literal["tightening", "widening", "forward"]
CapType = Literal["cap", "floor", "digital_cap", "digital_floor"]
CapUnderlying = Literal["rate", "spread", "discrete_hazard"]


@dataclass(frozen=True, kw_only=True)
class OptionOnBond(Instrument):
    """Settled at `expiry` on the zero bond due at `maturity`. Recovery terms that are left out are the model's."""

    expiry: float
    maturity: float
    strike: float
    recovery: float | None = None
    knock_out: bool = True

    def has_expired(self, valuation_date: date) -> bool:
        return self.expiry < 0


@dataclass(frozen=True, kw_only=True)
class BondOption(OptionOnBond):
    """The right to buy or sell the bond for `strike`."""

    option_type: BondOptionType
    recovery_type: BondType | None = None


@dataclass(frozen=True, kw_only=True)
class SpreadOption(OptionOnBond):
    """Exchanges the defaultable bond for the riskless one priced at a yield spread of `strike`."""

    option_type: SpreadOptionType
    recovery_type: RecoveryType | None = None


@dataclass(frozen=True, kw_only=True)
class Cap(Instrument):
    """Options on simple rates that fix at the start of each period and pay at its end.

    With F the riskless and G the zero-recovery rate of a period of length d, the `spread` is G - F and the
    `discrete_hazard` is (G - F) / (1 + d F). Options on those two pay only if the name is alive.
    """

    schedule: PremiumSchedule
    strike: float
    option_type: CapType = "cap"
    underlying: CapUnderlying = "rate"
    current_fixing: float | None = None

    @property
    def is_call(self) -> bool:
        return self.option_type in ("cap", "digital_cap")

    @property
    def is_digital(self) -> bool:
        return self.option_type in ("digital_cap", "digital_floor")

    def has_expired(self, valuation_date: date) -> bool:
        return self.schedule.maturity <= 0
