"""Portfolio risk."""

from app.api.routing import v1_router

router = v1_router("Portfolio risk")
