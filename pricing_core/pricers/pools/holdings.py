"""What is left of a contract's names today."""

from dataclasses import dataclass

from pricing_core.errors import PricingError, within
from pricing_core.instruments.pools import PoolConstituent
from pricing_core.market.view import Market, MarketView
from pricing_core.models.pool import Member, Pool, PoolModel, shared_pool
from pricing_core.models.pools.base_correlation import BaseCorrelation

TrancheModel = PoolModel | BaseCorrelation


@dataclass(frozen=True, eq=False)
class Holdings:
    """The live names, and what the others have lost and recovered. Amounts are fractions of the original pool."""

    members: tuple[Member, ...]
    defaults: int
    lost: float
    recovered: float

    def tranche_pool(self, model: TrancheModel, view: MarketView, attachment: float, detachment: float) -> Pool:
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
    members, defaults, lost, recovered = [], 0, 0.0, 0.0
    for position, name in enumerate(constituents):
        at, default, recovery = f"/instrument/constituents/{position}", market.default(name.reference), name.recovery
        if recovery is None:
            recovery = curve_recovery(name.reference, market, at) if default is None else default.recovery
        if default is None:
            members.append(Member(name.reference, name.weight / total, recovery, name.count, None, at))
        else:
            defaults += name.count
            lost += name.count * name.weight / total * (1 - recovery)
            recovered += name.count * name.weight / total * recovery
    return Holdings(tuple(members), defaults, lost, recovered)


def holdings_of(constituents: tuple[PoolConstituent, ...], view: MarketView) -> Holdings:
    return view.shared(("holdings", constituents), lambda: _holdings(constituents, view.market))
