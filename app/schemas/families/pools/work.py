"""The size of a pool's valuation, for estimates of work."""

from dataclasses import dataclass

import numpy as np

from app.schemas.estimating import rough_recovery
from app.schemas.families.pools.instruments import (
    BasketSwap,
    IndexSwap,
    IndexTranche,
    OnPool,
    PoolConstituent,
    PoolSwap,
)
from app.schemas.portfolio_risk.question import Obligor, RiskQuestion
from app.schemas.specs import InstrumentSpec
from pricing_core.models.pools.mixture import law_seconds, pool_lattice
from pricing_core.numerics.arrays import floats

_INTERPOLATION_DATES = 50
_PAYOUT_DATES = 400
_SECONDS_PER_VALUATION = 1.5e-3
_SECONDS_PER_ROW = 1e-5


@dataclass(frozen=True, kw_only=True)
class PoolSize:
    """`dates` counts the laws needed, and `points` is the length of each."""

    rows: int = 1
    names: int = 1
    dates: int = 0
    points: int = 1
    split: bool = False

    @property
    def fixed_seconds(self) -> float:
        return _SECONDS_PER_VALUATION + self.rows * _SECONDS_PER_ROW

    def recursion_seconds(self, nodes: float) -> float:
        each = law_seconds(nodes=nodes, groups=self.rows, names=self.names, points=self.points, split=self.split)
        return self.dates * each


def _recovery(row: PoolConstituent | Obligor) -> float:
    return rough_recovery(row.reference) if row.recovery is None else row.recovery


def _sized(amounts: list[float], recoveries: list[float], counts: list[int], dates: int) -> PoolSize:
    lattice = pool_lattice(floats(amounts) * (1 - floats(recoveries)), np.array(counts, dtype=np.int64))
    return PoolSize(rows=len(counts), names=sum(counts), dates=dates, points=lattice.size, split=not lattice.exact)


def _dates(instrument: OnPool) -> int:
    if isinstance(instrument, IndexTranche):
        return _INTERPOLATION_DATES
    if not isinstance(instrument, PoolSwap) or isinstance(instrument, IndexSwap):
        return 0
    if instrument.accrues:
        return _INTERPOLATION_DATES
    payments = round(instrument.rough_payment_count(instrument.start))
    return 1 + payments + _INTERPOLATION_DATES * (instrument.settlement == "at_default")


def size_of(instrument: InstrumentSpec | None) -> PoolSize:
    if not isinstance(instrument, OnPool):
        return PoolSize()
    rows, dates = instrument.constituents, _dates(instrument)
    counts = [row.count for row in rows]
    if isinstance(instrument, BasketSwap):
        alike = len({(row.weight, _recovery(row)) for row in rows}) == 1
        return PoolSize(
            rows=len(rows), names=sum(counts), dates=dates + _PAYOUT_DATES * (not alike), points=sum(counts)
        )
    return _sized([row.weight for row in rows], [_recovery(row) for row in rows], counts, dates)


def size_of_question(question: RiskQuestion, measures: int) -> PoolSize:
    rows = question.obligors
    exposures, recoveries = [row.exposure for row in rows], [_recovery(row) for row in rows]
    return _sized(exposures, recoveries, [row.count for row in rows], measures)
