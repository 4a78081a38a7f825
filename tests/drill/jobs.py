"""Revalue a book while workers, replicas and Redis are killed."""

import tempfile
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

from benchmarks import cds_book
from benchmarks.stored_books import store_book
from tests.live import Server, wait_until

TRADES = 1_500
JOB = {"type": "revaluation", "book": "HEAVY", "market": cds_book.market(10)}
RESUME_SECONDS = 30


def _store(url):
    store_book(url, "HEAVY", cds_book.trades(TRADES, 10), heavy=True)


def _await(http, url, condition, seconds=300):
    def reached():
        with suppress(httpx.TransportError):
            job = http.get(url).json()
            assert job["status"] != "failed", job
            return "progress" in job and condition(job) and job
        return False

    return wait_until(reached, "the job", seconds)


def _past(http, url, share):
    job = _await(http, url, lambda job: job["progress"]["done"] >= share * TRADES)
    assert job["status"] == "running", "The job ended before the next failure. Make the book larger."
    return job["progress"]["done"]


def _succeeded(http, url):
    return _await(http, url, lambda job: job["status"] == "succeeded")


def _audit(http, url, expected):
    job, trade_ids, query = _succeeded(http, url), [], {"limit": 1_000}
    while query.get("cursor", True):
        page = http.get(f"{url}/results", params=query).json()
        trade_ids, query["cursor"] = trade_ids + [row["trade_id"] for row in page["items"]], page["next"]
    assert len(trade_ids) == len(set(trade_ids)) == TRADES, "A trade was lost or counted twice."
    assert job["complete"]
    assert (job["totals"], job["totals_by_name"]) == (expected["totals"], expected["totals_by_name"])
    print(f"The job finished with each of {TRADES} trades once, and the totals of an undisturbed run.")


def drill(topology):
    _store(topology.postgres.url())
    first, second = topology.start_workers(2)
    with topology.client() as http:
        undisturbed = _succeeded(http, http.post("/v1/jobs", json=JOB).headers["location"])
        url = http.post("/v1/jobs", json=JOB).headers["location"]
        print(f"killing a worker after {_past(http, url, 0.05)} trades")
        first.close()
        print(f"killing the other worker's child after {_past(http, url, 0.15)} trades")
        psutil.Process(second.process.pid).children()[0].kill()
        print(f"killing both replicas and Redis after {_past(http, url, 0.3)} trades")
        for replica in topology.replicas:
            replica.process.kill()
        topology.redis.kill()
        topology.redis.start()
        topology.restart_replica(0)
        _audit(http, url, undisturbed)


def drill_without_a_broker():
    with tempfile.TemporaryDirectory() as folder:
        log, database = Path(folder) / "log", f"sqlite:///{folder}/obligor.db"
        _store(database)
        server = Server(log, database_url=database).wait_ready()
        try:
            undisturbed = _succeeded(server.http, server.http.post("/v1/jobs", json=JOB).headers["location"])
            url = server.http.post("/v1/jobs", json=JOB).headers["location"]
            done = _past(server.http, url, 0.8)
            server.process.kill()
            server.stop()
            killed, server = time.monotonic(), Server(log, database_url=database)
            _succeeded(server.wait_ready().http, url)
            seconds = time.monotonic() - killed
            print(f"Without a broker, killed after {done} trades: restarted and finished {seconds:.0f} s later.")
            assert seconds < RESUME_SECONDS
            _audit(server.http, url, undisturbed)
        finally:
            server.stop()
