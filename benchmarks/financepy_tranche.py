"""Times FinancePy's tranche pricer. It runs in FinancePy's own environment, and prints one line of JSON."""

import json
import sys
from datetime import date
from typing import Any

from financepy.market.curves.discount_curve_flat import DiscountCurveFlat
from financepy.products.credit.cds import CDS
from financepy.products.credit.cds_curve import CDSCurve
from financepy.products.credit.cds_tranche import CDSTranche
from financepy.utils.date import Date

from benchmarks.harness import timed

_PAR_SPREAD = 3


def _day(text: str) -> Any:
    day = date.fromisoformat(text)
    return Date(day.day, day.month, day.year)


def main(job: dict[str, Any]) -> None:
    today, correlation = _day(job["valuation_date"]), job["correlation"]
    discount = DiscountCurveFlat(today, job["rate"])
    curves = []
    for quotes in job["quotes"]:
        swaps = [CDS(today, _day(maturity), quote) for maturity, quote in zip(job["maturities"], quotes, strict=True)]
        curves.append(CDSCurve(today, swaps, discount, job["recovery"]))
    tranche = CDSTranche(today, _day(job["maturities"][-1]), *job["bounds"])
    result = timed(lambda: tranche.value_bc(today, curves, 0.0, 0.01, correlation, correlation, job["points"]))
    print(json.dumps({"seconds": result.seconds, "spread": float(result.answer[_PAR_SPREAD])}))


if __name__ == "__main__":
    main(json.load(sys.stdin))
