"""Replies of the probes."""

from typing import Literal

from app.schemas.base import Reply


class Health(Reply):
    """The process's answer to a probe."""

    status: Literal["ok"]
    """Anything else is a 503."""
    engine_version: str
    """The release and a digest of its code."""
