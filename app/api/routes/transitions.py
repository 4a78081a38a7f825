"""Ratings."""

from app.api.routing import v1_router

router = v1_router("Ratings")
