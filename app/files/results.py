"""A revaluation's results as rows."""

from collections.abc import Iterable, Iterator
from typing import Any

from app.files.writing import csv_blocks
from app.schemas.jobs import RevaluationJob

_TRADE = ("trade_id", "trade_version", "reference")
_VALUE = ("model", "method", "currency", "pv", "standard_error", "unsettled_fee")
_DETAILS = ("par_spread", "clean_upfront", "accrued")
_NOTES = ("warnings", "error_code", "error")


def results_csv(
    job: RevaluationJob, results: Iterable[dict[str, Any]], *, byte_order_mark: bool = False
) -> Iterator[bytes]:
    """`results` are the wire's `JobResult`."""
    measures, stresses = list(dict.fromkeys(job.measures)), [stress.name for stress in job.stresses]

    def cells(row: dict[str, Any]) -> list[object]:
        result, error = row.get("result", {}), row.get("error", {})
        risk = result.get("risk", {})
        return [
            *map(row.get, _TRADE),
            *map(result.get, _VALUE),
            *[risk.get(measure, result.get(measure)) for measure in measures],
            *map(result.get("stresses", {}).get, stresses),
            *map(result.get("details", {}).get, _DETAILS),
            " ".join([f"{warning['code']}: {warning['message']}" for warning in result.get("warnings", ())]),
            error.get("code"),
            error.get("detail"),
        ]

    headings = [*_TRADE, *_VALUE, *measures, *(f"stress:{name}" for name in stresses), *_DETAILS, *_NOTES]
    return csv_blocks(headings, map(cells, results), byte_order_mark=byte_order_mark)
