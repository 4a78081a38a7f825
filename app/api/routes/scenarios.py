"""Scenarios."""

from fastapi import Response

from app.api.routing import BODY_PROBLEMS, Call, v1_router
from app.schemas.scenarios import ScenariosRequest, ScenariosResult
from app.services.scenarios import scenarios

router = v1_router("Scenarios")


@router.post("/scenarios", response_model=ScenariosResult, responses=BODY_PROBLEMS)
async def simulate_scenarios(body: ScenariosRequest, call: Call) -> Response:
    """Simulated curves: means, quantile fans, raw paths and a test that they are free of arbitrage."""
    return await call.heavy(lambda: scenarios(body, call.backend))
