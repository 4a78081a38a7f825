"""Call every route once, and record the exchanges as the examples of the OpenAPI document."""

import json
import re
import tempfile
from collections.abc import Callable
from typing import Any

from fastapi.openapi.utils import get_openapi
from fastapi.testclient import TestClient

from app.api.openapi.examples import RECORDING
from app.resources import EXAMPLES
from tests.in_process import in_process
from tests.live import wait_until

JSON = "application/json"
FILE = "application/octet-stream"
TRADE_ID = "T-1001"
_USUAL_HEADERS = {"content-length", "content-type", "x-content-type-options", "x-request-id"}
_ANALYSES = {
    "curves": "merton/curves/Term_structure",
    "calibrate": "isda_standard/calibrations/Hazards_from_zero_bonds",
    "transitions": "jarrow_lando_turnbull/transitions/Published_table",
}
_FILES = {
    "import_trades": "trades",
    "read_quote_file": "quotes_wide",
    "read_obligor_file": "obligors",
    "read_transition_file": "transitions",
}


def _shipped(name: str) -> dict[str, Any]:
    body: dict[str, Any] = json.loads((EXAMPLES / f"{name}.json").read_bytes())
    return body


class Recorder:
    def __init__(self, http: TestClient) -> None:
        self.http = http
        self.exchanges: list[dict[str, Any]] = []
        # FastAPI's own document, since the service's needs the recording that is being replaced.
        paths = get_openapi(title="Routes", version="1", routes=http.app.routes)["paths"]
        self._operations = {
            operation["operationId"]: (method, path, operation.get("parameters", []))
            for path, operations in paths.items()
            for method, operation in operations.items()
        }

    def __call__(
        self,
        operation: str,
        request: Any = None,
        parameters: dict[str, Any] | None = None,
        *,
        refused: bool = False,
        shorten: Callable[[Any], Any] = lambda reply: reply,
    ) -> Any:
        """Send a request, which is JSON unless it is the text of a file, and keep it with its reply."""
        method, path, declared = self._operations[operation]
        parameters = parameters or {}
        places = {each["name"]: each["in"] for each in declared}
        query, headers = (
            {name: value for name, value in parameters.items() if places[name] == place}
            for place in ("query", "header")
        )
        exchange: dict[str, Any] = {"operation": operation, "parameters": parameters}
        content = None
        if request is not None:
            content, media_type = (request, FILE) if isinstance(request, str) else (json.dumps(request), JSON)
            headers["Content-Type"] = media_type
            exchange |= {"request_type": media_type, "request": request}
        answer = self.http.request(method, path.format_map(parameters), params=query, headers=headers, content=content)
        if answer.is_success == refused:
            raise RuntimeError(f"{operation} answered {answer.status_code}: {answer.text}")
        reply_type = answer.headers["content-type"].partition(";")[0]
        reply = answer.json() if reply_type.endswith("json") else answer.text
        exchange |= {"status": answer.status_code, "headers": sorted(answer.headers.keys() - _USUAL_HEADERS)}
        self.exchanges.append(exchange | {"reply_type": reply_type, "reply": shorten(reply)})
        return reply


def _analytics(call: Recorder, cds: dict[str, Any]) -> None:
    market, instrument = cds["market"], cds["instrument"]
    call("price", cds)
    call("price", cds | {"instrument": instrument | {"notional": -1}}, refused=True)
    items = [
        {"key": "known", "instrument": instrument},
        {"key": "unknown", "instrument": instrument | {"reference": "X"}},
    ]
    call("price_batch", {"market": market, "items": items})
    quote = {"maturity": "5Y", "coupon": 0.01, "quoted_spread": 0.0086, "notional": 10_000_000}
    call("convert_quotes", {"market": {key: market[key] for key in ("valuation_date", "discount")}, "items": [quote]})
    for operation, name in _ANALYSES.items():
        call(operation, _shipped(name) | ({} if operation == "calibrate" else {"times": [1, 5]}))
    call("measure_portfolio_risk", _shipped("intensity_field/portfolio-risk/Three_names_in_one_field"))
    few = {"times": [1, 2], "times_to_maturity": [5], "quantile_levels": [0.05, 0.95], "paths": 1000}
    call("simulate_scenarios", _shipped("gaussian_field/scenarios/Rate_and_spread_fans") | few)
    call("list_models", shorten=lambda reply: {"items": [each for each in reply["items"] if each["type"] == "merton"]})


def _records(call: Recorder, cds: dict[str, Any]) -> None:
    market = {"id": call("store_market", cds["market"])["id"]}
    call("label_market", None, market | {"label": "EOD-NY"})
    call("list_markets", None, {"label": "EOD-NY"})
    call("get_market", None, market)
    call("unlabel_market", None, market | {"label": "EOD-NY"})

    trade = {"id": TRADE_ID, "book": "FLOW", "trade_date": "2026-10-15", "instrument": cds["instrument"]}
    call("book_trade", trade)
    call("book_trade", trade, refused=True)
    amended = trade | {"counterparty": "BANK-B"}
    call("amend_trade", amended, {"id": TRADE_ID, "If-Match": '"1"'})
    call("amend_trade", amended, {"id": TRADE_ID, "If-Match": '"1"'}, refused=True)
    call("get_trade", None, {"id": TRADE_ID})
    call("get_trade", None, {"id": "T-0"}, refused=True)
    call("list_trades", None, {"book": "FLOW"})
    call("trade_history", None, {"id": TRADE_ID})

    result = {"id": call.http.post("/v1/price", json={"trade_id": TRADE_ID, "market_id": market["id"]}).json()["id"]}
    call("list_results", None, {"trade_id": TRADE_ID})
    call("get_result", None, result)
    call("replay_result", None, result)

    revaluation = {"type": "revaluation", "book": "FLOW", "market_id": market["id"], "measures": ["cs01"]}
    job = {"id": call("submit_job", revaluation)["id"]}
    wait_until(lambda: call.http.get(f"/v1/jobs/{job['id']}").json()["status"] == "succeeded", "the job")
    call("list_jobs")
    for operation in ("get_job", "list_job_results", "export_job_results", "cancel_job"):
        call(operation, None, job)
    call("cancel_trade", None, {"id": TRADE_ID})


def _files(call: Recorder) -> None:
    for operation, name in _FILES.items():
        call(operation, (EXAMPLES.parent / "files" / f"{name}.csv").read_text(encoding="utf-8"))
    call("export_trades", None, {"book": "Credit NY"})


def record() -> list[dict[str, Any]]:
    cds = json.loads((EXAMPLES.parent / "cds.json").read_bytes())
    with tempfile.TemporaryDirectory() as folder, in_process(database_url=f"sqlite:///{folder}/obligor.db") as http:
        wait_until(http.backend.warm.is_set, "the service")
        call = Recorder(http)
        _records(call, cds)
        _analytics(call, cds)
        _files(call)
        call("health")
        call("readiness")
        call("metrics", shorten=lambda text: re.findall(r'obligor_requests_total.*"/v1/price".*\n', text)[0])
        return call.exchanges


if __name__ == "__main__":
    lines = ",\n".join(json.dumps(exchange) for exchange in record())
    RECORDING.write_text(f"[\n{lines}\n]\n", encoding="utf-8")
