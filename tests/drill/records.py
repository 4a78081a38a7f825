"""Book and price through nginx while a replica, Redis and PostgreSQL fail in turn."""

import json
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import psycopg

from app.schemas.market import Market
from app.services.trades import instrument_of
from app.services.valuation import Valuer
from tests.live import ROOT, wait_until

EXAMPLE = json.loads((ROOT / "examples" / "cds.json").read_text())
CLIENTS, MAX_ROUNDS, MAX_ATTEMPTS, ROUNDS_PER_STAGE = 4, 2_000, 600, 100


def market(number):
    """Many markets, so that curves keep coming from Redis or being built."""
    curve = {**EXAMPLE["market"]["credit"]["ACME"], "recovery": 0.2 + number / 2_000}
    return {**EXAMPLE["market"], "credit": {"ACME": curve}}


class Load:
    """Clients that repeat what gets a 503, as real ones should, and remember what was acknowledged."""

    def __init__(self, topology):
        self.topology, self.stopping = topology, threading.Event()
        self.acknowledged, self.statuses = [], Counter()

    def _insist(self, http, path, body, headers):
        for _ in range(MAX_ATTEMPTS):
            reply = http.post(path, json=body, headers={**headers, "X-Request-Id": uuid4().hex})
            self.statuses[reply.status_code] += 1
            if reply.is_success:
                return reply.json()
            assert reply.status_code == 503 and "retry-after" in reply.headers, reply.text
            time.sleep(0.1)
        raise AssertionError("The service did not recover.")

    def run_client(self, _):
        with self.topology.client() as http:
            for number in range(MAX_ROUNDS):
                if self.stopping.wait(0.02):
                    return
                terms = {"book": "DRILL", "trade_date": "2026-10-15", "instrument": EXAMPLE["instrument"]}
                trade = self._insist(http, "/v1/trades", terms, {"Idempotency-Key": uuid4().hex})
                result = self._insist(
                    http, "/v1/price", {"trade_id": trade["id"], "market": market(number % 1_000)}, {}
                )
                self.acknowledged.append((trade, number % 1_000, result))

    def carries_on(self, stage):
        wanted = len(self.acknowledged) + ROUNDS_PER_STAGE
        wait_until(lambda: len(self.acknowledged) >= wanted, f"progress {stage}", 90)
        print(f"{stage}: {len(self.acknowledged)} trades booked and priced; replies {dict(self.statuses)}")


def _break_things(topology, load):
    load.carries_on("with everything up")
    topology.replicas[0].process.kill()
    load.carries_on("with a replica killed")
    topology.restart_replica(0)
    topology.redis.kill()
    load.carries_on("with Redis killed")
    topology.postgres.crash()
    with topology.client() as http:
        for _ in range(10):
            assert http.post("/v1/price", json=EXAMPLE).status_code == 503
            assert http.post("/v1/markets", json=market(0)).status_code == 503
            assert round(http.post("/v1/price", json={**EXAMPLE, "store": False}).json()["pv"], 2) == -72327.08
    print("with PostgreSQL down: writes get 503, and unstored prices go on")
    topology.postgres.start()
    topology.redis.start()
    load.carries_on("after PostgreSQL's recovery")


def _audit(topology, load):
    with psycopg.connect(topology.postgres.url()) as database:
        booked = [row[0] for row in database.execute("SELECT trade_id FROM trade_versions WHERE book = 'DRILL'")]
        doubled = database.execute("SELECT request_id FROM pricings GROUP BY 1 HAVING count(*) > 1").fetchall()
    assert sorted(booked) == sorted(trade["id"] for trade, _, _ in load.acknowledged), "A trade was lost or doubled."
    assert not doubled, "A request was stored twice."
    with topology.client() as http:
        for trade, number, result in load.acknowledged:
            assert http.get(f"/v1/results/{result['id']}").json()["result"] == result
            item = (instrument_of(json.dumps(trade["instrument"])), None)
            (uncached,) = Valuer(Market.model_validate(market(number)).to_core()).value_all([item])
            assert result == {**uncached, "id": result["id"]}, "A price differs."
    print(f"All {len(booked)} acknowledged trades and results are stored once, and no price differs.")


def drill(topology):
    load = Load(topology)
    with ThreadPoolExecutor(CLIENTS) as pool:
        clients = pool.map(load.run_client, range(CLIENTS))
        try:
            _break_things(topology, load)
        finally:
            load.stopping.set()
            list(clients)
    _audit(topology, load)
