"""What every instrument has."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import date
from typing import Literal

Side = Literal["buy", "sell"]


@dataclass(frozen=True, kw_only=True)
class Instrument(ABC):
    """A position. Times that are numbers count ACT/365F years from the valuation date."""

    side: Side = "buy"
    notional: float = 1.0
    reference: str | None = None
    currency: str | None = None

    @property
    def size(self) -> float:
        """The notional, negative for a seller."""
        return self.notional if self.side == "buy" else -self.notional

    @property
    def references(self) -> tuple[str, ...]:
        """The names whose curves the value depends on."""
        return () if self.reference is None else (self.reference,)

    @property
    def insured_names(self) -> tuple[str, ...]:
        """The names whose default changes the contract."""
        return self.references

    @abstractmethod
    def has_expired(self, valuation_date: date) -> bool: ...
