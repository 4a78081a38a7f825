"""Write tests/releases/VERSION.sql: a small database with every kind of stored thing. Run it once for each release."""

import sqlite3
import tempfile
from contextlib import closing
from typing import Any

from app.resources import VERSION
from app.services.model_list import list_models
from benchmarks.cds_book import EXAMPLE
from tests.live import ROOT, serving, wait_until
from tests.releases.contents import FIRST_TRADE, KEY

# Other methods may round differently on another processor by more than a replay allows.
REPRODUCIBLE = ("closed_form", "quadrature")


def _fill(http: Any) -> None:
    def send(method: str, path: str, body: object = None, **headers: str) -> Any:
        return http.request(method, path, json=body, headers=headers).raise_for_status().json()

    market_id = send("POST", "/v1/markets", {**EXAMPLE["market"], "labels": ["EOD-NY"]})["id"]
    send("POST", "/v1/trades", FIRST_TRADE, **{"Idempotency-Key": "first"})
    send("POST", "/v1/price", {"trade_id": FIRST_TRADE["id"], "market_id": market_id, "measures": ["cs01", "theta"]})
    send("PUT", f"/v1/trades/{FIRST_TRADE['id']}", {**FIRST_TRADE, "counterparty": "Dealer B"}, **{"If-Match": "1"})
    send("DELETE", f"/v1/trades/{send('POST', '/v1/trades', {**FIRST_TRADE, 'id': 'cancelled'})['id']}")
    send(
        "POST",
        "/v1/trades",
        {**FIRST_TRADE, "id": "unpriced", "instrument": {**EXAMPLE["instrument"], "reference": "X"}},
    )
    with_fee = {**EXAMPLE["instrument"], "upfront_fee": -72_364.30, "fee_date": "2026-10-20"}
    stressed = {"measures": ["cs01"], "stresses": [{"name": "wider", "spread_shift": 0.01}], "market_id": market_id}
    send(
        "POST",
        "/v1/price/batch",
        {**stressed, "items": [{"trade_id": FIRST_TRADE["id"]}, {"instrument": with_fee}]},
    )

    examples = {}
    for model in list_models().items:
        for example in sorted(model.examples, key=lambda example: -len(str(example.body))):
            examples[example.path, model.type if example.path == "/v1/price" else None] = example.body
    for (path, model), body in examples.items():
        if path == "/v1/price" and len(str(body)) < 2_000:
            trade = {"id": model, "book": "MODELS", "trade_date": body["market"]["valuation_date"]}
            http.post("/v1/trades", json={**trade, "instrument": body["instrument"], "model": body.get("model")})
            if send("POST", path, {**body, "store": False})["method"] in REPRODUCIBLE:
                send("POST", path, {**body, "store": True})

    scenarios = {**examples["/v1/scenarios", None], "paths": 100, "times": [1.0], "times_to_maturity": [1.0]}
    jobs = [
        {"type": "revaluation", "book": FIRST_TRADE["book"], **stressed},
        {"type": "calibration", "request": {"type": "hazard_bootstrap", "market_id": market_id, "reference": "ACME"}},
        {"type": "calibration", "request": {"type": "hazard_bootstrap", "market_id": market_id, "reference": "X"}},
        {"type": "portfolio_risk", "request": {**examples["/v1/portfolio-risk", None], "max_points": 10}},
        {"type": "scenarios", "request": scenarios},
    ]
    for job in jobs:
        url = f"/v1/jobs/{send('POST', '/v1/jobs', job)['id']}"
        wait_until(lambda url=url: "finished_at" in send("GET", url), "the job")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        with serving(database_url=f"sqlite:///{folder}/db", bootstrap_key=KEY) as server:
            server.http.headers["Authorization"] = f"Bearer {KEY}"
            _fill(server.http)
        with closing(sqlite3.connect(f"{folder}/db")) as database:
            (ROOT / "tests" / "releases" / f"{VERSION}.sql").write_text(
                "\n".join(database.iterdump()) + "\n", encoding="utf-8"
            )


if __name__ == "__main__":
    main()
