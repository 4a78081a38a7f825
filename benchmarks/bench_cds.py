"""The standard CDS.

The book has 10,000 trades of 1 to 10 years on 100 names with 8 pillars each. Core rows are CPU time. A round trip
is wall time from sending the bytes to holding the whole reply, with no curve cached. The CPU for one CDS is a mean
over 50 turns of 300 requests, one after another.
"""

import itertools
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
import orjson
import psutil

from app.schemas.market import Market
from benchmarks import cds_book, quantlib_cds
from benchmarks.harness import Row, Timed, faster, in_turns, memory, under, within
from benchmarks.load import Connection
from pricing_core.instruments.cds import CdsBook
from pricing_core.market.view import MarketView
from pricing_core.pricers.cds import value_cds_book
from pricing_core.risk.exposures import BookExposure
from pricing_core.risk.sensitivities import sensitivities
from tests.live import ROOT, Server, free_port, serving, wait_until

NAMES, TRADES = 100, 10_000
PEER = "QuantLib"


def _book(trades: list[dict]) -> CdsBook:
    return CdsBook(
        np.array([date.fromisoformat(trade["maturity"]).toordinal() for trade in trades]),
        np.array([trade["coupon"] for trade in trades]),
        np.array([trade["notional"] * (1.0 if trade["side"] == "buy" else -1.0) for trade in trades]),
    )


def _core() -> Iterator[Row]:
    quoted, trades = cds_book.market(NAMES), cds_book.trades(TRADES, NAMES)
    ours, theirs = Market.model_validate(quoted).to_core(), quantlib_cds.Market(quoted)
    books = {name: _book([trade for trade in trades if trade["reference"] == name]) for name in quoted["credit"]}
    engines = {reference: [name.engine()] for reference, name in theirs.names.items()}
    views = {name: MarketView(ours, "USD", name) for name in books}
    our_book, their_book = in_turns(
        lambda: float(sum(value_cds_book(book, views[name]).pv.sum() for name, book in books.items())),
        lambda: sum(row[0] for row in theirs.value(trades, engines)),
    )
    yield faster("Core: 10,000 CDS on 100 built curves (total pv)", our_book, PEER, their_book, at_least=30)

    quoted, trade = cds_book.EXAMPLE["market"], cds_book.EXAMPLE["instrument"]
    ours, theirs = Market.model_validate(quoted).to_core(), quantlib_cds.Market(quoted)
    quotes, engine, name = ours.credit_quotes["ACME"], ours.engine("ACME"), theirs.names["ACME"]
    bootstrap, their_bootstrap = in_turns(lambda: quotes.build(engine, "ACME"), name.bootstrap_again)
    yield faster(
        "Core: bootstrap one 8-pillar curve (5-year survival)",
        replace(bootstrap, answer=float(bootstrap.answer.hazard.factor(5.0))),
        PEER,
        their_bootstrap,
        at_least=15,
    )

    exposure, contract = BookExposure(_book([trade]), "ACME"), theirs.contract(trade)
    pv, base = exposure.values(ours), theirs.value([trade], {"ACME": [name.engine()]})[0][0]

    def our_buckets() -> float:
        ours._shared.pop(("spread_bumps", "ACME", True), None)  # or only the first call would rebuild
        return float(sensitivities(exposure, ours, pv, ["cs01_buckets"]).breakdowns["cs01_buckets"].values.sum())

    def their_buckets() -> float:
        return sum(contract.setPricingEngine(bumped) or contract.NPV() - base for bumped in name.bucket_engines())

    our_risk, their_risk = in_turns(our_buckets, their_buckets)
    yield faster("Core: bucketed CS01 of one trade (sum)", our_risk, PEER, their_risk, at_least=20)


def _their_batch(trades: list[dict], buckets: bool) -> float:
    market = quantlib_cds.Market(cds_book.market(NAMES))
    engines = {key: [name.engine(), *(name.bucket_engines() if buckets else ())] for key, name in market.names.items()}
    values = market.value(trades, engines)
    return sum(sum(row[1:]) - 8 * row[0] if buckets else row[0] for row in values)


def _batches(server: Server) -> Iterator[Row]:
    trades, shifts = cds_book.trades(TRADES, NAMES), itertools.count(1)
    items = orjson.Fragment(orjson.dumps([{"instrument": trade} for trade in trades]))
    for measures, target in (([], 2), (["cs01_buckets"], 6)):

        def round_trip(measures: list[str] = measures) -> bytes:
            market = cds_book.market(NAMES, shift=next(shifts) * 1e-15)
            body = orjson.dumps({"market": market, "items": items, "measures": measures, "store": False})
            with closing(Connection(server.port)) as connection:
                return connection.request("/v1/price/batch", body)

        ours, theirs = in_turns(round_trip, partial(_their_batch, trades, bool(measures)), clock=time.perf_counter)
        results = [item["result"] for item in orjson.loads(ours.answer)["items"]]
        total = sum(sum(one["risk"]["cs01_buckets"]["values"]) if measures else one["pv"] for one in results)
        work = f"HTTP: that book in one batch{' with `cs01_buckets` (their sum)' if measures else ' (total pv)'}"
        yield faster(work, replace(ours, answer=total), f"{PEER} in process", theirs, at_least=target)


def _server_cpu(process: subprocess.Popen, port: int, body: bytes, requests: int = 300) -> float:
    with closing(Connection(port)) as connection:
        before = psutil.Process(process.pid).cpu_times()
        for _ in range(requests):
            connection.request("/v1/price", body)
        after = psutil.Process(process.pid).cpu_times()
    return (after.user + after.system - before.user - before.system) / requests


def _listens(port: int) -> bool:
    with suppress(OSError), closing(Connection(port)):
        return True
    return False


def _single(server: Server) -> Row:
    body, port = orjson.dumps({**cds_book.EXAMPLE, "measures": [], "store": False}), free_port()
    command = [
        sys.executable,
        "-m",
        "uvicorn",
        "benchmarks.bare_route:app",
        "--port",
        str(port),
        "--log-level",
        "error",
    ]
    with subprocess.Popen(command, cwd=ROOT) as bare:
        try:
            wait_until(lambda: _listens(port), "the bare route")
            rounds = [
                (_server_cpu(server.process, server.port, body), _server_cpu(bare, port, body)) for _ in range(50)
            ]
        finally:
            bare.terminate()
    ours, theirs = np.mean(rounds[1:], axis=0)
    pv = server.http.post("/v1/price", json=orjson.loads(body)).json()["pv"]
    work = "HTTP: server CPU for one CDS on cached curves (pv)"
    return within(work, Timed(ours, pv), "a bare FastAPI route", Timed(theirs, None), at_most=2.5)


def _largest_batch(server: Server) -> Iterator[Row]:
    items = [{"instrument": trade} for trade in cds_book.trades(50_000, NAMES)]
    body = orjson.dumps({"market": cds_book.market(NAMES), "items": items, "measures": ["cs01", "cs01_buckets"]})
    with (
        closing(Connection(server.port)) as batch,
        closing(Connection(server.port)) as probe,
        ThreadPoolExecutor(1) as pool,
    ):
        pricing, slowest = pool.submit(batch.request, "/v1/price/batch", body), 0.0
        while not pricing.done():
            started = time.perf_counter()
            probe.request("/healthz")
            slowest = max(slowest, time.perf_counter() - started)
            time.sleep(0.005)
        pricing.result()
    yield memory("Peak memory: 50,000 trades with CS01 and buckets, stored", server.peak_memory(), at_most_mb=1000)
    yield under("Slowest /healthz during that batch", Timed(slowest, None))


def run() -> Iterator[Row]:
    yield from _core()
    with serving() as server:
        yield memory("Idle memory of a process", psutil.Process(server.process.pid).memory_info().rss, at_most_mb=400)
        yield from _batches(server)
        yield _single(server)
        yield from _largest_batch(server)
