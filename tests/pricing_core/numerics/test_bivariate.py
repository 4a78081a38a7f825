import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import ndtr

from pricing_core.numerics.bivariate import normal_indicator_covariance


@given(st.floats(-5, 5), st.floats(-5, 5), st.floats(-0.999, 0.999))
@example(0.0, 0.0, 0.5)
@example(0.0, -1.0, -0.7)
def test_against_placketts_integral(a, b, rho):
    def density(angle):
        return np.exp(-(a * a - 2 * a * b * np.sin(angle) + b * b) / (2 * np.cos(angle) ** 2)) / (2 * np.pi)

    expected = quad(density, 0, np.arcsin(rho), epsabs=1e-14)[0]
    assert normal_indicator_covariance(a, b, rho) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(("a", "b"), [(-1, 0.5), (0.3, 0.3), (0, 0), (-0.4, 0.4), (np.inf, 1), (-np.inf, -np.inf)])
def test_perfect_correlation_gives_frechets_bounds(a, b):
    p, q = ndtr(a), ndtr(b)
    assert normal_indicator_covariance(a, b, [1, -1]) + p * q == pytest.approx([min(p, q), max(p + q - 1, 0)])
