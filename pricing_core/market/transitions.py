"""Transition matrices and generators on a labelled rating scale.

Rows are "from" and columns "to". The live ratings come best first, then default, which is absorbing.
Errors are located below the matrix ("2/3"), so callers name the field with `within`.
"""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import SupportsIndex

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import expm

from pricing_core.errors import Caveat, PricingError
from pricing_core.numerics.arrays import FloatArray, floats

DEFAULT = "default"
ROW_SUM_TOLERANCE = 1e-8
Rows = Sequence[Sequence[float]]


@dataclass(frozen=True)
class RatingScale:
    """The labels of the live ratings, best first. Default is the state after them."""

    labels: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.labels)

    def index(self, label: str, *, at: str = "rating") -> int:
        if label not in self.labels:
            raise PricingError(
                f"There is no rating {label!r}. The ratings are: {', '.join(self.labels)}.",
                code="unknown_rating",
                at=at,
            )
        return self.labels.index(label)

    def state_index(self, label: str, *, at: str) -> int:
        """As `index`, where "default" names the state after the live ratings."""
        return len(self) if label == DEFAULT and label not in self.labels else self.index(label, at=at)

    def state(self, index: SupportsIndex) -> str:
        """The state's name in a message."""
        return (*self.labels, DEFAULT)[min(operator.index(index), len(self))]


def rectangular(rows: Rows, *, width: int, columns: str) -> FloatArray:
    """The rows as an array. `columns` says in words what a row holds."""
    for position, row in enumerate(rows):
        if len(row) != width:
            raise PricingError(f"A row needs {width} entries ({columns}); got {len(row)}.", at=str(position))
    return np.array(rows, dtype=np.float64).reshape(len(rows), width)


def live_rows(rows: Rows, scale: RatingScale, *, width: int, columns: str, default_entry: float) -> FloatArray:
    """The rows of the live ratings. A further row must be default's, with `default_entry` on its diagonal alone."""
    count = len(scale)
    if len(rows) not in (count, count + 1) or (len(rows) == count and {len(row) for row in rows} == {width - 1}):
        raise PricingError(
            f"{count} live ratings need {count} rows of {width} entries ({columns}), and default's own row is "
            f"optional; got {len(rows)} rows of {len(rows[0]) if rows else 0}. `ratings` does not list default."
        )
    table = rectangular(rows, width=width, columns=columns)
    if len(table) > count and not np.allclose(table[count], default_entry * np.eye(width)[count], rtol=0, atol=1e-12):
        raise PricingError(
            "The last row is that of default, which is never left: it must be "
            f"{default_entry:g} on the diagonal and 0 elsewhere, or be left out.",
            at=str(count),
        )
    return table[:count]


def require_non_negative(table: FloatArray, scale: RatingScale, what: str) -> None:
    for source, target in np.argwhere(table < 0)[:1]:
        raise PricingError(
            f"The {what} from {scale.state(source)} to {scale.state(target)} is {table[source, target]:.6g}. "
            "It must be at least 0.",
            code="negative_entry",
            at=f"{source}/{target}",
        )


def off_diagonal(matrix: FloatArray) -> FloatArray:
    return np.where(np.eye(*matrix.shape, dtype=np.bool_), 0.0, matrix)


def balanced(intensities: FloatArray) -> FloatArray:
    """The same intensities with each diagonal entry set to minus the rest of its row."""
    moves = off_diagonal(intensities)
    return floats(moves - np.eye(*moves.shape) * moves.sum(axis=1, keepdims=True))


def with_default_row(rows: FloatArray, diagonal: float = 0.0) -> FloatArray:
    return np.vstack((rows, diagonal * np.eye(rows.shape[1])[-1]))


def _checked_intensities(table: FloatArray, scale: RatingScale) -> FloatArray:
    require_non_negative(off_diagonal(table), scale, "intensity")
    generator = balanced(table)
    for row, (given, needed) in enumerate(zip(table.diagonal(), generator.diagonal(), strict=True)):
        if given != 0 and abs(given - needed) > ROW_SUM_TOLERANCE * max(1.0, -needed):
            raise PricingError(
                f"The row of {scale.state(row)} sums to {given - needed:.6g}, but a generator's rows sum to 0. "
                f"Make its diagonal {needed:.12g}, or give 0 there to have it filled in.",
                code="row_sum",
                at=str(row),
            )
    return generator


def checked_generator(rows: Rows, scale: RatingScale) -> FloatArray:
    """The square generator, default last. A diagonal of 0 stands for minus the rest of its row."""
    table = live_rows(rows, scale, width=len(scale) + 1, columns="each live rating, then default", default_entry=0)
    return with_default_row(_checked_intensities(table, scale))


def checked_migration_generator(rows: Rows, scale: RatingScale) -> FloatArray:
    """The same among the live ratings alone, for a model that treats default separately."""
    if len(rows) != len(scale):
        raise PricingError(f"{len(scale)} ratings need {len(scale)} rows; got {len(rows)}.")
    return _checked_intensities(rectangular(rows, width=len(scale), columns="one per live rating"), scale)


def checked_transition_matrix(rows: Rows, scale: RatingScale) -> FloatArray:
    """The square matrix of probabilities, default last."""
    table = live_rows(rows, scale, width=len(scale) + 1, columns="each live rating, then default", default_entry=1)
    require_non_negative(table, scale, "probability")
    totals = table.sum(axis=1)
    for row in np.flatnonzero(np.abs(totals - 1) > ROW_SUM_TOLERANCE)[:1]:
        raise PricingError(
            f"The row of {scale.state(row)} sums to {totals[row]:.10g}, not 1. POST /v1/transitions turns a table "
            "in percent, with rounding or withdrawn ratings, into a matrix that can be used here.",
            code="row_sum",
            at=str(row),
        )
    return with_default_row(table / totals[:, None], 1.0)


def transition_matrices(generator: FloatArray, times: ArrayLike) -> FloatArray:
    """exp(t G) for each time, by scaling and squaring: a generator need not be diagonalisable.

    The exact result has no negative entry, so the bounds remove rounding error and nothing else.
    """
    return floats(expm(floats(times)[..., None, None] * generator)).clip(0.0, 1.0)


@dataclass(frozen=True, eq=False)
class DefaultCurves:
    """A row per time and a column per live rating."""

    default_probabilities: FloatArray
    survival: FloatArray
    hazards: FloatArray


def default_curves(generator: FloatArray, times: FloatArray) -> DefaultCurves:
    """Survival sums the live columns, which keeps its digits when default is nearly certain."""
    live = transition_matrices(generator, times)[:, :-1]
    survival = np.minimum(live[..., :-1].sum(axis=-1), 1.0)
    return DefaultCurves(live[..., -1], survival, live @ generator[:, -1] / survival)


def never_left_caveats(generator: FloatArray, scale: RatingScale) -> tuple[Caveat, ...]:
    """A live rating that is never left has no risk at all. It is often default, listed by mistake."""
    kept = [label for label, row in zip(scale.labels, generator, strict=False) if not row.any()]
    message = f"No move leaves {', '.join(kept)}, so an issuer there never defaults. `ratings` does not list default."
    return (Caveat("absorbing_rating", message),) if kept else ()
