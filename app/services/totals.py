"""Sums of results that do not depend on how the results were grouped or ordered."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from app.schemas.pricing import AdditiveRisk
from app.services.result_rows import Row

_STRESS = "stress:"
PartialSums = dict[str, list[float]]
"""By figure, floats whose exact sum is that of the figure over some results."""


def _without_rounding(values: list[float]) -> list[float]:
    """The rounded sum, then what that misses, and so on until nothing is left."""
    parts: list[float] = []
    while part := math.fsum([*values, *(-known for known in parts)]):
        parts.append(part)
    return parts


def _figures(results: list[Row]) -> PartialSums:
    figures = {"pv": [result["pv"] for result in results]}
    if fees := [result["unsettled_fee"] for result in results if "unsettled_fee" in result]:
        figures["unsettled_fee"] = fees
    if risks := [result["risk"] for result in results if "risk" in result]:
        for measure in AdditiveRisk.model_fields:
            if found := [risk[measure] for risk in risks if measure in risk]:
                figures[measure] = found
    for name in results[0].get("stresses", ()):
        figures[_STRESS + name] = [result["stresses"][name] for result in results]
    return figures


def partial_sums(results: list[Row]) -> PartialSums:
    return {figure: _without_rounding(values) for figure, values in _figures(results).items()}


def total_of(parts: Iterable[PartialSums]) -> dict[str, Any]:
    """The wire's `Totals`, each figure correctly rounded."""
    merged: PartialSums = defaultdict(list)
    for part in parts:
        for figure, values in part.items():
            merged[figure] += values
    total: dict[str, Any] = {}
    for figure, values in merged.items():
        holder = total.setdefault("stresses", {}) if figure.startswith(_STRESS) else total
        holder[figure.removeprefix(_STRESS)] = math.fsum(values)
    return total


def totals_by_currency(results: Iterable[Row]) -> dict[str, dict[str, Any]]:
    by_currency = defaultdict(list)
    for result in results:
        by_currency[result["currency"]].append(result)
    return {currency: total_of([_figures(rows)]) for currency, rows in by_currency.items()}
