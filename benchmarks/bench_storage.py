"""Storage and the shared cache.

One server process, its databases and the client share the machine. Throughput is over 8 connections for 4 s.
Commits are synchronous on both databases. Times are wall time.
"""

import itertools
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial

import orjson

from app.cache.recent import Recent
from app.schemas.calibration import CalibrationRequest
from app.schemas.pricing import BatchRequest, PriceRequest
from app.schemas.validation import validate
from app.services import calibrations, pricing
from app.services.backend import Backend, Caller
from app.settings import Settings
from app.storage.database import Database
from app.storage.migrate import migrate
from benchmarks import cds_book
from benchmarks.harness import Row, Timed, duration, timed, within
from benchmarks.load import Connection, throughput
from tests.live import serving
from tests.servers import Postgres, Redis


def _database(name: str, url: str) -> Iterator[Row]:
    with closing(Database(url)) as database:
        migrate(database)
    items = orjson.Fragment(orjson.dumps([{"instrument": trade} for trade in cds_book.trades(10_000, 100)]))
    with serving(database_url=url) as server:
        for store in (False, True):
            body = orjson.dumps({**cds_book.EXAMPLE, "measures": [], "store": store})
            measured = throughput(server.port, "/v1/price", body, connections=8, seconds=4)
            yield Row(f"{name}: one CDS, {'stored' if store else 'not stored'}", str(measured))

        def batch(store: bool) -> Timed:
            body = orjson.dumps({"market": cds_book.market(100), "items": items, "store": store})
            with closing(Connection(server.port)) as connection:
                return Timed(
                    timed(lambda: connection.request("/v1/price/batch", body), time.perf_counter).seconds, None
                )

        yield within(f"{name}: 10,000 trades, stored", batch(True), "not stored", batch(False), at_most=3)


def _fit() -> dict:
    option = {"type": "cds_option", "reference": "ACME", "option_type": "payer", "expiry": "3M", "maturity": "5Y"}
    return {
        "type": "least_squares",
        "market": cds_book.EXAMPLE["market"],
        "model": {"type": "black", "volatility": 0.2},
        "free": [{"pointers": ["/volatility"], "lower": 0, "upper": 2}],
        "quotes": [
            {"instrument": {**option, "strike": 0.008 + k * 1e-4}, "value": 0.006 - k * 2e-4} for k in range(20)
        ],
    }


def _cold(work: Callable[[Backend], object], backend: Backend) -> None:
    backend.cache._local = Recent(backend.settings.cache_bytes)
    work(backend)


def _shared_cache(redis: Redis) -> Iterator[Row]:
    """A process with an empty cache of its own, with and without a Redis that has every value."""
    items = [{"instrument": {**trade, "reference": f"N{k}"}} for k, trade in enumerate(cds_book.trades(100, 100))]
    single = validate(PriceRequest, {**cds_book.EXAMPLE, "measures": [], "store": False})
    batch = validate(BatchRequest, {"market": cds_book.market(100), "items": items, "store": False})
    fit = validate(CalibrationRequest, _fit())
    works = {
        "one CDS": lambda backend: pricing.price_one(single, backend, Caller()),
        "100 names": lambda backend: pricing.price_batch(batch, backend, Caller()),
        "a fit to 20 quotes": lambda backend: calibrations.calibrate(fit, backend),
    }
    for name, work in works.items():
        seconds = []
        for url in (redis.url, None):
            with closing(Backend.open(Settings(redis_url=url))) as backend:
                seconds.append(timed(partial(_cold, work, backend), time.perf_counter).seconds)
        ratio = f"{seconds[1] / seconds[0]:.3g}x faster"
        yield Row(
            f"From Redis, in a cold process: {name}", duration(seconds[0]), f"computed: {duration(seconds[1])}", ratio
        )


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, closing(Postgres()) as postgres, closing(Redis()) as redis:
        urls = {"SQLite": f"sqlite:///{folder}/obligor.db", "PostgreSQL": postgres.new_database()}
        yield from itertools.chain(*itertools.starmap(_database, urls.items()), _shared_cache(redis))
