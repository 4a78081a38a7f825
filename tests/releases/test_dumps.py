"""What an earlier release stored opens, whole, in this one."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from app.schemas.jobs import Job, JobResultPage
from app.schemas.results import StoredResult
from app.schemas.stored_markets import StoredMarket
from app.schemas.trades import TradePage
from app.storage import tables
from tests.in_process import in_process
from tests.releases.contents import FIRST_TRADE, KEY

DUMPS = sorted(Path(__file__).parent.glob("*.sql"))


@pytest.fixture(scope="module", params=DUMPS, ids=lambda dump: dump.stem)
def restored(request, tmp_path_factory):
    """A service on the migrated dump, and the dump itself to compare with."""
    script, file = request.param.read_text(encoding="utf-8"), tmp_path_factory.mktemp("release") / "obligor.db"
    with closing(sqlite3.connect(file)) as database:
        database.executescript(script)
    with closing(sqlite3.connect(":memory:")) as dump, in_process(database_url=f"sqlite:///{file}") as http:
        dump.executescript(script)
        http.headers["Authorization"] = f"Bearer {KEY}"
        yield http, lambda query: dump.execute(query).fetchall()


def test_the_latest_dump_has_rows_in_every_table():
    script = DUMPS[-1].read_text(encoding="utf-8")
    assert [name for name in tables.metadata.tables if f'INSERT INTO "{name}"' not in script] == []


def test_every_market_and_label_is_there(restored):
    http, rows = restored
    for (market_id,) in rows("SELECT id FROM markets"):
        market = http.get(f"/v1/markets/{market_id}").json()
        assert StoredMarket.model_validate(market).id == market_id
        assert http.post("/v1/markets", json=market["market"]).json()["id"] == market_id
    assert len(http.get("/v1/markets", params={"label": "EOD-NY"}).json()["items"]) == 1


def test_every_version_of_every_trade_is_there(restored):
    http, rows = restored
    for trade_id, versions in rows("SELECT trade_id, count(*) FROM trade_versions GROUP BY 1"):
        assert len(TradePage.model_validate(http.get(f"/v1/trades/{trade_id}/history").json()).items) == versions
    repeated = http.post("/v1/trades", json=FIRST_TRADE, headers={"Idempotency-Key": "first"})
    assert (repeated.status_code, repeated.json()["counterparty"]) == (201, "Société A")


def test_every_result_replays(restored):
    http, rows = restored
    for (result_id,) in rows("SELECT pricing_id || '-' || position FROM results"):
        StoredResult.model_validate(http.get(f"/v1/results/{result_id}").json())
        assert http.post(f"/v1/results/{result_id}/replay").json()["differences"] == []


def test_every_job_has_its_outcome(restored):
    http, rows = restored
    for job_id, kind, status, items in rows("SELECT id, type, status, items FROM jobs"):
        job = Job.model_validate(http.get(f"/v1/jobs/{job_id}").json())
        assert job.status == status
        assert getattr(job, "error" if status == "failed" else "totals" if kind == "revaluation" else kind)
        if kind == "revaluation":
            assert len(JobResultPage.model_validate(http.get(f"/v1/jobs/{job_id}/results").json()).items) == items
