"""The running service.

Start-up is wall time to a ready /readyz, with the kernels compiled and the database in place.
For the latency, one client asks for a CDS every 10 ms for 20 s while four others send every example of every model,
one after another, to the same process.
"""

import tempfile
import time
from collections.abc import Iterator

import orjson

from benchmarks import cds_book
from benchmarks.harness import Row, Timed, under
from benchmarks.load import paced_p99
from benchmarks.mixed_load import model_requests, sending
from tests.live import serving


def _start_seconds(folder: str) -> float:
    started = time.perf_counter()
    with serving(database_url=f"sqlite:///{folder}/obligor.db"):
        return time.perf_counter() - started


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        _first, *starts = [_start_seconds(folder) for _ in range(4)]
    yield under("A warm start", Timed(min(starts), None), seconds=5)
    with serving() as server, sending(server, model_requests, clients=4):
        for store in (False, True):
            body = orjson.dumps({**cds_book.EXAMPLE, "store": store} | ({} if store else {"measures": []}))
            work = f"p99 of one CDS{', stored and with CS01 buckets,' if store else ''} beside heavy model requests"
            yield under(work, Timed(paced_p99(server.port, "/v1/price", body, seconds=20), None), seconds=0.1)
