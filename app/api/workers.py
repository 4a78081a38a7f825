"""Threads for work that must not run on the event loop, behind bounded queues."""

import asyncio
import contextvars
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from app.errors import Refusal
from app.settings import Settings

Done = TypeVar("Done")
LIGHT_THREADS = 8


def overloaded() -> Refusal:
    return Refusal(503, "overloaded", "The service is at capacity. Try again shortly.", headers={"Retry-After": "1"})


class Lane:
    """A pool of threads that refuses work once its queue is full. Use it from the event loop only."""

    def __init__(self, name: str, *, threads: int, queue: int) -> None:
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix=name)
        self._capacity = threads + queue
        self._admitted = 0

    async def run(self, work: Callable[[], Done]) -> Done:
        if self._admitted >= self._capacity:
            raise overloaded()
        self._admitted += 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self._pool, contextvars.copy_context().run, work)
        finally:
            self._admitted -= 1

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)


class Workers:
    """Separate lanes, so that a quote, a lookup or a probe never queues behind a model or a batch."""

    def __init__(self, settings: Settings) -> None:
        self.light = Lane("light", threads=LIGHT_THREADS, queue=settings.max_queue * 4)
        self.heavy = Lane("heavy", threads=settings.heavy_threads, queue=settings.max_queue)
        self.probes = Lane("probe", threads=1, queue=32)

    def close(self) -> None:
        for lane in (self.light, self.heavy, self.probes):
            lane.close()
