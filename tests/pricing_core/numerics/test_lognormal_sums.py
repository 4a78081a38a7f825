import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing_core.numerics.black import black
from pricing_core.numerics.lognormal_sums import positive_part
from pricing_core.numerics.quadrature import gauss_hermite


@given(strike=st.floats(0.2, 5), deviation=st.floats(0, 3))
def test_one_term_against_cash_is_blacks_formula(strike, deviation):
    found = positive_part(np.array([1.0, -strike]), np.diag([deviation**2, 0.0]))
    assert found.mean == pytest.approx(float(black(1.0, strike, deviation, call=True)), abs=1e-12)


def test_a_sum_that_changes_sign_twice_is_positive_only_in_between():
    means, loadings = np.array([2.2, -1.0, -1.0]), np.array([0.0, 0.6, -0.3])
    normal = np.linspace(-10, 10, 200_001)
    payoffs = np.maximum(np.exp(normal[:, None] * loadings - loadings**2 / 2) @ means, 0)
    expected = np.average(payoffs, weights=np.exp(-(normal**2) / 2))
    assert positive_part(means, np.outer(loadings, loadings)).mean == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("deviation", [0.02, 0.1, 0.4])
def test_a_basket_put_is_within_the_reported_error(deviation):
    """Given two of three independent terms, the third has Black's price."""
    points, weights = gauss_hermite(150)
    term = np.exp(deviation * points - deviation**2 / 2)
    expected = weights @ black(0.5, 1 - 0.3 * term[:, None] - 0.2 * term, deviation, call=False) @ weights
    found = positive_part(np.array([1.0, -0.5, -0.3, -0.2]), deviation**2 * np.diag([0.0, 1.0, 1.0, 1.0]))
    assert abs(found.mean - expected) < min(3 * found.error + 1e-10, 0.01 * expected)
