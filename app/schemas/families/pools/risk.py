"""How pool models answer /v1/portfolio-risk."""

from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar

from app.schemas.families.pools.work import PoolSize, size_of, size_of_measure
from app.schemas.families.standard.cds import MAX_POOL_NAMES
from app.schemas.portfolio_risk.hook import PortfolioModelSpec
from app.schemas.portfolio_risk.question import RiskMeasure, RiskQuestion
from app.schemas.specs import InstrumentSpec
from pricing_core.conventions.currencies import NO_CURRENCY
from pricing_core.errors import PricingError, within
from pricing_core.market.view import Market, MarketView
from pricing_core.models.pool import MeasuredPool, Member, PoolModel
from pricing_core.numerics.arrays import floats
from pricing_core.risk.pool_risk import PoolQuestion, pool_risk
from pricing_core.risk.portfolio import PortfolioRisk

POOL_MEASURES: tuple[RiskMeasure, ...] = ("loss", "default_count", "default_correlation", "joint_survival")


def _require_few_enough(question: RiskQuestion) -> None:
    if (names := sum(row.count for row in question.obligors)) > MAX_POOL_NAMES:
        raise PricingError(f"A pool may have {MAX_POOL_NAMES:,} names; the counts add up to {names:,}.", at="/obligors")


def _members(question: RiskQuestion, market: Market, *, with_loadings: bool) -> tuple[Member, ...]:
    members = []
    for position, row in enumerate(question.obligors):
        at, reference, recovery = f"/obligors/{position}", row.reference or "", row.recovery
        if recovery is None:
            with within(at):
                recovery = market.credit(reference).recovery if market.has_name(reference) else 0.0
        members.append(Member(reference, row.exposure, recovery, row.count, row.loading if with_loadings else None, at))
    return tuple(members)


class PoolModelSpec(PortfolioModelSpec):
    """A model of many names, for contracts on them and for their risk."""

    risk_measures: ClassVar[tuple[RiskMeasure, ...]] = POOL_MEASURES
    obligor_fields: ClassVar[tuple[str, ...]] = ("exposure", "count", "recovery", "horizon")
    required_obligor_fields = ("reference",)

    @abstractmethod
    def seconds_for(self, size: PoolSize) -> float: ...

    def estimated_seconds(self, instrument: InstrumentSpec | None) -> float:
        return self.seconds_for(size_of(instrument))

    def estimated_risk_seconds(self, question: RiskQuestion, measures: frozenset[RiskMeasure]) -> float:
        _require_few_enough(question)
        return sum(self.seconds_for(size_of_measure(question, measure)) for measure in sorted(measures))

    def measure(
        self, members: tuple[Member, ...], view: MarketView, asked: PoolQuestion, question: RiskQuestion
    ) -> PortfolioRisk:
        return pool_risk(self.measured_pool(members, view), asked)

    def measured_pool(self, members: tuple[Member, ...], view: MarketView) -> MeasuredPool:
        model = self.build()
        assert isinstance(model, PoolModel)
        pool = model.pool(members, view)
        assert isinstance(pool, MeasuredPool)
        return pool

    def portfolio_risk(self, question: RiskQuestion, measures: frozenset[RiskMeasure], market: Market) -> PortfolioRisk:
        members = _members(question, market, with_loadings="loading" in self.obligor_fields)
        try:
            currency = market.currency_of(tuple(member.reference for member in members), question.currency)
        except PricingError as error:
            raise PricingError(error.message, code=error.code, at="/currency") from None
        asked = PoolQuestion(
            ids=question.ids,
            measures=measures,
            horizon=question.horizon,
            own_horizons=floats(
                [question.horizon if row.horizon is None else row.horizon for row in question.obligors]
            ),
            confidence_levels=question.confidence_levels,
            max_points=question.max_points,
            forward=question.probability_measure == "forward",
        )
        risk = self.measure(members, MarketView(market, currency), asked, question)
        return replace(risk, currency=None if currency == NO_CURRENCY else currency)
