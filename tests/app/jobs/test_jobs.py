import json
from contextlib import closing
from datetime import UTC, datetime

import pytest

from app.jobs import chunks
from app.jobs.chunks import MAX_ATTEMPTS, ChunkRunner
from app.schemas.jobs import Job, JobResultPage, RevaluationJob
from app.schemas.trades import NewTrade
from app.services import jobs, revaluation, trades
from app.services.backend import Backend
from app.settings import Settings
from app.storage import jobs as stored_jobs
from app.storage import retention
from app.storage.idempotency import Attempt
from app.storage.migrate import migrate
from benchmarks import cds_book
from tests.in_process import refusal
from tests.live import ROOT, Worker, serving, wait_until

ASKED = {
    "measures": ["cs01", "theta"],
    "stresses": [{"name": "wider", "spread_shift": 0.01}, {"name": "gone", "defaults": ["N1"]}],
}
TRADES = [*cds_book.trades(23, 3), {**cds_book.trades(1, 1)[0], "reference": "UNKNOWN"}]
REVALUATION = {"type": "revaluation", "book": "NIGHT", "market": cds_book.market(3), **ASKED}


def new_trade(number):
    return {"id": f"T{number:02}", "book": "NIGHT", "trade_date": "2026-10-15", "instrument": TRADES[number]}


def finished(http, job):
    accepted = http.post("/v1/jobs", json=job)
    assert accepted.status_code == 202, accepted.text
    return wait_until(
        lambda: "finished_at" in (seen := http.get(accepted.headers["location"]).json()) and seen, "the job"
    )


@pytest.fixture(scope="module")
def booked(desk):
    for number in range(len(TRADES)):
        desk.post("/v1/trades", json=new_trade(number))
    return desk


@pytest.fixture
def idle(database_url, monkeypatch):
    """A backend with a job of five chunks that nothing runs by itself."""
    monkeypatch.setattr(revaluation, "MAX_CHUNK_TRADES", 5)
    with closing(Backend.open(Settings(database_url=database_url))) as backend:
        migrate(backend.database)
        for number in range(len(TRADES)):
            trades.book_trade(NewTrade.model_validate(new_trade(number)), Attempt(None), backend)
        job_id = json.loads(jobs.submit(RevaluationJob.model_validate(REVALUATION), Attempt(None), backend))["id"]
        yield backend, job_id, lambda: json.loads(jobs.get_job(job_id, backend))


@pytest.fixture(scope="module")
def batch(api):
    items = [{"instrument": trade} for trade in TRADES]
    return api.post("/v1/price/batch", {"market": REVALUATION["market"], "items": items, "store": False, **ASKED})


@pytest.mark.parametrize("chunk_size", [1, 7, 100])
def test_a_revaluation_equals_the_batch_to_the_bit_however_it_is_cut(booked, batch, monkeypatch, chunk_size):
    monkeypatch.setattr(revaluation, "MAX_CHUNK_TRADES", chunk_size)
    job = finished(booked, REVALUATION)
    Job.model_validate(job)
    assert (job["status"], job["complete"], job["progress"]) == (
        "succeeded",
        False,
        {"total": 24, "done": 24, "failed": 1},
    )
    assert job["totals"] == batch["totals"]
    assert [entry["reference"] for entry in job["totals_by_name"]] == ["N0", "N1", "N2"]
    assert job["totals_by_name"][1]["stresses"]["gone"] == job["totals"]["USD"]["stresses"]["gone"]

    rows, query = [], {"limit": 10}
    while query.get("cursor", True):
        page = booked.get(f"/v1/jobs/{job['id']}/results", params=query).json()
        JobResultPage.model_validate(page)
        rows, query["cursor"] = rows + page["items"], page["next"]
    rows.sort(key=lambda row: row["trade_id"])
    assert [row.get("result") for row in rows] == [item.get("result") for item in batch["items"]]
    (failed,) = booked.get(f"/v1/jobs/{job['id']}/results", params={"failed": True}).json()["items"]
    assert (failed["trade_id"], failed["error"]["code"]) == ("T23", "unknown_reference")


@pytest.mark.parametrize(
    ("change", "status", "at"),
    [
        ({"book": "NIHGT"}, 422, "/book"),
        ({"market": None, "market_id": "none"}, 404, "/market_id"),
        ({"stresses": [{"name": "a", "defaults": ["N9"]}]}, 422, "/stresses/0/defaults/0"),
    ],
)
def test_a_job_that_cannot_run_is_refused_at_once(booked, change, status, at):
    assert refusal(booked.post("/v1/jobs", json={**REVALUATION, **change}), status)[0] == at


def test_a_repeated_submission_is_one_job(booked):
    first, again = (
        booked.post("/v1/jobs", json=REVALUATION, headers={"Idempotency-Key": "k"}).json() for _ in range(2)
    )
    assert first == again
    assert booked.get("/v1/jobs", params={"limit": 1}).json()["items"][0]["id"] == first["id"]


@pytest.mark.parametrize(
    ("kind", "route"),
    [("calibration", "calibrations"), ("portfolio_risk", "portfolio-risk"), ("scenarios", "scenarios")],
)
def test_an_analysis_job_gives_the_direct_reply(client, kind, route):
    request = json.loads(
        min((ROOT / "examples" / "requests").glob(f"[cgq]*/{route}/*.json"), key=lambda f: f.stat().st_size).read_text()
    )
    job = finished(client, {"type": kind, "request": request})
    assert job[kind] == client.post(f"/v1/{route}", json=request).json()
    assert client.get(f"/v1/jobs/{job['id']}/results").status_code == 409


def test_an_analysis_with_no_answer_fails_its_job_with_the_reason(client, example):
    job = finished(
        client,
        {"type": "calibration", "request": {"type": "hazard_bootstrap", "market": example["market"], "reference": "X"}},
    )
    assert (job["status"], job["error"]["errors"][0]["pointer"]) == ("failed", "/request/reference")


def test_versions_are_fixed_on_submission_and_repeated_chunks_count_once(idle, batch):
    backend, job_id, job = idle
    amended = NewTrade.model_validate({**new_trade(0), "instrument": {**TRADES[0], "notional": 1.0}})
    trades.amend_trade("T00", amended, "1", Attempt(None), backend)
    trades.cancel_trade("T01", None, Attempt(None), backend)
    assert job()["status"] == "queued"
    for number in (4, 4, 0, 2, 0):
        ChunkRunner(backend).run((job_id, number))
    assert (job()["status"], job()["progress"]["done"]) == ("running", 14)
    for number in (3, 1, 1):
        ChunkRunner(backend).run((job_id, number))
    assert job()["totals"] == batch["totals"]
    assert +retention.prune(backend.database, datetime.now(UTC)) == {"jobs": 1, "markets": 1}


def test_a_cancelled_job_does_no_more_and_keeps_what_is_done(idle):
    backend, job_id, job = idle
    ChunkRunner(backend).run((job_id, 0))
    assert +retention.prune(backend.database, datetime.now(UTC)) == {}
    jobs.cancel_job(job_id, backend)
    ChunkRunner(backend).run((job_id, 1))
    assert (job()["status"], job()["progress"]["done"], "totals" in job()) == ("cancelled", 5, False)
    assert len(list(jobs.result_lines(job_id, backend))) == 5


def test_a_held_chunk_is_left_alone_until_its_claim_runs_out(idle):
    backend, job_id, job = idle
    for seconds, done in ((60, 0), (0, 5)):
        with backend.database.write() as connection:
            stored_jobs.claim(connection, (job_id, 0), 60)
            stored_jobs.hold(connection, (job_id, 0), 1, seconds)
        ChunkRunner(backend).run((job_id, 0))
        assert job()["progress"]["done"] == done


def test_a_chunk_that_always_kills_its_process_fails_the_job(idle):
    backend, job_id, job = idle
    for _ in range(MAX_ATTEMPTS):
        with backend.database.write() as connection:
            stored_jobs.claim(connection, (job_id, 2), 0)
    ChunkRunner(backend).run((job_id, 2))
    assert (job()["status"], job()["error"]["code"]) == ("failed", "chunk_crashed")


def test_a_chunk_that_always_raises_fails_the_job(idle, monkeypatch):
    backend, job_id, job = idle
    compute = chunks.compute
    monkeypatch.setattr(
        chunks,
        "compute",
        lambda job, trades, on: {}[0] if on.database is backend.database else compute(job, trades, on),
    )
    for _ in range(MAX_ATTEMPTS):
        assert job()["status"] != "failed"
        ChunkRunner(backend).run((job_id, 2))
    assert "KeyError" in job()["error"]["detail"]


def test_with_a_broker_a_worker_does_the_job_even_if_redis_loses_it(tmp_path, redis_server, batch):
    settings = {"database_url": f"sqlite:///{tmp_path}/db", "broker_url": redis_server.url}
    with serving(**settings) as server:
        for number in range(len(TRADES)):
            server.http.post("/v1/trades", json=new_trade(number))
        job = server.http.post("/v1/jobs", json=REVALUATION).headers["location"]
        wait_until(lambda: redis_server.client.llen("obligor"), "the dispatch")
        redis_server.client.flushall()
        assert server.http.get(job).json()["status"] == "queued"
        with closing(Worker(tmp_path / "log", **settings)):
            assert wait_until(lambda: server.http.get(job).json().get("totals"), "the worker") == batch["totals"]


def test_totals_count_the_warnings_and_what_a_sum_leaves_out(desk, monkeypatch):
    monkeypatch.setattr(revaluation, "MAX_CHUNK_TRADES", 1)
    cds = {"type": "cds", "reference": "N0", "coupon": 0.01, "maturity": "5Y"}
    for day, terms in [("2026-10-15", cds), ("2026-10-16", cds), ("2026-10-15", {**cds, "type": "cds_index"})]:
        desk.post("/v1/trades", json={"book": "MIXED", "trade_date": day, "instrument": terms})
    asked = {"book": "MIXED", "market": cds_book.market(1), "measures": ["cs01", "jump_to_default"]}
    job = finished(desk, {"type": "revaluation", **asked})
    for totals in (job["totals"]["USD"], job["totals_by_name"][0]):
        assert totals["left_out"] == {"jump_to_default": 1}
        assert totals["warning_counts"] == {"before_trade_date": 1, "measure_not_applicable": 1}
