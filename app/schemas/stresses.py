"""Stresses on the wire."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import AfterValidator, Field

from app.schemas.base import Wire, invalid
from app.schemas.fields import IsDecimal, Name, Probability
from app.schemas.market import MAX_NAMES
from pricing_core.calibration.market import QuotedMarket
from pricing_core.errors import PricingError
from pricing_core.risk import stresses as core

MAX_STRESSES = 50
Shift = Annotated[float, Field(gt=-1, lt=1), IsDecimal]
Names = Annotated[list[Name], Field(max_length=MAX_NAMES)]


class Stress(Wire):
    """A change of the market. Its parts apply together, and curves are rebuilt from the changed quotes."""

    name: Name
    """Your own label for its profit or loss."""
    spread_shift: Shift = 0.0
    """Added to every spread quote, as a decimal: 0.01 is 100 bp."""
    rate_shift: Shift = 0.0
    """Added to every discount quote, as a decimal."""
    recovery_shift: Shift = 0.0
    """Added to every curve's recovery, as a decimal."""
    references: Names | None = None
    """The names that the shifts of spread and recovery apply to. Defaults to all."""
    defaults: Names | None = None
    """Names that default today."""
    default_recovery: Probability | None = None
    """What they recover, as a decimal. Defaults to each curve's recovery, after any shift."""


def _distinct(stresses: list[Stress]) -> list[Stress]:
    names = [stress.name for stress in stresses]
    for position, name in enumerate(names):
        if name in names[:position]:
            raise invalid(f"Two stresses are named {name}.", at=f"{position}/name")
    return stresses


Stresses = Annotated[list[Stress], Field(max_length=MAX_STRESSES, default_factory=list), AfterValidator(_distinct)]


def core_stresses(stresses: Sequence[Stress], market: QuotedMarket) -> list[core.Stress]:
    """A name that the market lacks is refused, since a misspelt default would look like no loss."""
    for position, stress in enumerate(stresses):
        for field in ("references", "defaults"):
            for index, name in enumerate(getattr(stress, field) or ()):
                try:
                    market.quotes_of(name)
                except PricingError as error:
                    error.at = f"/stresses/{position}/{field}/{index}"
                    raise
    return [
        core.Stress(
            **stress.model_dump(exclude={"references", "defaults"}),
            references=None if stress.references is None else frozenset(stress.references),
            defaults=frozenset(stress.defaults or ()),
        )
        for stress in stresses
    ]
