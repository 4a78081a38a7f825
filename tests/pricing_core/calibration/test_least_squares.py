import numpy as np
import pytest

from pricing_core.calibration.least_squares import fit_inside_definite_matrices, fit_least_squares
from pricing_core.numerics.linalg import checked_covariance

ENTRIES = np.triu_indices(3)
BOUNDS = {"lower": np.full(6, -10.0), "upper": np.full(6, 10.0)}


def matrix(values):
    upper = np.zeros((3, 3))
    upper[ENTRIES] = values
    return upper + np.triu(upper, 1).T


def test_a_barrier_takes_a_blocked_fit_close_to_the_nearest_covariance_matrix():
    target, start = np.array([[1.0, 2.0, 0.0], [2.0, 1.0, 0.5], [0.0, 0.5, 3.0]]), np.eye(3)[ENTRIES]

    def residuals(values):
        return (checked_covariance(matrix(values), at="") - target).ravel()

    plain = fit_least_squares(residuals, start, **BOUNDS)
    found = fit_inside_definite_matrices(
        residuals, lambda values: [matrix(values)], start, **BOUNDS, max_iterations=500
    )
    least_distance = -np.linalg.eigvalsh(target)[0]
    assert np.linalg.norm(found.residuals) == pytest.approx(least_distance, rel=1e-3)
    assert np.linalg.norm(plain.residuals) > 1.2 * least_distance
    assert plain.blocked
    assert found.blocked


def test_parameters_of_any_size_are_recovered():
    truth = np.array([3e-9, 40.0])
    found = fit_least_squares(
        lambda values: np.sqrt(values / truth) - 1,
        np.array([1e-8, 1.0]),
        lower=np.zeros(2),
        upper=np.array([1e-7, 1e2]),
    )
    assert found.parameters == pytest.approx(truth, rel=1e-8, abs=0)
    assert found.converged
    assert not found.blocked
