"""What every use case works with."""

import threading
from dataclasses import dataclass, field, replace
from functools import cached_property

from app.cache.layers import Cache
from app.cache.recent import Recent
from app.resources import engine_version
from app.settings import Settings
from app.storage.database import Database
from app.storage.markets import MarketRecord
from pricing_core.calibration.market import QuotedMarket

# Counted in characters of JSON; the parsed form takes about five times as much.
_PARSED_MARKET_CHARACTERS = 8_000_000
_WARM_MARKETS = 16

ParsedMarkets = Recent[str, tuple[MarketRecord, QuotedMarket]]
WarmMarkets = Recent[str | int, tuple[QuotedMarket, object]]


@dataclass(frozen=True)
class Caller:
    """Who is asking: the name of their key if the service has keys, and the id of their request."""

    name: str | None = None
    request_id: str | None = None


@dataclass(frozen=True)
class Backend:
    settings: Settings
    cache: Cache
    parsed_markets: ParsedMarkets = field(default_factory=lambda: Recent(_PARSED_MARKET_CHARACTERS))
    warm_markets: WarmMarkets = field(default_factory=lambda: Recent(_WARM_MARKETS))
    warm: threading.Event = field(default_factory=threading.Event)
    """Set once the kernels are compiled."""

    @cached_property
    def database(self) -> Database:
        """Made when first used, so that pricing a file needs none."""
        return Database(self.settings.database_url)

    @classmethod
    def open(cls, settings: Settings) -> "Backend":
        shared = None
        if settings.redis_url is not None:
            from app.cache.redis_cache import RedisCache  # slow to import, and optional

            shared = RedisCache(
                settings.redis_url,
                timeout_seconds=settings.redis_timeout_seconds,
                ttl_seconds=settings.cache_ttl_seconds,
            )
        return cls(settings, Cache(max_bytes=settings.cache_bytes, engine_version=engine_version(), shared=shared))

    def for_jobs(self) -> "Backend":
        """The same database and caches, with the longer limit on work."""
        patient = replace(self, settings=self.settings.without_direct_limit())
        vars(patient)["database"] = self.database
        return patient

    def close(self) -> None:
        self.cache.close()
        if "database" in vars(self):
            self.database.close()
