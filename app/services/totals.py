"""Sums of results that do not depend on how the results were grouped or ordered."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from app.schemas.pricing import AdditiveRisk
from app.services.result_rows import Row

PartialSums = dict[str, list[float]]
"""By figure, floats whose exact sum is that of the figure over some results.

Besides the wire's numbers there are `stresses:NAME`, `warning_counts:CODE`, `count` and `count:MEASURE`.
"""


def _without_rounding(values: list[float]) -> list[float]:
    """The rounded sum, then what that misses, and so on until nothing is left."""
    parts: list[float] = []
    while part := math.fsum([*values, *(-known for known in parts)]):
        parts.append(part)
    return parts


def figures_of(results: list[Row]) -> PartialSums:
    """Every term of every sum. `partial_sums` gives the same sums in few numbers."""
    figures = {"pv": [result["pv"] for result in results], "count": [len(results)]}
    if fees := [result["unsettled_fee"] for result in results if "unsettled_fee" in result]:
        figures["unsettled_fee"] = fees
    if risks := [result["risk"] for result in results if "risk" in result]:
        for measure in AdditiveRisk.model_fields:
            if found := [risk[measure] for risk in risks if measure in risk]:
                figures[measure], figures[f"count:{measure}"] = found, [len(found)]
    for name in results[0].get("stresses", ()):
        figures[f"stresses:{name}"] = [result["stresses"][name] for result in results]
    doubts = [result["warnings"] for result in results if result["warnings"]]
    for code, count in Counter(code for found in doubts for code in {doubt["code"] for doubt in found}).items():
        figures[f"warning_counts:{code}"] = [count]
    return figures


def partial_sums(results: list[Row]) -> PartialSums:
    return {figure: _without_rounding(values) for figure, values in figures_of(results).items()}


def total_of(parts: Iterable[PartialSums]) -> dict[str, Any]:
    """The wire's `Totals`, each figure correctly rounded."""
    merged: PartialSums = defaultdict(list)
    for part in parts:
        for figure, values in part.items():
            merged[figure] += values
    total: dict[str, Any] = {}
    count = math.fsum(merged.pop("count"))
    for figure, values in merged.items():
        (group, _, name), amount = figure.partition(":"), math.fsum(values)
        if not name:
            total[figure] = amount
        elif group == "stresses":
            total.setdefault(group, {})[name] = amount
        elif group == "warning_counts":
            total.setdefault(group, {})[name] = int(amount)
        elif amount < count:
            total.setdefault("left_out", {})[name] = int(count - amount)
    return total
