import json
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import func, select, update

from app.schemas.results import Replay, ResultPage, StoredResult
from app.storage import retention, tables
from tests.in_process import in_process


def count(desk, table):
    with desk.backend.database.read() as connection:
        return connection.scalar(select(func.count()).select_from(table))


def test_a_result_is_stored_with_its_request_and_replays(desk, example):
    result = desk.post("/v1/price", json=example, headers={"X-Request-Id": "audit-1"}).json()
    stored = desk.get(f"/v1/results/{result['id']}").json()
    assert (stored["request"], stored["result"], stored["request_id"]) == (example, result, "audit-1")
    StoredResult.model_validate(stored)
    assert desk.get(f"/v1/markets/{stored['market_id']}").json()["market"] == example["market"]
    assert Replay.model_validate(desk.post(f"/v1/results/{result['id']}/replay").json()).matches


def test_a_replay_notices_a_changed_figure(desk, example):
    result = desk.post("/v1/price", json=example).json()
    result["risk"]["cs01"] += 0.01
    with desk.backend.database.write() as connection:
        row = tables.results.c.pricing_id == result["id"].partition("-")[0]
        connection.execute(update(tables.results).where(row).values(result=json.dumps(result)))
    replay = desk.post(f"/v1/results/{result['id']}/replay").json()
    assert (replay["matches"], replay["differences"]) == (False, ["/risk/cs01"])


def test_nothing_is_written_unless_asked(desk, example):
    example["market"]["valuation_date"] = "2026-10-16"
    before = [count(desk, table) for table in (tables.results, tables.markets)]
    assert desk.post("/v1/price", json={**example, "store": False}).json()["id"] is None
    assert [count(desk, table) for table in (tables.results, tables.markets)] == before


def test_a_booked_trade_replays_on_the_version_that_was_priced(desk, example):
    market_id = desk.post("/v1/markets", json=example["market"]).json()["id"]
    trade = {"id": "T1", "book": "AUDIT", "trade_date": "2026-10-15", "instrument": example["instrument"]}
    desk.post("/v1/trades", json=trade)
    by_id = {"trade_id": "T1", "market_id": market_id}
    first = desk.post("/v1/price", json=by_id).json()
    trade["instrument"]["side"] = "sell"
    desk.put("/v1/trades/T1", json=trade, headers={"If-Match": '"1"'})
    second = desk.post("/v1/price", json=by_id).json()
    desk.delete("/v1/trades/T1")
    assert (first["pv"], second["pv"]) == pytest.approx((-72327.08, 72327.08), abs=0.005)
    assert desk.post("/v1/price", json=by_id).json()["code"] == "trade_cancelled"
    assert desk.post(f"/v1/results/{first['id']}/replay").json()["matches"]
    for query in ({"trade_id": "T1"}, {"book": "AUDIT", "market_id": market_id}):
        page = ResultPage.model_validate(desk.get("/v1/results", params=query).json())
        assert [(item.id, item.trade_version) for item in page.items] == [(second["id"], 2), (first["id"], 1)]


def test_a_batch_stores_its_priced_items_and_its_market_once(desk, example):
    name = 'tab\\t "quoted" 債'
    example["market"]["credit"][name] = example["market"]["credit"]["ACME"]
    items = [{"instrument": {**example["instrument"], "reference": name, "notional": k + 1.0}} for k in range(5)]
    items[2] = {"trade_id": "missing"}
    markets, started = count(desk, tables.markets), datetime.now(UTC).isoformat()
    reply = desk.post("/v1/price/batch", json={"market": example["market"], "items": items}).json()
    assert reply["items"][2]["error"]["errors"][0]["pointer"] == "/items/2/trade_id"
    assert count(desk, tables.markets) == markets + 1
    query = {"reference": name, "since": started, "limit": 3}
    first = desk.get("/v1/results", params=query).json()
    listed = first["items"] + desk.get("/v1/results", params={**query, "cursor": first["next"]}).json()["items"]
    assert [item["result"] for item in listed] == [reply["items"][k]["result"] for k in (4, 3, 1, 0)]
    assert [item["request"]["instrument"] for item in listed] == [items[k]["instrument"] for k in (4, 3, 1, 0)]


@pytest.mark.parametrize("result_id", ["none", "abc-0", "abc-99999999999999"])
def test_an_unknown_result_is_a_404(desk, result_id):
    assert desk.get(f"/v1/results/{result_id}").status_code == 404


def test_pruning_keeps_what_is_recent_posted_or_still_needed(database_url, example):
    def market(day):
        return {**example["market"], "valuation_date": day}

    with in_process(database_url=database_url) as desk:
        posted = desk.post("/v1/markets", json=market("2026-10-12")).json()["id"]
        old = [
            desk.post("/v1/price", json={**example, "market": market(f"2026-10-{day}")}).json() for day in (12, 13, 14)
        ]
        cutoff = datetime.now(UTC)
        recent = desk.post("/v1/price", json={**example, "market": market("2026-10-14")}).json()
        expected = {"results": 3, "markets": 1}
        assert +retention.prune(desk.backend.database, cutoff - timedelta(days=1)) == {}
        assert +retention.prune(desk.backend.database, cutoff, dry_run=True) == expected
        assert +retention.prune(desk.backend.database, cutoff) == expected
        assert desk.get(f"/v1/results/{old[0]['id']}").status_code == 404
        assert desk.get(f"/v1/markets/{posted}").status_code == 200
        assert desk.post(f"/v1/results/{recent['id']}/replay").json()["matches"]
