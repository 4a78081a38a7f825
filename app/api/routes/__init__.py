"""Every router, in the order of the OpenAPI document."""

from app.api.routes import analytics, files, jobs, portfolio_risk, pricing, scenarios, transitions

ROUTERS = (
    pricing.router,
    analytics.router,
    transitions.router,
    portfolio_risk.router,
    scenarios.router,
    files.router,
    jobs.router,
)
