"""What one application holds while it runs."""

import gc
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from app.api.recent_markets import RecentMarkets
from app.api.workers import Workers
from app.jobs.scheduler import scheduling
from app.services.backend import Backend
from app.services.keys import KeyRing, add_bootstrap_key
from app.services.warm_up import warm_up
from app.settings import Settings
from app.storage.migrate import prepare

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Runtime:
    backend: Backend
    workers: Workers
    keys: KeyRing
    markets: RecentMarkets


def _warm(done: threading.Event) -> None:
    warm_up()
    # What exists now lives for ever, so the collector need not walk it during every large batch.
    gc.freeze()
    done.set()
    logger.info("Ready")


@contextmanager
def running(settings: Settings) -> Iterator[Runtime]:
    backend, workers, stopping = Backend.open(settings), Workers(settings), threading.Event()
    try:
        prepare(backend.database)
        add_bootstrap_key(backend.database, settings)
        runtime = Runtime(backend, workers, KeyRing(backend.database), RecentMarkets())
        threading.Thread(target=_warm, args=[backend.warm], name="warm-up", daemon=True).start()
        threading.Thread(target=runtime.keys.keep_fresh, args=[stopping], name="keys", daemon=True).start()
        with scheduling(backend):
            yield runtime
    finally:
        stopping.set()
        workers.close()
        backend.close()
