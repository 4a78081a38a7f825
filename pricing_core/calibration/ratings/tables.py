"""From an agency's table, as published, to a transition matrix."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.market.transitions import RatingScale, Rows, live_rows, require_non_negative, with_default_row
from pricing_core.numerics.arrays import FloatArray, floats

TableUnit = Literal["percent", "decimal"]
WithdrawnRule = Literal["proportional", "keep_default", "conservative", "stay"]
WithdrawnColumn = Literal["last", "before_default"]

# Rounding explains a row that misses its total by this share. More is a mistake in copying.
_MAX_ROW_ERROR = 0.005
_ROUNDING = 1e-12
_RECIPIENTS: dict[WithdrawnRule, str] = {
    "proportional": "all its cells",
    "keep_default": "its live ratings",
    "conservative": "its downgrades and default",
    "stay": "the unchanged rating",
}


@dataclass(frozen=True)
class Change:
    """Something in the input that was altered or left out."""

    code: str
    message: str
    rating: str | None = None


@dataclass(frozen=True, eq=False)
class CleanedTable:
    matrix: FloatArray
    changes: tuple[Change, ...]
    caveats: tuple[Caveat, ...]


def _published(rows: Rows, scale: RatingScale, whole: float, withdrawn_column: WithdrawnColumn) -> FloatArray:
    """The live rows, with default in the column after the live ratings and any withdrawn share after that."""
    count = len(scale)
    if withdrawn_column == "last" and len(rows[0]) != count + 2:
        columns = "each live rating, then default; a withdrawn column makes one more in every row"
        return live_rows(rows, scale, width=count + 1, columns=columns, default_entry=whole)
    if withdrawn_column == "before_default":
        rows = [[*row[:-2], *row[:-3:-1]] for row in rows]
    return live_rows(
        rows, scale, width=count + 2, columns="each live rating, default and withdrawn", default_entry=whole
    )


def _row_totals(table: FloatArray, scale: RatingScale, whole: float) -> FloatArray:
    totals: FloatArray = table.sum(axis=1)
    for row in np.flatnonzero(np.abs(totals / whole - 1) > _MAX_ROW_ERROR + _ROUNDING)[:1]:
        hint = "Check for a missing column, such as that of withdrawn ratings."
        if np.isclose(totals[row], 100 / whole, rtol=_MAX_ROW_ERROR):
            hint = f"Set `unit` to {'decimal' if whole == 100 else 'percent'}."
        raise PricingError(
            f"The row of {scale.state(row)} sums to {totals[row]:.6g}. It must be within {whole * _MAX_ROW_ERROR:g} "
            f"of {whole:g}. {hint}",
            code="row_sum",
            at=str(row),
        )
    return totals


def _without_withdrawn(cells: FloatArray, withdrawn: float, row: int, rule: WithdrawnRule, label: str) -> FloatArray:
    columns = np.arange(cells.size)
    if rule == "stay":
        return floats(cells + withdrawn * (columns == row))
    receives = {"proportional": columns >= 0, "keep_default": columns < cells.size - 1, "conservative": columns > row}
    weights = cells * receives[rule]
    if weights.any():
        return floats(cells + withdrawn * (weights / weights.sum()))
    if rule == "conservative":
        return floats(cells + withdrawn * (columns == cells.size - 1))
    raise PricingError(
        f"The withdrawn share of {label} cannot go to {_RECIPIENTS[rule]}, which are all 0. "
        "Set `withdrawn` to stay or conservative.",
        at=str(row),
    )


def default_rate_caveats(default_rates: FloatArray, scale: RatingScale) -> tuple[Caveat, ...]:
    """Doubts about the observed default rates, which often rest on a handful of events."""
    caveats = []
    if never := [scale.state(row) for row in np.flatnonzero(default_rates == 0)]:
        message = f"No direct default is recorded for {', '.join(never)}, so any risk there comes from downgrades."
        caveats.append(Caveat("zero_default_rate", message))
    falls = np.flatnonzero(np.diff(default_rates) < -_ROUNDING)
    if pairs := [f"from {scale.state(row)} to {scale.state(row + 1)}" for row in falls]:
        message = f"The default rate should rise down the scale, but it falls {' and '.join(pairs)}."
        caveats.append(Caveat("default_rates_out_of_order", message))
    return tuple(caveats)


def clean_table(
    rows: Rows,
    scale: RatingScale,
    *,
    unit: TableUnit = "percent",
    withdrawn: WithdrawnRule = "proportional",
    withdrawn_column: WithdrawnColumn = "last",
) -> CleanedTable:
    """Scale each row to 1, hand its withdrawn share to the cells that the rule names, and add default's row."""
    whole, count = 100.0 if unit == "percent" else 1.0, len(scale)
    table = _published(rows, scale, whole, withdrawn_column)
    require_non_negative(table, scale, "entry")
    totals = _row_totals(table, scale, whole)
    shares = table / totals[:, None]
    matrix, changes = shares[:, : count + 1].copy(), []
    for row, label in enumerate(scale.labels):
        if abs(totals[row] / whole - 1) > _ROUNDING:
            changes.append(
                Change("row_rescaled", f"The row summed to {totals[row]:.10g} and was divided by that.", label)
            )
        if (share := float(shares[row, count + 1 :].sum())) > 0:
            matrix[row] = _without_withdrawn(matrix[row], share, row, withdrawn, label)
            message = (
                f"The withdrawn share of {share:.6g} went to {_RECIPIENTS[withdrawn]}. The default probability was "
                f"{shares[row, count]:.6g} and is {matrix[row, count]:.6g}."
            )
            changes.append(Change("withdrawn_reallocated", message, label))
    if len(rows) == count:
        changes.append(Change("default_row_added", "The absorbing row of default was added."))
    # Adding shares can round a sure move to just above 1.
    matrix = with_default_row(np.minimum(matrix, 1.0), 1.0)
    return CleanedTable(matrix, tuple(changes), default_rate_caveats(matrix[:count, count], scale))
