"""Nodes of a curve, which may come in any order."""

from collections.abc import Sequence
from itertools import pairwise

from app.schemas.time_points import Clock, ModelTime
from pricing_core.errors import PricingError


def node_order(labels: Sequence[str], times: Sequence[float], field: str) -> list[int]:
    """Positions in order of time. A node that is repeated, or not after the valuation date, is refused."""
    order = sorted(range(len(times)), key=times.__getitem__)
    if times[order[0]] <= 0:
        raise PricingError(
            f"The node {labels[order[0]]} must be after the valuation date.",
            code="invalid_time",
            at=f"{field}/{order[0]}",
        )
    for earlier, later in pairwise(order):
        if times[later] - times[earlier] < 1e-12:
            raise PricingError(
                f"{labels[later]} is the same node as {labels[earlier]}. Give each node once.",
                code="duplicate_node",
                at=f"{field}/{later}",
            )
    return order


def sorted_nodes(
    dates: Sequence[ModelTime], values: Sequence[float], clock: Clock
) -> tuple[tuple[str, ...], tuple[float, ...], tuple[float, ...]]:
    """Labels, years and values in order of time."""
    times = [clock.years(point, f"dates/{position}") for position, point in enumerate(dates)]
    order = node_order(dates, times, "dates")
    return (
        tuple(dates[position].upper() for position in order),
        tuple(times[position] for position in order),
        tuple(values[position] for position in order),
    )
