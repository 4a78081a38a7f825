"""Files through HTTP, and `obligor revalue` beside a job."""

import csv
import io
import json
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

from app.cli import cli
from app.errors import SetupError
from tests.in_process import in_process
from tests.live import wait_until

EXAMPLES = Path(__file__).parents[3] / "examples"
SAMPLES = EXAMPLES / "files"
TRADES = (SAMPLES / "trades.csv").read_text(encoding="utf-8")
MARKET = json.loads((SAMPLES / "market.json").read_text())
TEXTS = ["=1+1", "+a", "-1", "@x", "'", "'=a", "'t Hooft", " a ", " ", "007", "1E5", "#N/A", 'a,"b";c', "Total", "東京"]


def in_book(name):
    return TRADES.replace("Credit NY", name).replace("T-00", f"{name}-")


def listed(http, **query):
    items = http.get("/v1/trades", params={**query, "limit": 1000}).json()["items"]
    return [{name: trade[name] for name in trade if name not in ("recorded_at", "version")} for trade in items]


def rows_of(response):
    assert response.headers["content-type"] == "text/csv; charset=utf-8"
    return list(csv.DictReader(io.StringIO(response.text, newline="")))


def test_a_row_is_booked_as_its_json_would_be(desk):
    reply = desk.post("/v1/trades/import", content=in_book("one"))
    assert (reply.status_code, reply.json()) == (201, {"created": 4})
    instrument = {"type": "cds", "reference": "ACME", "side": "sell", "notional": 2.5e6, "coupon": 0.01}
    trade = {"book": "json", "trade_date": "2026-09-21", "counterparty": "Harbour Capital"}
    booked = desk.post("/v1/trades", json={**trade, "instrument": {**instrument, "maturity": "2029-06-20"}}).json()
    imported = desk.get("/v1/trades/one-2").json()
    assert imported == {**booked, "id": "one-2", "book": "one", "recorded_at": imported["recorded_at"]}
    assert len(listed(desk, book="one", as_of=imported["recorded_at"])) == 4


def test_faults_are_listed_and_nothing_is_booked(desk):
    file = in_book("bad").replace("2500000", "much").replace("2033-12-20", "2033-02-30")
    errors = desk.post("/v1/trades/import", content=file).json()["errors"]
    assert [error["pointer"] for error in errors] == ["/rows/3/notional", "/rows/5/maturity"]
    assert listed(desk, book="bad") == []
    assert desk.post("/v1/trades/import", files={"file": TRADES}).status_code == 415


def test_a_repeat_conflicts_unless_it_has_the_same_key(desk):
    def send(file, **headers):
        return desk.post("/v1/trades/import", content=file, headers=headers)

    key = {"Idempotency-Key": "file-1"}
    assert send(in_book("twice"), **key).json() == send(in_book("twice"), **key).json() == {"created": 4}
    assert send(in_book("other"), **key).json()["code"] == "idempotency_key_reused"
    conflict = send(in_book("twice").replace("twice-1", "new"))
    assert (conflict.status_code, [error["row"] for error in conflict.json()["errors"]]) == (409, [3, 4, 5])
    assert len(listed(desk, book="twice")) == 4


def test_an_id_taken_during_the_import_books_nothing(desk, monkeypatch):
    desk.post("/v1/trades/import", content=in_book("race"))
    monkeypatch.setattr("app.storage.trades.taken", lambda *_: [])
    assert desk.post("/v1/trades/import", content=in_book("race").replace("race-1", "race-0")).status_code == 409
    assert desk.get("/v1/trades/race-0").status_code == 404


def test_an_exported_book_imports_again_unchanged(desk, tmp_path):
    terms = {"type": "cds", "reference": "A", "coupon": 0.1 + 0.2, "notional": 1.234, "maturity": "5Y"}
    bodies = [{"id": text, "counterparty": text, "instrument": {**terms, "reference": text}} for text in TEXTS]
    for path in sorted(EXAMPLES.glob("requests/*/price/*.json")):
        request = json.loads(path.read_text())
        bodies.append({"instrument": request["instrument"], "model": request.get("model")})
    for body in bodies:
        desk.post("/v1/trades", json={**body, "book": "=all", "trade_date": "2026-10-15"})
    desk.delete("/v1/trades/007")
    before = listed(desk, book="=all", status="any")
    assert {trade["id"] for trade in before} > set(TEXTS)
    assert len({trade["instrument"]["type"] for trade in before}) > 8

    exported = desk.get("/v1/trades/export", params={"book": "=all", "status": "any"})
    signed = [cell for row in rows_of(exported) for cell in row.values() if cell.lstrip().startswith((*"=+-@",))]
    assert all(re.fullmatch(r"-\d+\.\d+", cell) for cell in signed)
    with in_process(database_url=f"sqlite:///{tmp_path}/other.db") as other:
        assert other.post("/v1/trades/import", content=exported.content).json()["created"] == len(before)
        assert {trade["id"]: trade for trade in listed(other, status="any")} == {trade["id"]: trade for trade in before}


def test_an_export_filters_as_the_list_does(desk):
    desk.post("/v1/trades/import", content=in_book("some"))
    desk.delete("/v1/trades/some-1")
    rows = rows_of(desk.get("/v1/trades/export?book=some&reference=GLOBEX"))
    assert [(row["id"], row["upfront_fee"]) for row in rows] == [("some-3", ""), ("some-4", "31400.25")]
    assert len(rows_of(desk.get("/v1/trades/export?book=some"))) == 3
    assert desk.get("/v1/trades/export?book=none&byte_order_mark=true").content.startswith(b"\xef\xbb\xbfid,book,")
    assert desk.get("/v1/trades/export?bok=some").status_code == 422


def revalue(trades, out, *more):
    return CliRunner().invoke(
        cli, [*map(str, ("revalue", trades, "--market", SAMPLES / "market.json", "--out", out, *more))]
    )


def test_the_command_gives_what_a_job_gives(desk, tmp_path, monkeypatch):
    file = in_book("job") + "job-5,job,2026-10-15,UNKNOWN,buy,1,0.01,5Y\n"
    desk.post("/v1/trades/import", content=file)
    stresses = json.loads((SAMPLES / "stresses.json").read_text())
    request = {"book": "job", "market": MARKET, "measures": ["cs01", "cs01_buckets"], "stresses": stresses}
    url = desk.post("/v1/jobs", json={"type": "revaluation", **request}).headers["location"]
    wait_until(lambda: desk.get(url).json()["status"] == "succeeded", "the job")
    exported, job = desk.get(f"{url}/export"), desk.get(url).json()
    *rows, failed = rows_of(exported)
    for row, item in zip(rows, desk.get(f"{url}/results").json()["items"][:4], strict=True):
        result = item["result"]
        assert (float(row["pv"]), float(row["stress:wider"])) == (result["pv"], result["stresses"]["wider"])
        assert json.loads(row["cs01_buckets"]) == result["risk"]["cs01_buckets"]
    assert (failed["pv"], "UNKNOWN" in failed["error"]) == ("", True)

    monkeypatch.chdir(tmp_path)
    Path("in.csv").write_text(file, encoding="utf-8")
    ran = revalue("in.csv", "out.csv", "--measures", "cs01,cs01_buckets", "--stresses", SAMPLES / "stresses.json")
    assert (ran.exit_code, Path("out.csv").read_bytes()) == (3, exported.content)
    assert json.loads(ran.stdout) == {name: job[name] for name in ("progress", "totals", "totals_by_name", "complete")}
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.csv", "out.csv"]


@pytest.mark.parametrize(
    ("trades", "out", "more", "cause"),
    [
        (TRADES.replace("2500000", "much"), "out.csv", (), "Row 3, column notional"),
        (TRADES, "out.csv", ("--measures", "cs02"), "/measures/0"),
        (TRADES, "out.csv", ("--book", "none"), "no active trades"),
        (TRADES, "in.csv", (), "one of the inputs"),
        (TRADES, "no/out.csv", (), "cannot be written"),
    ],
    ids=range(5),
)
def test_a_refused_command_leaves_the_files_as_they_were(tmp_path, trades, out, more, cause):
    files = {"in.csv": trades.encode(), "out.csv": b"yesterday"}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    error = revalue(tmp_path / "in.csv", tmp_path / out, *more).exception
    assert isinstance(error, SetupError)
    assert cause in str(error)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == files


def convert(client, kind, file, **query):
    content = (SAMPLES / file).read_bytes() if file.endswith(".csv") else file
    return client.post(f"/v1/files/{kind}", content=content, params=query).json()


def test_quotes_long_and_wide(client):
    for file in ("quotes_long.csv", "quotes_wide.csv"):
        assert convert(client, "quotes", file) == {"credit": MARKET["credit"]}
    file = "Ticker;Ccy;Spread1y;3 years;5Y;7Y;10y\nACME;usd;28;55;0,86%;;125"
    assert convert(client, "quotes", file, unit="bp", recovery=0.4) == {"credit": {"ACME": MARKET["credit"]["ACME"]}}
    assert [error["column"] for error in convert(client, "quotes", file)["errors"]][:2] == ["recovery", "Spread1y"]
    prices = convert(client, "quotes", "name,type,coupon,5Y\nHY,Prices,5%,104.5", unit="bp", recovery=0.3)
    assert prices["credit"]["HY"]["quotes"] == [104.5]


def test_quotes_that_contradict_each_other(client):
    head = "reference,recovery,tenor,quote\nA,0.4,5Y,0.01\n"
    assert "Row 2 has this name's 5Y too" in convert(client, "quotes", head + "A,,5y,0.02")["detail"]
    assert "Row 3, column recovery" in convert(client, "quotes", head + "A,0.3,7Y,0.02")["detail"]


def test_a_company_may_be_called_total(client):
    def names(last):
        return list(convert(client, "quotes", f"name,1Y,5Y\nA,1,2\nB,2,3\n{last}", unit="bp", recovery=0.4)["credit"])

    assert (names("Total,3,4"), names("Total,3,5")) == (["A", "B", "Total"], ["A", "B"])


def test_obligors_go_into_portfolio_risk(client):
    portfolio = convert(client, "obligors", "obligors.csv")
    assert portfolio["obligors"][2]["sector_weights"] == {"retail": 0.3, "energy": 0.6}
    model = {"type": "creditrisk_plus", "sectors": [{"name": name, "variance": 0.5} for name in ("retail", "energy")]}
    risk = client.post("/v1/portfolio-risk", json={"model": model, **portfolio}).json()
    expected = 4e7 * 0.75 * 0.03 + 1.8e7 * 0.6 * 0.02 + 30 * 812500.5 * 0.45 * 0.015
    assert risk["loss"]["mean"] == pytest.approx(expected)
    assert "Row 3, column EAD" in convert(client, "obligors", "Name,EAD,PD\nA,5,1%\nSource: us")["detail"]


@pytest.mark.parametrize(
    "file",
    [
        "from,A,B,D\nA,90,10,0\nB,5,80.5,14.5",
        "One year\n;Default;b;a\nA;-;10%;90%\nB;14,5%;80,5%;5%\nD;100%;0;0",
        "D,B,A,rating\n0,0.1,0.9,A\n0.145,0.805,0.05,B",
    ],
)
def test_transition_tables(client, file):
    expected = {
        "type": "table",
        "ratings": ["A", "B"],
        "table": [[0.9, 0.1, 0], [0.05, 0.805, 0.145]],
        "unit": "decimal",
    }
    assert convert(client, "transitions", file) == expected


def test_a_transition_table_goes_into_transitions(client):
    matrix = client.post(
        "/v1/transitions", json={**convert(client, "transitions", "transitions.csv"), "repair": "none"}
    )
    assert matrix.json()["cleaned_matrix"][1][-1] == pytest.approx(0.2 / 94)
    assert "Row 3: The row of B sums" in convert(client, "transitions", ",A,B,D\nA,90,10,0\nB,5,70,15")["detail"]


def test_quotes_in_percent_draw_a_warning(client):
    file = "reference,recovery,5Y\nA,0.4,0.9\nB,0.4,3"
    (warning,) = client.post("/v1/files/quotes", content=file).json()["warnings"]
    assert (warning["code"], warning["message"][:5]) == ("suspicious_units", "For B")
    assert "warnings" not in client.post("/v1/files/quotes?unit=percent", content=file).json()
