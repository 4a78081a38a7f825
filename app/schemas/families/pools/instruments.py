"""Basket swaps, tranches and index swaps."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from app.schemas.base import Wire, invalid
from app.schemas.families.standard.cds import MAX_POOL_NAMES, Constituent, StandardContract
from app.schemas.fields import IsDecimal, Probability, Spread
from app.schemas.schedule import Scheduled
from app.schemas.specs import InstrumentSpec
from app.schemas.time_points import Clock
from pricing_core.instruments import pools as terms
from pricing_core.instruments.claims import Settlement

THINNEST_TRANCHE = 1e-6
NameCount = Annotated[int, Field(ge=1, le=MAX_POOL_NAMES)]
Detachment = Annotated[float, Field(ge=THINNEST_TRANCHE, le=1), IsDecimal]


class PoolConstituent(Constituent):
    """A name of a pool, alive or defaulted. Rows with the same `reference` are separate names on one curve."""

    count: NameCount = 1
    """The row stands for this many separate names, each of this weight."""
    recovery: Probability | None = None
    """What its default recovers, as a decimal. Defaults to the curve's. It does not change the curve."""

    def to_core(self) -> terms.PoolConstituent:
        return terms.PoolConstituent(self.reference, self.weight, self.count, self.recovery)


def _not_too_many(constituents: list[PoolConstituent]) -> list[PoolConstituent]:
    if (names := sum(row.count for row in constituents)) > MAX_POOL_NAMES:
        raise invalid(f"A pool may have {MAX_POOL_NAMES:,} names; the counts add up to {names:,}.")
    return constituents


PoolConstituents = Annotated[
    list[PoolConstituent], Field(min_length=1, max_length=MAX_POOL_NAMES), AfterValidator(_not_too_many)
]


class OnPool(InstrumentSpec):
    constituents: PoolConstituents
    """All original names. One whose curve is `defaulted` counts as a default so far, settled apart from `pv`."""

    def pool_position(self) -> dict[str, Any]:
        return {**self.position(), "constituents": tuple(row.to_core() for row in self.constituents)}


class PoolSwap(Scheduled, OnPool):
    coupon: Spread = 0.0
    """The premium a year, as a decimal. With none the swap is a put."""
    settlement: Settlement = "at_default"
    """When losses are paid. `period_end` goes with no accrued premium."""
    accrued_on_default: bool | None = None
    """Whether a default also pays the premium accrued on what it writes down. Defaults to true for settlement at
    default."""

    @model_validator(mode="after")
    def _accrual_needs_prompt_settlement(self) -> Self:
        if self.settlement == "period_end" and self.accrued_on_default:
            raise invalid("Settlement at the period's end goes with no accrued premium.", at="settlement")
        return self

    @property
    def accrues(self) -> bool:
        return self.settlement == "at_default" and self.accrued_on_default is not False

    def swap_terms(self, clock: Clock) -> dict[str, Any]:
        return {
            **self.pool_position(),
            "schedule": self.schedule(clock),
            "coupon": self.coupon,
            "settlement": self.settlement,
            "accrued_on_default": self.accrues,
        }


class Tranched(Wire):
    attachment: Probability
    """The pool's loss at which the tranche's begins, as a fraction of the original pool."""
    detachment: Detachment
    """The pool's loss that uses the tranche up, as a fraction of the original pool."""

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if self.detachment - self.attachment < THINNEST_TRANCHE * 0.999:
            raise invalid(
                f"The detachment {self.detachment:g} must be above the attachment {self.attachment:g}, by at least "
                f"{THINNEST_TRANCHE:g}.",
                at="detachment",
            )
        return self


class BasketSwap(PoolSwap):
    """Protection on the kth default, or on each of the first k. `notional` is that of a name of average weight."""

    core = terms.BasketSwap
    type: Literal["basket_swap"]
    rank: NameCount = 1
    """k, counting defaults so far and those before `start`."""
    covers: Literal["kth", "first_k"] = "kth"
    """`first_k` is the sum of the swaps of ranks 1 to k, so its premium starts on k times the notional."""

    @model_validator(mode="after")
    def _rank_can_happen(self) -> Self:
        if self.rank > (names := sum(row.count for row in self.constituents)):
            raise invalid(f"The rank {self.rank} must be between 1 and the number of names, {names}.", at="rank")
        return self

    def to_core(self, clock: Clock) -> terms.BasketSwap:
        first_rank = self.rank if self.covers == "kth" else 1
        return terms.BasketSwap(**self.swap_terms(clock), rank=self.rank, first_rank=first_rank)


class Tranche(Tranched, PoolSwap):
    """A synthetic CDO tranche on its own payment times and original `notional`. Recoveries do not amortise it."""

    core = terms.Tranche
    type: Literal["tranche"]
    funded: bool = False
    """Makes it a note that pays the coupon and, at maturity, what is left. Then `buy` is buying the note."""

    def to_core(self, clock: Clock) -> terms.Tranche:
        return terms.Tranche(
            **self.swap_terms(clock), attachment=self.attachment, detachment=self.detachment, funded=self.funded
        )


class IndexSwap(PoolSwap):
    """Protection on every name of a pool, on its own payment times. `notional` is that of the original pool."""

    core = terms.IndexSwap
    type: Literal["index_swap"]

    def to_core(self, clock: Clock) -> terms.IndexSwap:
        return terms.IndexSwap(**self.swap_terms(clock))


class IndexTranche(Tranched, OnPool, StandardContract):
    """A tranche as it trades: the standard dated contract, which recoveries amortise from the top of the pool.

    `notional` is the original one, and prices are per unit of what is left."""

    core = terms.IndexTranche
    type: Literal["index_tranche"]

    def to_core(self, clock: Clock) -> terms.IndexTranche:
        return terms.IndexTranche(
            **self.pool_position(),
            maturity=clock.date(self.maturity, "maturity"),
            coupon=self.coupon,
            fee=self.fee(),
            attachment=self.attachment,
            detachment=self.detachment,
        )
