from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote
from uuid import uuid4

import pytest

from app.schemas.trades import Trade, TradePage
from tests.in_process import refusal

CDS = {"type": "cds", "reference": "ACME", "notional": 1e7, "coupon": 0.01, "maturity": "5Y"}


def trade(**changes):
    return {"book": "FLOW", "trade_date": "2026-10-15", "instrument": CDS, **changes}


def book(desk, **changes):
    reply = desk.post("/v1/trades", json=trade(**changes))
    assert reply.status_code == 201, reply.text
    return reply.json()


def amend(desk, trade_id, version, **changes):
    return desk.put(f"/v1/trades/{trade_id}", json=trade(**changes), headers={"If-Match": f'"{version}"'})


def test_booking_turns_a_tenor_into_the_standard_maturity(desk):
    reply = desk.post("/v1/trades", json=trade())
    booked = Trade.model_validate(reply.json())
    assert (booked.version, booked.instrument.maturity, reply.headers["etag"]) == (1, "2031-12-20", '"1"')
    assert desk.get(reply.headers["location"]).json() == reply.json()


def test_booking_counts_model_time_in_days_and_refuses_a_fraction(desk):
    swap = {"type": "default_swap", "reference": "ACME", "payment_times": ["1Y", "2y"]}
    terms = book(desk, instrument=swap)["instrument"]
    assert (terms["start"], terms["payment_times"]) == ("2026-10-15", ["2027-10-15", "2028-10-14"])
    at, detail = refusal(desk.post("/v1/trades", json=trade(instrument={**swap, "payment_times": ["6M"]})))
    assert at == "/instrument/payment_times/0"
    assert "182.5 days" in detail


@pytest.mark.parametrize(
    ("changes", "at"),
    [
        ({"instrument": {**CDS, "maturity": "2020-06-20"}}, "/instrument/maturity"),
        ({"model": {"type": "black", "volatility": 0.4}}, "/model/type"),
        ({"id": "a/history"}, "/id"),
        ({"book": "a\0b"}, "/book"),
    ],
)
def test_a_trade_that_could_not_be_used_is_not_booked(desk, changes, at):
    assert refusal(desk.post("/v1/trades", json=trade(**changes)))[0] == at


@pytest.mark.parametrize("trade_id", ["2026/001", "=1+1", "O'Neil; DROP TABLE", "債券 ?#%20", "back\\slash"])
def test_any_text_is_an_id(desk, trade_id):
    book(desk, id=trade_id, book=trade_id)
    url = f"/v1/trades/{quote(trade_id, safe='')}"
    assert desk.get("/v1/trades", params={"book": trade_id}).json()["items"][0]["id"] == trade_id
    if "%" not in trade_id:  # the test client decodes a path twice
        assert desk.get(f"{url}/history").json()["items"][0]["book"] == trade_id


def test_an_id_is_booked_once(desk):
    book(desk, id="ONCE")
    assert refusal(desk.post("/v1/trades", json=trade(id="ONCE")), 409)[0] == "/id"


def test_amending_and_cancelling_lose_no_version(desk):
    first = book(desk)
    url = f"/v1/trades/{first['id']}"
    assert desk.put(url, json=trade()).status_code == 428
    second = amend(desk, first["id"], 1, book="HEDGE").json()
    assert amend(desk, first["id"], 1).status_code == 412
    assert desk.delete(url, headers={"If-Match": "1"}).status_code == 412
    third = desk.delete(url).json()
    assert (third["version"], third["status"], third["book"]) == (3, "cancelled", "HEDGE")
    assert desk.delete(url).json() == third
    assert amend(desk, first["id"], 3).status_code == 409
    assert desk.get(f"{url}/history").json() == {"items": [first, second, third], "next": None}
    assert desk.get(url, params={"version": 2}).json() == second
    assert desk.get(url, params={"as_of": first["recorded_at"]}).json() == first


def test_of_concurrent_amendments_exactly_one_wins(desk):
    trade_id = book(desk)["id"]
    for version in range(1, 4):
        with ThreadPoolExecutor(6) as pool:
            replies = list(pool.map(lambda k, seen=version: amend(desk, trade_id, seen, book=f"B{k}"), range(6)))
        assert sorted(reply.status_code for reply in replies) == [200] + [412] * 5
        assert desk.get(f"/v1/trades/{trade_id}").json() == next(r.json() for r in replies if r.status_code == 200)


def test_a_repeated_idempotency_key_gets_the_first_reply(desk):
    headers, body = {"Idempotency-Key": uuid4().hex}, trade(book="REPEATED")
    with ThreadPoolExecutor(6) as pool:
        replies = list(pool.map(lambda _: desk.post("/v1/trades", json=body, headers=headers), range(6)))
    assert {(reply.status_code, reply.text) for reply in replies} == {(201, replies[0].text)}
    assert len(desk.get("/v1/trades", params={"book": "REPEATED"}).json()["items"]) == 1
    assert desk.post("/v1/trades", json=trade(), headers=headers).json()["code"] == "idempotency_key_reused"


def test_a_refused_request_leaves_its_idempotency_key_free(desk):
    headers = {"Idempotency-Key": uuid4().hex}
    assert desk.post("/v1/trades", json=trade(id=book(desk)["id"]), headers=headers).status_code == 409
    assert desk.post("/v1/trades", json=trade(), headers=headers).status_code == 201


def test_lists_filter_page_and_look_back(desk):
    booked = [book(desk, id=f"L{k}", book="LISTED", instrument={**CDS, "reference": f"N{k % 2}"}) for k in range(5)]
    desk.delete("/v1/trades/L0")
    amend(desk, "L1", 1, book="MOVED")

    def ids(**query):
        found, cursor = [], {}
        while True:
            page = TradePage.model_validate(desk.get("/v1/trades", params={**query, **cursor, "limit": 2}).json())
            found += [item.id for item in page.items]
            if page.next is None:
                return found
            cursor = {"cursor": page.next}

    assert ids(book="LISTED") == ["L2", "L3", "L4"]
    assert ids(book="LISTED", reference="N0", status="any") == ["L0", "L2", "L4"]
    assert ids(book="LISTED", as_of=booked[3]["recorded_at"]) == ["L0", "L1", "L2", "L3"]


@pytest.mark.parametrize("query", [{"bok": "A"}, {"limit": 0}, {"cursor": "!"}, {"as_of": "yesterday"}])
def test_a_bad_filter_is_refused_not_ignored(desk, query):
    assert refusal(desk.get("/v1/trades", params=query))[0] == f"/query/{next(iter(query))}"


def test_a_repeated_amendment_of_any_version_adds_one_version(desk):
    url = f"/v1/trades/{book(desk)['id']}"
    replies = [desk.put(url, json=trade(book="OTHER"), headers={"If-Match": "*"}) for _ in range(2)]
    assert [reply.json()["version"] for reply in replies] == [2, 2]


def test_a_repeated_job_gets_its_first_reply_though_the_book_has_emptied(desk, example):
    name = uuid4().hex
    trade_id = book(desk, book=name)["id"]
    job, key = {"type": "revaluation", "book": name, "market": example["market"]}, {"Idempotency-Key": name}
    first = desk.post("/v1/jobs", json=job, headers=key)
    desk.delete(f"/v1/trades/{trade_id}")
    again = desk.post("/v1/jobs", json=job, headers=key)
    assert (again.status_code, again.json()) == (202, first.json())


@pytest.mark.parametrize(
    ("terms", "field"),
    [
        ({"coupon": 1}, "coupon"),
        ({"type": "cds_option", "option_type": "payer", "expiry": "3M", "strike": 5}, "strike"),
    ],
)
def test_a_rate_typed_in_percent_is_not_booked(desk, terms, field):
    instrument = {"type": "cds", "reference": "ACME", "maturity": "5Y", **terms}
    problem = desk.post("/v1/trades", json=trade(instrument=instrument)).json()
    assert (problem["code"], problem["errors"][0]["pointer"]) == ("suspicious_units", f"/instrument/{field}")


def test_only_a_trade_valued_before_it_was_agreed_is_warned_of(desk, example):
    ids = [book(desk, trade_date=day)["id"] for day in ("2026-10-15", "2026-10-16")]
    items = [{"trade_id": trade_id} for trade_id in ids]
    reply = desk.post("/v1/price/batch", json={"items": items, "market": example["market"]}).json()
    codes = [[warning["code"] for warning in item["result"]["warnings"]] for item in reply["items"]]
    assert codes == [[], ["before_trade_date"]]
