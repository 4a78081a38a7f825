"""The reply of /v1/models."""

from typing import Any

from app.schemas.base import Reply


class Example(Reply):
    """A request that runs as it is."""

    title: str
    """What it shows."""
    path: str
    """The route to POST it to."""
    body: dict[str, Any]
    """The JSON body."""


class ModelEntry(Reply):
    """One model."""

    type: str
    """Its name in requests."""
    family: str
    """The family that it belongs to."""
    description: str
    """What it is."""
    instruments: list[str]
    """The types of instrument that it prices; none for a model that only measures risk."""
    examples: list[Example]
    """Requests to start from."""


class ModelList(Reply):
    """Every model."""

    items: list[ModelEntry]
    """By family."""
