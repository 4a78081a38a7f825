"""How a model answers /v1/portfolio-risk."""

from abc import abstractmethod
from typing import ClassVar

from app.schemas.portfolio_risk.question import RiskMeasure, RiskQuestion
from app.schemas.specs import ModelSpec
from pricing_core.market.view import Market
from pricing_core.risk.portfolio import PortfolioRisk


class PortfolioModelSpec(ModelSpec):
    """A model that measures the risk of a portfolio."""

    risk_measures: ClassVar[tuple[RiskMeasure, ...]]
    """What it offers. The first is the default."""
    obligor_fields: ClassVar[tuple[str, ...]] = ()
    """What it reads of an obligor besides `id`. Giving anything else earns a warning."""
    required_obligor_fields: ClassVar[tuple[str, ...]] = ()
    """What every obligor must give."""
    needs_obligors: ClassVar[bool] = True
    """False if the model lists its own names."""

    @abstractmethod
    def portfolio_risk(self, question: RiskQuestion, measures: frozenset[RiskMeasure], market: Market) -> PortfolioRisk:
        """`measures` are among `risk_measures`. An error with a relative location is placed below /model."""

    def estimated_risk_seconds(self, question: RiskQuestion, measures: frozenset[RiskMeasure]) -> float:
        return self.seconds_per_price
