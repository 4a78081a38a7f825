"""The size of a pool's valuation, for estimates of work."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from app.schemas.estimating import estimated_market, rough_recovery, rough_years
from app.schemas.families.pools.instruments import (
    BasketSwap,
    IndexSwap,
    IndexTranche,
    PoolConstituent,
    PoolSwap,
    Tranche,
)
from app.schemas.portfolio_risk.question import Obligor, RiskQuestion
from app.schemas.specs import InstrumentSpec
from pricing_core.errors import PricingError
from pricing_core.market.curves import Curve
from pricing_core.models.pool import MAX_PANEL_YEARS
from pricing_core.models.pools.mixture import law_seconds, pool_lattice
from pricing_core.numerics.arrays import floats
from pricing_core.numerics.panel_interpolation import NODES_PER_PANEL
from pricing_core.numerics.quadrature import ADAPTIVE_ORDER
from pricing_core.pricers.pools.write_down import MAX_KNOTS

# What refinement adds to an ordinary contract, mostly near time 0.
_REFINED_PANELS = 4
_SECONDS_PER_VALUATION = 1.5e-3
_SECONDS_PER_ROW = 3e-5
_SECONDS_PER_LAW = 4e-5
_MARGIN = 1.4


@dataclass(frozen=True, kw_only=True)
class PoolSize:
    """`dates` counts the laws needed, and `points` is the length of each."""

    rows: int = 1
    names: int = 1
    dates: float = 0
    points: int = 1
    split: bool = False
    years: float = 0.0
    rank: int | None = None
    """Of a basket."""
    payout_dates: float = 0
    """The times at which a basket of unequal losses asks who defaults."""
    curves: tuple[Curve, ...] = ()
    """Of a contract's rows, as far as the market has them."""

    @property
    def fixed_seconds(self) -> float:
        return _SECONDS_PER_VALUATION + self.rows * _SECONDS_PER_ROW

    @property
    def laws(self) -> float:
        """A payout rate is a difference of two."""
        return self.dates + 2 * self.payout_dates

    def recursion_seconds(self, nodes: float) -> float:
        each = law_seconds(nodes=nodes, groups=self.rows, names=self.names, points=self.points, split=self.split)
        return self.laws * (_SECONDS_PER_LAW + _MARGIN * each)

    def defaults(self) -> float:
        """The expected number by maturity, with one name a row."""
        return -sum(float(np.expm1(-curve.integral(self.years))) for curve in self.curves)


def _recovery(row: PoolConstituent | Obligor) -> float:
    return rough_recovery(row.reference) if row.recovery is None else row.recovery


def _on_loss_lattice(size: PoolSize, losses: list[float], counts: list[int]) -> PoolSize:
    lattice = pool_lattice(floats(losses), np.array(counts, dtype=np.int64))
    return replace(size, points=lattice.size, split=not lattice.exact)


def _curves(rows: list[PoolConstituent]) -> tuple[Curve, ...]:
    """The valuation reports the names that have none."""
    market, curves = estimated_market(), []
    for row in rows:
        if market is not None and market.has_name(row.reference):
            with suppress(PricingError):
                curves.append(market.credit(row.reference).hazard)
    return tuple(curves)


def _knot_count(curves: tuple[Curve, ...], years: float) -> int:
    distinct = {curve.knots.tobytes(): curve.knots for curve in curves}
    return int(np.count_nonzero(np.unique(np.concatenate([np.empty(0), *distinct.values()])) < years))


def _payout_panels(basket: BasketSwap, knots: int) -> float:
    market = estimated_market()
    rate_knots = 0
    if market is not None:
        with suppress(PricingError):
            currency = market.currency_of(tuple(row.reference for row in basket.constituents), basket.currency)
            rate_knots = _knot_count((market.discount(currency),), rough_years(basket.last_payment))
    return knots + rate_knots + basket.rough_payment_count(basket.start) * (basket.settlement == "period_end")


def _swap_dates(swap: PoolSwap, interpolated: float) -> float:
    if swap.accrues:
        return interpolated
    return 1 + swap.rough_payment_count(swap.start) + interpolated * (swap.settlement == "at_default")


def size_of(instrument: InstrumentSpec | None) -> PoolSize:
    if not isinstance(instrument, BasketSwap | Tranche | IndexSwap | IndexTranche):
        return PoolSize()
    rows, curves = instrument.constituents, _curves(instrument.constituents)
    counts, losses = [row.count for row in rows], [row.weight * (1 - _recovery(row)) for row in rows]
    years = rough_years(instrument.maturity if isinstance(instrument, IndexTranche) else instrument.last_payment)
    knots, smooth_panels = _knot_count(curves, years), years / MAX_PANEL_YEARS + _REFINED_PANELS
    interpolated = NODES_PER_PANEL * (min(knots, MAX_KNOTS) + smooth_panels)
    size = PoolSize(rows=len(rows), names=sum(counts), years=years, curves=curves)
    if isinstance(instrument, IndexSwap):
        return size
    if isinstance(instrument, BasketSwap):
        payouts = ADAPTIVE_ORDER * (_payout_panels(instrument, knots) + smooth_panels) if len(set(losses)) > 1 else 0
        dates = _swap_dates(instrument, interpolated)
        return replace(size, dates=dates, points=size.names, rank=instrument.rank, payout_dates=payouts)
    if isinstance(instrument, Tranche):
        return _on_loss_lattice(replace(size, dates=_swap_dates(instrument, interpolated)), losses, counts)
    # Recoveries reach a tranche that detaches above the greatest loss, and have laws of their own.
    amortises = instrument.detachment * sum(row.weight * row.count for row in rows) > floats(losses) @ counts
    return _on_loss_lattice(replace(size, dates=interpolated * (1 + bool(amortises))), losses, counts)


def size_of_measure(question: RiskQuestion, measure: str) -> PoolSize:
    """Every measure but `loss` costs about as much as the law of the number of defaults."""
    rows, counts = question.obligors, [row.count for row in question.obligors]
    size = PoolSize(rows=len(rows), names=sum(counts), dates=1, points=sum(counts), years=question.horizon)
    if measure != "loss":
        return size
    return _on_loss_lattice(size, [row.exposure * (1 - _recovery(row)) for row in rows], counts)
