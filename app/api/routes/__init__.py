"""Every router, in the order of the OpenAPI document."""

from app.api.routes import (
    analytics,
    files,
    jobs,
    markets,
    operations,
    portfolio_risk,
    pricing,
    results,
    scenarios,
    trades,
    transitions,
)

ROUTERS = (
    pricing.router,
    analytics.router,
    transitions.router,
    portfolio_risk.router,
    scenarios.router,
    markets.router,
    files.router,
    trades.router,
    results.router,
    jobs.router,
    operations.router,
)
