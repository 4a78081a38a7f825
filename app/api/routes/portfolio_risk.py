"""Portfolio risk."""

from fastapi import Response

from app.api.routing import BODY_PROBLEMS, Call, v1_router
from app.schemas.portfolio_risk.messages import PortfolioRiskRequest, PortfolioRiskResult
from app.services.portfolio_risk import portfolio_risk

router = v1_router("Portfolio risk")


@router.post("/portfolio-risk", response_model=PortfolioRiskResult, responses=BODY_PROBLEMS)
async def measure_portfolio_risk(body: PortfolioRiskRequest, call: Call) -> Response:
    """The distribution of loss or of defaults, VaR, expected shortfall, contributions and default correlation."""
    return await call.heavy(lambda: portfolio_risk(body, call.backend))
