"""Jobs.

Wall time from submission to `succeeded`. The large book is on SQLite and is run by the server itself. QuantLib builds
and prices 20,000 of the same trades and prices each again on a bumped curve, all curves being ready beforehand.
The model-heavy book is 1,500 CDS under `madan_unal`, on PostgreSQL and Celery; each time is the better of two.
"""

import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing

from benchmarks import cds_book, quantlib_cds
from benchmarks.harness import Row, Timed, faster, memory, timed, within
from benchmarks.stored_books import store_book
from tests.live import Server, Worker, serving
from tests.servers import Postgres, Redis

NAMES, TRADES, SAMPLE = 1_000, 1_000_000, 20_000


def _revalue(server: Server, book: str, names: int, measures: list[str]) -> tuple[float, dict[str, float]]:
    request = {"type": "revaluation", "book": book, "market": cds_book.market(names), "measures": measures}
    started = time.perf_counter()
    url = server.http.post("/v1/jobs", json=request).headers["location"]
    while "finished_at" not in (job := server.http.get(url).json()):
        time.sleep(0.2)
    assert job["complete"], job
    return time.perf_counter() - started, job["totals"]["USD"]


def _large_book(folder: str) -> Iterator[Row]:
    url, sample = f"sqlite:///{folder}/obligor.db", cds_book.trades(SAMPLE, NAMES)
    for book, size in (("LARGE", TRADES), ("TENTH", TRADES // 10)):
        store_book(url, book, sample * (size // SAMPLE))
    with serving(database_url=url) as server:
        (tenth, _), (whole, totals) = (_revalue(server, book, NAMES, ["cs01"]) for book in ("TENTH", "LARGE"))
        peak = server.peak_memory()
    market = quantlib_cds.Market(cds_book.market(NAMES))
    engines = {key: [name.engine(), name.bumped_engine(name.quotes)] for key, name in market.names.items()}
    theirs = timed(lambda: sum(bumped - base for base, bumped in market.value(sample, engines)) / SAMPLE)
    yield faster(
        "1,000,000 CDS on 1,000 names read, revalued with CS01 and stored: a trade (mean CS01)",
        Timed(whole / TRADES, totals["cs01"] / TRADES),
        "QuantLib",
        Timed(theirs.seconds / SAMPLE, theirs.answer),
        at_least=1,
    )
    yield within("That whole job", Timed(whole, None), "a tenth of the trades", Timed(tenth, None), at_most=12)
    yield memory("Its peak memory", peak, at_most_mb=1000)


def _workers(folder: str) -> Row:
    with ExitStack() as cleanup:
        postgres, redis = cleanup.enter_context(closing(Postgres())), cleanup.enter_context(closing(Redis()))
        settings = {"database_url": postgres.url(), "broker_url": redis.url}
        store_book(postgres.url(), "HEAVY", cds_book.trades(1_500, 10), heavy=True)
        server, runs = cleanup.enter_context(serving(**settings)), []
        for number in range(2):
            cleanup.enter_context(closing(Worker(f"{folder}/worker-{number}.log", **settings))).wait_ready()
            seconds, totals = min(_revalue(server, "HEAVY", 10, []) for _ in range(2))
            runs.append(Timed(seconds, totals["pv"]))
    return faster("A model-heavy book on two workers (total pv)", runs[1], "one worker", runs[0], at_least=1.6)


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _large_book(folder)
        yield _workers(folder)
