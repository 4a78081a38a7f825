"""What is left of a contract's names today."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import numpy as np

from pricing_core.errors import PricingError, within
from pricing_core.instruments.pools import PoolConstituent
from pricing_core.market.view import Market, MarketView
from pricing_core.models.pool import Layer, Member, Pool, PoolModel, shared_pool
from pricing_core.models.pools.base_correlation import BaseCorrelation
from pricing_core.models.pools.quadratic_pool import QuadraticPool, QuadraticPoolModel
from pricing_core.numerics.arrays import FloatArray, floats

TrancheModel = PoolModel | BaseCorrelation


class _NoNames(Pool):
    """A pool whose names have all defaulted. A tranche above their losses lives on, without risk."""

    method = "closed_form"

    def default_probabilities(self, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        return np.zeros((times.size, 0))

    def expected_share(self, layer: Layer, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        return np.zeros(times.size)


@dataclass(frozen=True, eq=False)
class Holdings:
    """The live names, and what the others have lost and recovered. Amounts are fractions of the original pool."""

    members: tuple[Member, ...]
    past_losses: FloatArray
    """Of each default so far, in order. Those of one day, whose order is unknown, each have their mean."""
    recovered: float

    @property
    def defaults(self) -> int:
        return self.past_losses.size

    @property
    def lost(self) -> float:
        return float(self.past_losses.sum())

    def tranche_pool(self, model: TrancheModel, view: MarketView, attachment: float, detachment: float) -> Pool:
        if not self.members:
            return QuadraticPool(model, (), view) if isinstance(model, QuadraticPoolModel) else _NoNames((), view)
        if isinstance(model, BaseCorrelation):
            return model.tranche_pool(self.members, view, attachment, detachment)
        return shared_pool(model, self.members, view)


def curve_recovery(reference: str, market: Market, at: str) -> float:
    try:
        with within(at):
            return market.credit(reference).recovery
    except PricingError as error:
        if error.code != "unknown_reference":
            raise
        message = f"{error.message} A name that the model describes in full needs only a `recovery`."
        raise PricingError(message, code=error.code, at=error.at) from None


def _holdings(constituents: tuple[PoolConstituent, ...], market: Market) -> Holdings:
    total = sum(name.weight * name.count for name in constituents)
    members, recovered = [], 0.0
    losses: dict[date, list[float]] = defaultdict(list)
    for position, name in enumerate(constituents):
        at, default, recovery = f"/instrument/constituents/{position}", market.default(name.reference), name.recovery
        if recovery is None:
            recovery = curve_recovery(name.reference, market, at) if default is None else default.recovery
        if default is None:
            members.append(Member(name.reference, name.weight / total, recovery, name.count, None, at))
        else:
            losses[default.default_date or market.valuation_date] += [name.weight / total * (1 - recovery)] * name.count
            recovered += name.count * name.weight / total * recovery
    in_order = [mean for _, day in sorted(losses.items()) for mean in [sum(day) / len(day)] * len(day)]
    return Holdings(tuple(members), floats(in_order), recovered)


def holdings_of(constituents: tuple[PoolConstituent, ...], view: MarketView) -> Holdings:
    return view.shared(("holdings", constituents), lambda: _holdings(constituents, view.market))
