"""A mixed load on loopback. `python -m benchmarks.mixed_load [MINUTES]` prints the server's memory under it."""

import itertools
import random
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import httpx
import psutil

from app.services.model_list import list_models
from benchmarks import cds_book
from tests.live import Server, serving

Requests = Iterator[tuple[str, Any]]
_MAX_REQUESTS = 1_000_000


def model_requests(draw: random.Random) -> Requests:
    examples = [example for model in list_models().items[2:] for example in model.examples]
    return itertools.cycle([(example.path, example.body) for example in draw.sample(examples, len(examples))])


def desk_requests(draw: random.Random) -> Requests:
    """Ever new quotes, so that the caches fill and must evict, with bookings, batches, jobs and refusals."""
    items, book = [{"instrument": trade} for trade in cds_book.trades(2_000, 100)], f"B{draw.random()}"
    for number in itertools.count():
        market, cds = (
            cds_book.market(1, shift=draw.random() * 1e-3),
            items[number % len(items)]["instrument"] | {"reference": "N0"},
        )
        yield "/v1/price", {"instrument": cds, "market": market, "store": number % 2 == 0}
        yield "/v1/price", {"instrument": cds | {"coupon": 100}, "market": market}
        if number % 20 == 0:
            yield "/v1/trades", {"book": book, "trade_date": "2026-10-15", "instrument": cds}
            yield "/v1/jobs", {"type": "revaluation", "book": book, "market": market, "measures": ["cs01"]}
            yield (
                "/v1/price/batch",
                {"items": items, "market": cds_book.market(100, draw.random() * 1e-3), "measures": ["cs01"]},
            )


@contextmanager
def sending(server: Server, requests: Callable[[random.Random], Requests], *, clients: int) -> Iterator[Counter[int]]:
    """Keep clients busy for the length of the block, and count the statuses of their replies."""
    stopping, statuses = threading.Event(), Counter[int]()

    def send(client: int) -> None:
        with httpx.Client(base_url=server.url, timeout=300, trust_env=False) as http:
            for path, body in itertools.islice(requests(random.Random(client)), _MAX_REQUESTS):
                if stopping.is_set():
                    return
                statuses[http.post(path, json=body).status_code] += 1

    with ThreadPoolExecutor(clients) as pool:
        running = pool.map(send, range(clients))
        try:
            yield statuses
        finally:
            stopping.set()
            list(running)


def main(minutes: int) -> None:
    # A small cache is full within the first minute, so that later growth could only be a leak.
    with serving(cache_bytes=4_000_000, log_level="WARNING") as server:
        process = psutil.Process(server.process.pid)
        with sending(server, model_requests, clients=1) as models, sending(server, desk_requests, clients=2) as desk:
            for minute in range(1, minutes + 1):
                sizes = sorted(time.sleep(1) or process.memory_info().rss / 1e6 for _ in range(60))
                print(
                    f"minute {minute}: median {sizes[30]:.0f} MB, most {sizes[-1]:.0f} MB; {dict(models + desk)}",
                    flush=True,
                )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10)
