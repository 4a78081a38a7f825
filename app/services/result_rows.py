"""Price results as plain data, since a batch cannot afford pydantic objects. A test holds them to the schema."""

import math
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from typing import Any

import numpy as np

from app.services.guards import not_computable
from pricing_core.errors import Caveat
from pricing_core.numerics.arrays import FloatArray
from pricing_core.pricers.cds import CdsValues
from pricing_core.risk.sensitivities import Sensitivities

Row = dict[str, Any]


def finite(value: float) -> float:
    if not math.isfinite(value):
        raise not_computable()
    return float(value) + 0.0  # never -0.0


def finite_lists(values: FloatArray) -> list[Any]:
    if not np.isfinite(values).all():
        raise not_computable()
    listed: list[Any] = values.tolist()
    return listed


def warning_rows(caveats: Iterable[Caveat]) -> list[Row]:
    return [{"code": caveat.code, "message": caveat.message} for caveat in dict.fromkeys(caveats)]


def note_trade_date(result: Row, trade_date: date, valuation_date: date) -> None:
    """Warn if a booked trade did not yet exist. The list is made anew, since the rows of a book share theirs."""
    if trade_date > valuation_date:
        message = f"The trade was agreed on {trade_date}, but is valued as if it existed on {valuation_date}."
        result["warnings"] = [*result["warnings"], *warning_rows([Caveat("before_trade_date", message)])]


def inapplicable(measures: Collection[str], found: Collection[str]) -> tuple[Caveat, ...]:
    missing = [measure for measure in measures if measure not in found]
    if not missing:
        return ()
    return (
        Caveat(
            "measure_not_applicable",
            f"For this instrument, model and market there is no {' or '.join(missing)}.",
        ),
    )


def add_risk(results: list[Row], found: Sensitivities) -> None:
    rows = [result.setdefault("risk", {}) for result in results]
    for measure, figures in found.totals.items():
        for row, figure in zip(rows, finite_lists(figures), strict=True):
            row[measure] = figure
    for measure, breakdown in found.breakdowns.items():
        axis, labels = "names" if measure == "cs01_by_name" else "tenors", list(breakdown.labels)
        for row, buckets in zip(rows, finite_lists(breakdown.values.T), strict=True):
            row[measure] = {axis: labels, "values": buckets}


def cds_rows(values: CdsValues, maturities: Sequence[str], currency: str, warnings: list[Row]) -> list[Row]:
    dates = values.dates
    step_in, settlement = dates.date(1).isoformat(), dates.date(dates.cash_settlement_day).isoformat()
    accrued_days = values.accrued_days.tolist()
    accrual_starts = {days: dates.date(1 - days).isoformat() for days in set(accrued_days)}
    figures = np.array(
        (
            values.pv,
            values.par_spread,
            values.clean_upfront,
            values.cash_settlement,
            values.accrued,
            values.rpv01,
            values.protection_leg,
            values.premium_leg,
        )
    )
    return [
        {
            "id": None,
            "model": "isda_standard",
            "method": "closed_form",
            "currency": currency,
            "pv": pv,
            "details": {
                "type": "cds",
                "par_spread": par_spread,
                "clean_upfront": upfront,
                "clean_price": 100 * (1 - upfront),
                "cash_settlement": cash,
                "accrued": accrued,
                "rpv01": rpv01,
                "protection_leg": protection,
                "premium_leg": premium,
                "maturity": maturity,
                "accrual_start": accrual_starts[days],
                "accrued_days": days,
                "step_in_date": step_in,
                "cash_settlement_date": settlement,
            },
            "warnings": warnings,
        }
        for pv, par_spread, upfront, cash, accrued, rpv01, protection, premium, maturity, days in zip(
            *finite_lists(figures), maturities, accrued_days, strict=True
        )
    ]
