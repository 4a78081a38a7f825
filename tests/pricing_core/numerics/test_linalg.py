import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing_core.errors import PricingError
from pricing_core.numerics.linalg import checked_correlation, checked_covariance, symmetric_root, thin_root


@given(seed=st.integers(0, 1000), rank=st.integers(0, 5))
def test_roots_reproduce_a_matrix_of_any_rank(seed, rank):
    loadings = np.random.default_rng(seed).standard_normal((5, rank))
    covariance = checked_covariance(loadings @ loadings.T, at="covariance")
    symmetric, thin = symmetric_root(covariance), thin_root(covariance)
    assert symmetric @ symmetric == pytest.approx(covariance, abs=1e-12)
    assert thin @ thin.T == pytest.approx(covariance, abs=1e-12)
    assert thin.shape == (5, rank)


@pytest.mark.parametrize(
    ("rows", "words", "at"),
    [
        ([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], "smallest eigenvalue is -0.8", "correlation"),
        ([[1, 0.2], [0.3, 1]], "must be symmetric", "correlation/0/1"),
        ([[1, 0.2], [0.2]], "2 rows of 2 numbers", "correlation"),
        ([[1, 0.2], [0.2, 0.9]], "1 on its diagonal", "correlation/1/1"),
    ],
)
def test_a_bad_correlation_matrix_is_refused_with_its_cause(rows, words, at):
    with pytest.raises(PricingError, match=words) as raised:
        checked_correlation(rows, at="correlation")
    assert raised.value.at == at
