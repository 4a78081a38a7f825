from tests.in_process import refusal


def test_a_market_is_stored_once_whatever_its_spelling(desk, example):
    market = {**example["market"], "valuation_date": "2026-10-01"}
    first = desk.post("/v1/markets", json=market)
    again = desk.post("/v1/markets", json={"market": dict(reversed([*market.items(), ("holidays", None)]))})
    assert (first.status_code, again.status_code) == (201, 200)
    assert first.json() == again.json()
    assert desk.get(f"/v1/markets/{first.json()['id']}").json()["market"] == market


def test_a_label_names_one_market_for_each_date(desk, example):
    def store(day, spread, labels):
        example["market"]["credit"]["ACME"]["quotes"][0] = spread
        return desk.post("/v1/markets", json={**example["market"], "valuation_date": day, "labels": labels}).json()[
            "id"
        ]

    def labelled(**query):
        return [item["id"] for item in desk.get("/v1/markets", params={"label": "EOD/NY", **query}).json()["items"]]

    monday, tuesday = store("2026-10-12", 0.002, ["EOD/NY"]), store("2026-10-13", 0.002, ["EOD/NY"])
    corrected = store("2026-10-13", 0.0021, [])
    assert labelled() == [tuesday, monday]
    assert desk.put(f"/v1/markets/{corrected}/labels/EOD/NY").json()["labels"] == ["EOD/NY"]
    assert labelled(valuation_date="2026-10-13") == [corrected]
    cursor = desk.get("/v1/markets", params={"label": "EOD/NY", "limit": 1}).json()["next"]
    assert labelled(cursor=cursor) == [monday]
    desk.delete(f"/v1/markets/{monday}/labels/EOD/NY")
    assert labelled() == [corrected]


def test_faults_point_into_the_posted_market(desk, example):
    example["market"]["credit"]["ACME"]["tenors"][2] = "12m"
    assert refusal(desk.post("/v1/markets", json=example["market"]))[0] == "/credit/ACME/tenors/2"


def test_an_unknown_market_is_named(desk, example):
    assert refusal(desk.post("/v1/curves", json={"market_id": "none"}), 404)[0] == "/market_id"
    assert desk.get("/v1/markets/none").status_code == 404
