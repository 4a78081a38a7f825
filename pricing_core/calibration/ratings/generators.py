"""The generator of a transition matrix, whose logarithm is rarely one (Israel, Rosenthal and Wei 2001)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.linalg import logm
from scipy.special import exprel

from pricing_core.calibration.ratings.tables import Change
from pricing_core.errors import Caveat, PricingError
from pricing_core.market.transitions import RatingScale, balanced, off_diagonal, transition_matrices
from pricing_core.numerics.arrays import FloatArray, floats

Repair = Literal["projection", "weighted", "diagonal", "jarrow_lando_turnbull"]

_ROUNDING = 1e-12
# Rounding splits a repeated real eigenvalue into a complex pair about this far from the axis.
_REAL_AXIS_WIDTH = 1e-7
_NOTABLE_PROBABILITY_ERROR = 0.005


@dataclass(frozen=True, eq=False)
class RepairedGenerator:
    generator: FloatArray
    """Per year."""
    errors: dict[Repair, float]
    """The sum of |exp(period * generator) - matrix| under each repair that can be made."""
    negative_log_entries: int | None
    """None if there is no logarithm."""
    changes: tuple[Change, ...]
    caveats: tuple[Caveat, ...]


def principal_logarithm(matrix: FloatArray) -> FloatArray | None:
    """None if an eigenvalue is zero, or real and negative."""
    eigenvalues = np.linalg.eigvals(matrix)
    negative = (eigenvalues.real < 0) & (np.abs(eigenvalues.imag) < _REAL_AXIS_WIDTH)
    if negative.any() or np.linalg.svdvals(matrix)[-1] < _ROUNDING:
        return None
    logarithm = floats(np.real(logm(matrix)))
    logarithm[matrix.diagonal() == 1] = 0.0
    return logarithm


def _diagonal(logarithm: FloatArray) -> FloatArray:
    return balanced(np.maximum(logarithm, 0.0))


def _weighted(logarithm: FloatArray) -> FloatArray:
    kept = np.maximum(off_diagonal(logarithm), 0.0) + np.diag(logarithm.diagonal())
    sizes = np.abs(kept).sum(axis=1, keepdims=True)
    return balanced(kept - np.abs(kept) * kept.sum(axis=1, keepdims=True) / np.where(sizes > 0, sizes, 1.0))


def _projection(logarithm: FloatArray) -> FloatArray:
    """The nearest valid rows (Kreinin and Sidelnikova 2001): lower a row by the one amount that balances it.

    If k moves stay positive, the amount is the mean of the diagonal and the k largest; the right k maximises it.
    """
    size = len(logarithm)
    moves = -np.sort(-logarithm[~np.eye(size, dtype=bool)].reshape(size, size - 1))
    means = np.column_stack((logarithm.diagonal(), moves)).cumsum(axis=1) / np.arange(1, size + 1)
    return balanced(np.maximum(logarithm - means.max(axis=1, keepdims=True), 0.0))


def _one_move_a_period(matrix: FloatArray) -> FloatArray:
    """Jarrow, Lando and Turnbull (1997): p_ij ln(p_ii) / (p_ii - 1), in a form that holds at p_ii = 1."""
    return balanced(matrix / exprel(np.log(matrix.diagonal()))[:, None])


_LOGARITHM_REPAIRS: dict[Repair, Callable[[FloatArray], FloatArray]] = {
    "projection": _projection,
    "weighted": _weighted,
    "diagonal": _diagonal,
}


def _refusal(matrix: FloatArray, scale: RatingScale, repair: Repair) -> PricingError:
    fleeting = [scale.state(row) for row in np.flatnonzero(matrix.diagonal() == 0)]
    cleaned_only = "to none for the cleaned matrix alone"
    if repair == "jarrow_lando_turnbull":
        return PricingError(
            f"This repair needs a chance of keeping each rating, but that of {', '.join(fleeting)} is 0. "
            f"Set `repair` to projection, or {cleaned_only}.",
            code="no_generator",
        )
    offer = cleaned_only if fleeting else f"to jarrow_lando_turnbull, which needs no logarithm, or {cleaned_only}"
    return PricingError(
        "The matrix has no real principal logarithm, because it has an eigenvalue that is zero or negative (the "
        f"least is {np.linalg.eigvals(matrix).real.min():.3g}). Set `repair` {offer}.",
        code="no_logarithm",
    )


def _removed_entries(logarithm: FloatArray, scale: RatingScale) -> tuple[Change, ...]:
    changes = []
    for label, row in zip(scale.labels, off_diagonal(logarithm), strict=False):
        if moves := [f"{row[to]:.3g} to {scale.state(to)}" for to in np.flatnonzero(row < -_ROUNDING)]:
            message = f"The logarithm's {', '.join(moves)} became 0, and the row was balanced again."
            changes.append(Change("negative_intensity_removed", message, label))
    return tuple(changes)


def repaired_generator(
    matrix: FloatArray, scale: RatingScale, *, period: float = 1.0, repair: Repair = "projection"
) -> RepairedGenerator:
    """A valid generator whose exponential over `period` years is near the square `matrix`."""
    logarithm = principal_logarithm(matrix)
    candidates = {} if logarithm is None else {name: make(logarithm) for name, make in _LOGARITHM_REPAIRS.items()}
    if matrix.diagonal().min() > 0:
        candidates["jarrow_lando_turnbull"] = _one_move_a_period(matrix)
    if repair not in candidates:
        raise _refusal(matrix, scale, repair)
    gaps = {name: np.abs(transition_matrices(found, 1.0) - matrix) for name, found in candidates.items()}
    source, target = divmod(int(gaps[repair].argmax()), len(matrix))
    message = (
        f"The generator misses the table's probability from {scale.state(source)} to {scale.state(target)} by "
        f"{gaps[repair].max():.3g}, and all of them together by {gaps[repair].sum():.3g}."
    )
    return RepairedGenerator(
        generator=candidates[repair] / period,
        errors={name: float(gap.sum()) for name, gap in gaps.items()},
        negative_log_entries=None if logarithm is None else int((off_diagonal(logarithm) < -_ROUNDING).sum()),
        changes=() if logarithm is None or repair == "jarrow_lando_turnbull" else _removed_entries(logarithm, scale),
        caveats=(Caveat("approximation", message),) if gaps[repair].max() > _NOTABLE_PROBABILITY_ERROR else (),
    )
