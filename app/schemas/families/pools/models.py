"""Models that join names on their market curves: copulas, base correlation and correlated Gaussian intensities."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from app.schemas.base import Wire, invalid, require_same_length
from app.schemas.families.pools.copulas import (
    CopulaFamily,
    CorrelationRows,
    DoubleTCopula,
    GaussianMatrixCopula,
    LargePoolCopula,
    require_distinct,
)
from app.schemas.families.pools.instruments import Detachment
from app.schemas.families.pools.risk import POOL_MEASURES, PoolModelSpec
from app.schemas.families.pools.work import PoolSize
from app.schemas.fields import MeanReversion, Name, Probability, Volatility
from app.schemas.portfolio_risk.question import RiskQuestion
from pricing_core.errors import Caveat, PricingError, within
from pricing_core.market.view import MarketView
from pricing_core.models.pool import Member
from pricing_core.models.pools import kijima_muromachi
from pricing_core.models.pools.archimedean import Archimedean
from pricing_core.models.pools.base_correlation import BaseCorrelation
from pricing_core.models.pools.copula import Copula, CopulaPool
from pricing_core.models.pools.elliptical import Gaussian
from pricing_core.models.pools.matrix_copula import REPLICAS, MatrixCopula
from pricing_core.models.pools.widening import widening
from pricing_core.numerics.arrays import floats
from pricing_core.numerics.linalg import checked_correlation
from pricing_core.risk.base_correlation_loss import MAX_STRIKES, implied_loss_risk
from pricing_core.risk.pool_risk import PoolQuestion, pool_risk
from pricing_core.risk.portfolio import PortfolioRisk, SpreadWidening

MAX_DETACHMENTS = 50
_SECONDS_PER_THRESHOLD_NODE = 2e-7
_SECONDS_PER_LARGE_POOL_ROW = 1e-5
_SECONDS_PER_FRAILTY_DATE = 1e-4
_SECONDS_PER_SAMPLED_DEFAULT = 9e-7
_SECONDS_PER_FACTORISED_ENTRY = 1.5e-9
_SECONDS_PER_DRAW = 4e-8
_SECONDS_PER_FLOP = 6e-11
_SECONDS_PER_INTENSITY_DATE = 4e-4
_SECONDS_PER_PAIR = 4e-7
_SECONDS_PER_SUBSET = 2.5e-8


def _spread_widening(pool: CopulaPool, question: RiskQuestion) -> SpreadWidening | None:
    if (default := question.observed_default) is None:
        return None
    if default.obligor not in question.ids:
        raise PricingError(f"No obligor has the id {default.obligor}.", at="/observed_default/obligor")
    defaulter = question.ids.index(default.obligor)
    with within("/observed_default/time"):
        found = widening(pool, defaulter=defaulter, time=default.time, horizon=question.horizon)
    others = [row for row, count in enumerate(pool.counts) if row != defaulter or count > 1]
    return SpreadWidening(
        ids=[question.ids[row] for row in others],
        survival=found.survival[others],
        hazards_after=found.hazards_after[others],
        hazards_before=found.hazards_before[others],
    )


class CopulaModel(PoolModelSpec):
    """Names on their market curves, with default times joined by a copula and independent of rates."""

    core = Copula
    risk_measures = (*POOL_MEASURES, "spread_widening")
    obligor_fields = (*PoolModelSpec.obligor_fields, "loading")
    type: Literal["copula"]
    copula: CopulaFamily
    """The family and its parameters."""

    def to_core(self) -> Copula | MatrixCopula:
        with within("copula"):
            return self.copula.to_core()

    def seconds_for(self, size: PoolSize) -> float:
        if isinstance(self.copula, GaussianMatrixCopula):
            per_path = size.names * (_SECONDS_PER_DRAW + size.names * _SECONDS_PER_FLOP)
            per_path += size.defaults() * _SECONDS_PER_SAMPLED_DEFAULT
            matrix = len(self.copula.references) ** 3 * _SECONDS_PER_FACTORISED_ENTRY
            return matrix + REPLICAS * size.fixed_seconds + self.copula.paths * per_path
        if isinstance(self.copula, LargePoolCopula):
            return 10 * size.fixed_seconds + size.dates * size.rows * _SECONDS_PER_LARGE_POOL_ROW
        model = self.copula.to_core()
        loadings = [*model.loadings.values()] + ([] if model.correlation is None else [math.sqrt(model.correlation)])
        nodes = model.family.node_count(floats(loadings or [0.5]), size.names)
        per_law = size.rows * nodes * _SECONDS_PER_THRESHOLD_NODE * isinstance(self.copula, DoubleTCopula)
        per_law += _SECONDS_PER_FRAILTY_DATE * isinstance(model.family, Archimedean)
        return size.fixed_seconds + size.recursion_seconds(nodes) + size.laws * per_law

    def measure(
        self, members: tuple[Member, ...], view: MarketView, asked: PoolQuestion, question: RiskQuestion
    ) -> PortfolioRisk:
        pool = self.measured_pool(members, view)
        risk = pool_risk(pool, asked)
        if isinstance(pool, CopulaPool):
            risk = replace(risk, spread_widening=_spread_widening(pool, question))
        elif question.observed_default is not None:
            raise PricingError("Spread widening needs a one-factor copula.", code="unsupported_measure", at="/measures")
        has_loadings = isinstance(pool, CopulaPool) and not isinstance(pool.family, Archimedean)
        if has_loadings or all(member.loading is None for member in members):
            return risk
        return risk.with_caveats(Caveat("unused_input", f"`{self.copula.type}` does not read the obligors' `loading`."))


def _increasing(detachments: list[float]) -> list[float]:
    for position, (lower, upper) in enumerate(pairwise(detachments), start=1):
        if upper <= lower:
            raise invalid(f"Detachments must increase, but {upper:g} follows {lower:g}.", at=str(position))
    return detachments


class BaseCorrelationModel(PoolModelSpec):
    """Each tranche as the difference of two equity tranches, each under the Gaussian copula at its own correlation."""

    core = BaseCorrelation
    risk_measures = ("loss",)
    obligor_fields = ("exposure", "count", "recovery")
    type: Literal["base_correlation"]
    detachments: Annotated[
        list[Detachment], Field(min_length=1, max_length=MAX_DETACHMENTS), AfterValidator(_increasing)
    ]
    """Increasing fractions of the original pool. Correlation is linear between them and flat outside."""
    correlations: Annotated[list[Probability], Field(min_length=1, max_length=MAX_DETACHMENTS)]
    """One per detachment, as decimals."""

    @model_validator(mode="after")
    def _one_per_detachment(self) -> Self:
        require_same_length(detachments=self.detachments, correlations=self.correlations)
        return self

    def to_core(self) -> BaseCorrelation:
        return BaseCorrelation(detachments=floats(self.detachments), correlations=floats(self.correlations))

    def limitation(self) -> str:
        return "It has a correlation for each level of loss, and none for a number of defaults."

    def seconds_for(self, size: PoolSize) -> float:
        nodes = Gaussian().node_count(floats(self.correlations) ** 0.5, size.names)
        laws = min(size.points, MAX_STRIKES) if size.dates == 1 else 2
        return laws * (size.fixed_seconds + size.recursion_seconds(nodes))

    def measure(
        self, members: tuple[Member, ...], view: MarketView, asked: PoolQuestion, question: RiskQuestion
    ) -> PortfolioRisk:
        return implied_loss_risk(self.to_core(), members, view, asked)


class GaussianIntensity(Wire):
    """d lambda = (phi(t) - mean_reversion lambda) dt + volatility dW, with phi fitted to the name's curve."""

    reference: Name
    """The key of its curve in `market.credit`."""
    mean_reversion: MeanReversion
    """a, a year."""
    volatility: Volatility
    """Sigma, absolute: defaults a year per root year."""


def _distinct_names(names: list[GaussianIntensity]) -> list[GaussianIntensity]:
    require_distinct([name.reference for name in names])
    return names


class KijimaMuromachiModel(PoolModelSpec):
    """Correlated Gaussian intensities and short rate, fitted to the market's curves (Kijima and Muromachi 2000)."""

    core = kijima_muromachi.KijimaMuromachi
    type: Literal["kijima_muromachi"]
    rate_mean_reversion: MeanReversion = 0.0
    """Of the short rate, a year."""
    rate_volatility: Volatility = 0.0
    """Of the short rate: absolute, per root year."""
    names: Annotated[
        list[GaussianIntensity],
        Field(min_length=1, max_length=kijima_muromachi.MAX_NAMES),
        AfterValidator(_distinct_names),
    ]
    """A pool may hold any of them. Several names on one reference share its intensity."""
    correlation_matrix: CorrelationRows
    """Of the Brownian motions, by rows: the short rate's first, then those of `names`."""

    def to_core(self) -> kijima_muromachi.KijimaMuromachi:
        return kijima_muromachi.KijimaMuromachi(
            references=tuple(name.reference for name in self.names),
            mean_reversions=floats([self.rate_mean_reversion, *(name.mean_reversion for name in self.names)]),
            volatilities=floats([self.rate_volatility, *(name.volatility for name in self.names)]),
            correlations=checked_correlation(
                self.correlation_matrix, at="correlation_matrix", size=len(self.names) + 1
            ),
        )

    def seconds_for(self, size: PoolSize) -> float:
        names = min(size.names, kijima_muromachi.MAX_NAMES)
        if size.rank is None:
            terms = 6 * min(1 << names, kijima_muromachi.MAX_SUBSETS)
        else:  # a set of survivors costs about as much as it leaves out pairs of names
            sets = (math.comb(names, left_out) for left_out in range(min(size.rank, kijima_muromachi.MAX_LAW_NAMES)))
            terms = sum(min(count, kijima_muromachi.MAX_SUBSETS) * (4 + k * k) for k, count in enumerate(sets))
        per_date = _SECONDS_PER_INTENSITY_DATE + names**2 * _SECONDS_PER_PAIR + terms * _SECONDS_PER_SUBSET
        return 5 * size.fixed_seconds + size.laws * per_date
