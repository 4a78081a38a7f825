"""Gauss rules for measures of our own, from their Jacobi matrices (Golub and Welsch 1969)."""

import numpy as np

from pricing_core.numerics.arrays import FloatArray

_BREAKDOWN = 1e-12
_LEAST_PIVOT = 1e-9


def _rule(jacobi: FloatArray) -> tuple[FloatArray, FloatArray]:
    nodes, vectors = np.linalg.eigh(jacobi)
    return nodes, vectors[..., 0, :] ** 2


def compress(points: FloatArray, probabilities: FloatArray, size: int) -> tuple[FloatArray, FloatArray]:
    """For each row's discrete law, `size` points with the same moments below order 2 `size`, by Lanczos's method."""
    basis = np.zeros((len(points), size, points.shape[1]))
    basis[:, 0] = np.sqrt(probabilities)
    floor = _BREAKDOWN * np.abs(points).max(axis=1, keepdims=True)
    for degree in range(1, size):
        vector = points * basis[:, degree - 1]
        for _ in range(2):  # one pass leaves a nearly exhausted law's vector far from orthogonal
            vector -= np.einsum("rd,rdp->rp", np.einsum("rdp,rp->rd", basis, vector), basis)
        norm = np.linalg.norm(vector, axis=1, keepdims=True)
        basis[:, degree] = vector / np.where(norm > floor, norm, np.inf)
    return _rule(basis * points[:, None] @ basis.transpose(0, 2, 1))


def from_moments(moments: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The largest rule that these moments of a probability law, from order 0 and of size near 1, determine."""
    size = moments.size // 2
    while size > 1 and np.linalg.eigvalsh(moments[np.add.outer(range(size), range(size))])[0] < _LEAST_PIVOT:
        size -= 1
    orders = np.add.outer(range(size), range(size))
    whitening = np.linalg.inv(np.linalg.cholesky(moments[orders]))
    return _rule(whitening @ moments[orders + 1] @ whitening.T)
