import asyncio
import itertools
import threading
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from app.api.bodies import Bodies
from app.api.workers import Lane
from app.errors import Refusal
from app.services import pages
from tests.in_process import in_process, refusal

JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    url = f"sqlite:///{tmp_path_factory.mktemp('limits')}/db"
    with in_process(database_url=url, max_body_bytes=10_000, max_batch_items=3, max_direct_seconds=1e-3) as desk:
        yield desk


@pytest.mark.parametrize("body", [b" " * 10_001, iter([b" " * 6_000] * 2)], ids=["declared", "chunked"])
def test_a_large_body_is_refused(small, body):
    reply = small.post("/v1/price", content=body, headers=JSON)
    assert (reply.status_code, reply.json()["detail"]) == (413, "The body may have at most 10,000 bytes.")


def test_a_large_batch_and_long_work_point_to_jobs(small, example):
    def batch(instrument, count):
        return small.post(
            "/v1/price/batch", json={"market": example["market"], "items": [{"instrument": instrument}] * count}
        )

    assert batch(example["instrument"], 3).status_code == 200
    at, detail = refusal(batch(example["instrument"], 4))
    assert at == "/items" and "/v1/jobs" in detail
    assert "/v1/jobs" in refusal(batch({"type": "zero_bond", "maturity": "1Y"}, 3))[1]


@pytest.mark.parametrize("depth", [40, 100_000])
def test_deep_nesting_is_refused(client, depth):
    reply = client.post("/v1/price", content=b'{"market":' + b"[" * depth + b"]" * depth + b"}", headers=JSON)
    assert (reply.status_code, reply.json()["code"]) == (422, "too_deep")


def test_curves_and_maturities_have_limits(client, example):
    nodes = {"type": "forwards", "dates": [f"{day}D" for day in range(1, 202)], "rates": [0.01] * 201}
    reply = client.post("/v1/curves", json={"market": {**example["market"], "discount": {"USD": nodes}}})
    assert refusal(reply) == ("/market/discount/USD/dates", "It must have at most 200 entries; got 201.")
    for maturity, status in (("100Y", 200), ("101Y", 422), ("2130-12-20", 422)):
        example["instrument"]["maturity"] = maturity
        assert client.post("/v1/price", json=example).status_code == status


def test_a_fit_that_outruns_its_estimate_is_refused(client, example, monkeypatch):
    clock = itertools.count(step=10)
    client.backend.warm.wait()
    monkeypatch.setattr("app.services.guards.time", SimpleNamespace(thread_time=lambda: next(clock)))
    option = {"type": "cds_option", "reference": "ACME", "option_type": "payer", "expiry": "3M", "maturity": "5Y"}
    fit = {
        "type": "least_squares",
        "market": example["market"],
        "model": {"type": "black", "volatility": 0.123},
        "free": [{"pointers": ["/volatility"], "lower": 0, "upper": 2}],
        "quotes": [{"instrument": {**option, "strike": 0.009}, "value": 0.004}],
    }
    assert "/v1/jobs" in refusal(client.post("/v1/calibrations", json=fit))[1]


def test_a_full_queue_refuses_with_retry_after_and_recovers():
    async def overload():
        lane, release = Lane("test", threads=1, queue=2), threading.Event()
        admitted = [asyncio.ensure_future(lane.run(release.wait)) for _ in range(3)]
        await asyncio.sleep(0)
        with pytest.raises(Refusal) as refused:
            await lane.run(release.wait)
        release.set()
        return refused.value, await asyncio.gather(*admitted), await lane.run(lambda: "again")

    refused, answers, later = asyncio.run(overload())
    assert (refused.status, refused.headers, answers, later) == (503, {"Retry-After": "1"}, [True] * 3, "again")


def test_large_bodies_in_hand_are_bounded_and_small_ones_still_pass():
    bodies = Bodies(100_000)

    async def hold(stack, size):
        async def receive():
            return {"body": b" " * size}

        return len((await stack.enter_context(bodies.counted(receive))())["body"])

    async def crowd():
        with ExitStack() as stack:
            assert [await hold(stack, 100_000) for _ in range(3)] == [100_000] * 3
            with pytest.raises(Refusal, match="at capacity"):
                await hold(stack, 100_000)
            assert await hold(stack, 1_000) == 1_000
        with ExitStack() as stack:
            assert await hold(stack, 100_000) == 100_000

    asyncio.run(crowd())


def test_counts_are_refused_before_anything_is_validated(client):
    reply = client.post("/v1/price/batch", json={"items": [0] * 50_001})
    assert reply.json()["code"] == "too_many_items"
    reply = client.post("/v1/price", content=b"[" + b"{}," * 2_100_000 + b"0]", headers=JSON)
    assert (reply.status_code, reply.json()["detail"]) == (
        413,
        "The body may have at most 2,097,152 objects and lists.",
    )


def test_a_reply_with_too_many_cash_flows_is_refused(client, example):
    items = [{"instrument": {**example["instrument"], "maturity": "100Y"}}] * 1_500
    reply = client.post(
        "/v1/price/batch", json={"market": example["market"], "items": items, "measures": ["cashflows"]}
    )
    assert "about 4,800,000 figures" in refusal(reply)[1]


def test_a_page_of_large_results_ends_early_and_loses_none(desk, example, monkeypatch):
    monkeypatch.setattr(pages, "MAX_PAGE_CHARACTERS", 1)
    batch = {"market": example["market"], "items": [{"instrument": example["instrument"]}] * 3}
    stored = [[item["result"]["id"]] for item in desk.post("/v1/price/batch", json=batch).json()["items"]]
    found, query = [], {}
    for _ in stored:
        page = desk.get("/v1/results", params=query).json()
        found.append([result["id"] for result in page["items"]])
        query = {"cursor": page["next"]}
    assert (found, page["next"]) == (stored[::-1], None)


@pytest.mark.parametrize(("items", "measures"), [(40, []), (1, ["cs01_buckets"]), (1, ["parameter_sensitivities"])])
def test_prices_that_outrun_their_estimate_are_refused(client, example, monkeypatch, items, measures):
    model = {"type": "gaussian_field", "spread_volatility": 0.001}
    batch = {"market": example["market"], "items": [{"instrument": example["instrument"], "model": model}] * items}
    assert client.post("/v1/price/batch", json={**batch, "measures": measures}).status_code == 200
    client.backend.warm.wait()
    monkeypatch.setattr("app.services.guards.time", SimpleNamespace(thread_time=itertools.count(step=2).__next__))
    assert client.post("/v1/price/batch", json={**batch, "measures": measures}).json()["code"] == "too_much_work"


def test_time_spent_before_the_kernels_are_compiled_does_not_count(client, example, monkeypatch):
    monkeypatch.setattr("app.services.guards.time", SimpleNamespace(thread_time=itertools.count(step=100).__next__))
    monkeypatch.setattr(client.backend.warm, "is_set", lambda: False)
    assert client.post("/v1/price", json=example).status_code == 200


def test_many_long_conversions_on_a_smooth_curve_are_refused_at_once(client):
    market = {"valuation_date": "2026-10-15", "discount": {"USD": {"type": "nelson_siegel", "level": 0.03}}}
    items = [{"maturity": "99Y", "coupon": 0.01, "quoted_spread": 0.01}] * 30_000
    assert client.post("/v1/cds/convert", json={"market": market, "items": items}).json()["code"] == "too_much_work"
    assert client.post("/v1/cds/convert", json={"market": market, "items": items[:10]}).status_code == 200
