"""Covariance and correlation matrices, which may be singular."""

from collections.abc import Sequence

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.numerics.arrays import FloatArray, floats

# Relative to the largest entry or eigenvalue: what rounding can explain in a matrix that was computed.
ROUNDING = 1e-10
NEGLIGIBLE_VARIANCE = 1e-14

Rows = Sequence[Sequence[float]] | FloatArray


def checked_symmetric(rows: Rows, *, name: str, at: str, size: int | None = None) -> FloatArray:
    """The rows as a symmetric matrix, of this `size` if one is given. `name` is what an error calls it."""
    size = len(rows) if size is None else size
    lengths = sorted({len(row) for row in rows})
    if len(rows) != size or lengths not in ([], [size]):
        raise PricingError(
            f"The {name} must have {size} rows of {size} numbers, "
            f"but has {len(rows)} rows of {' or '.join(map(str, lengths)) or 0}.",
            at=at,
        )
    matrix = floats(rows).reshape(size, size)
    asymmetry = np.abs(matrix - matrix.T)
    if asymmetry.max(initial=0.0) > ROUNDING * np.abs(matrix).max(initial=0.0):
        row, column = np.unravel_index(asymmetry.argmax(), matrix.shape)
        raise PricingError(
            f"The {name} must be symmetric, but entry [{row}][{column}] is {matrix[row, column]:.10g} "
            f"and entry [{column}][{row}] is {matrix[column, row]:.10g}.",
            at=f"{at}/{row}/{column}",
        )
    return (matrix + matrix.T) / 2


def checked_covariance(rows: Rows, *, name: str = "covariance matrix", at: str, size: int | None = None) -> FloatArray:
    """The rows as a symmetric positive semidefinite matrix."""
    matrix = checked_symmetric(rows, name=name, at=at, size=size)
    eigenvalues = np.linalg.eigvalsh(matrix)
    if eigenvalues.size and eigenvalues[0] < -ROUNDING * np.abs(eigenvalues).max():
        raise PricingError(
            f"The {name} is not positive semidefinite: its smallest eigenvalue is {eigenvalues[0]:.6g} (the largest "
            f"is {eigenvalues[-1]:.6g}), so some combination would have a negative variance. None may be below 0.",
            code="not_positive_semidefinite",
            at=at,
        )
    return matrix


def checked_correlation(
    rows: Rows, *, name: str = "correlation matrix", at: str, size: int | None = None
) -> FloatArray:
    """The rows as a positive semidefinite matrix with ones on its diagonal."""
    matrix = checked_symmetric(rows, name=name, at=at, size=size)
    for index, entry in enumerate(np.diag(matrix)):
        if abs(entry - 1) > ROUNDING:
            raise PricingError(
                f"The {name} must have 1 on its diagonal, but entry [{index}][{index}] is {entry:.10g}.",
                at=f"{at}/{index}/{index}",
            )
    return checked_covariance(matrix, name=name, at=at)


def principal_components(covariance: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Eigenvalues, largest first and none below 0, and eigenvectors in columns with their largest entry positive."""
    eigenvalues, vectors = np.linalg.eigh(covariance)
    if vectors.size:
        vectors = vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(len(vectors))])
    return np.maximum(eigenvalues[::-1], 0.0), vectors[:, ::-1]


def symmetric_root(covariance: FloatArray) -> FloatArray:
    """The symmetric R with R R = covariance. Unlike Cholesky's factor it exists for a singular matrix."""
    eigenvalues, vectors = principal_components(covariance)
    return floats((vectors * np.sqrt(eigenvalues)) @ vectors.T)


def thin_root(covariance: FloatArray, *, negligible: float = NEGLIGIBLE_VARIANCE) -> FloatArray:
    """R with R R' = covariance, and a column only for each eigenvalue above `negligible` times the largest."""
    eigenvalues, vectors = principal_components(covariance)
    kept = eigenvalues > negligible * eigenvalues.max(initial=0.0)
    return floats(vectors[:, kept] * np.sqrt(eigenvalues[kept]))
