"""What every use case works with."""

from dataclasses import dataclass

from app.cache.layers import Cache
from app.resources import engine_version
from app.settings import Settings


@dataclass(frozen=True)
class Backend:
    settings: Settings
    cache: Cache

    @classmethod
    def open(cls, settings: Settings) -> "Backend":
        return cls(settings, Cache(max_bytes=settings.cache_bytes, engine_version=engine_version()))

    def close(self) -> None:
        return None
