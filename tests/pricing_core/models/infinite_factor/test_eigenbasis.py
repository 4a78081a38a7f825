import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import jn_zeros

from pricing_core.models.infinite_factor.dynamics import forward_drift
from pricing_core.models.infinite_factor.eigenbasis import ExponentialKernel, NodeLoading
from pricing_core.models.levy.forward_curves import Factor
from pricing_core.numerics.arrays import floats
from pricing_core.numerics.levy import Brownian
from pricing_core.numerics.quadrature import gauss_panels

LENGTH = 10.0
DECAYS = st.sampled_from([0.0, 1e-9, 0.08, 1.5])


def kernel(decay, decorrelation, count):
    return ExponentialKernel(volatility=0.01, decay=decay, decorrelation=decorrelation, length=LENGTH, count=count)


def covariance(decay, decorrelation, x, y):
    return 1e-4 * np.exp(-decay * (x + y) - decorrelation * np.abs(x - y))


@given(DECAYS, st.floats(0, 3), st.floats(0.1, 9.9), st.integers(0, 3))
def test_loadings_solve_the_eigenvalue_equation(decay, decorrelation, point, index):
    basis, (nodes, weights) = kernel(decay, decorrelation, 4), gauss_panels([0, point, LENGTH], 80)
    loading, value = basis.loading(index), basis.eigenvalues[index]
    image = covariance(decay, decorrelation, point, nodes) * loading.value(nodes) @ weights
    assert image == pytest.approx(value * loading.value(floats([point]))[0], abs=1e-13)
    assert loading.value(nodes) ** 2 @ weights == pytest.approx(value, abs=1e-14)
    assert loading.integral(floats([point]))[0] == pytest.approx(loading.value(nodes[:80]) @ weights[:80], abs=1e-12)


@pytest.mark.parametrize("decay", [0.0, 0.08])
def test_the_drift_starts_at_zero_and_tends_to_the_kernel_s_integral(decay):
    basis, (nodes, weights) = kernel(decay, 0.3, 40), gauss_panels([0, 6], 30)
    factors = [Factor(driver=Brownian(), rate=basis.loading(index)) for index in range(40)]
    whole = covariance(decay, 0.3, 6, nodes) @ weights
    assert forward_drift(factors, floats([0, 6])) == pytest.approx([0, whole], rel=1e-3, abs=1e-15)


@given(DECAYS)
def test_perfect_correlation_needs_one_factor(decay):
    assert kernel(decay, 0.0, 1).explained_variance == pytest.approx(1)
    assert kernel(decay, 0.0, 1).omitted_variance(2, 2, 7) == pytest.approx(0, abs=1e-13)


def test_an_estimated_loading_is_flat_outside_its_nodes():
    loading = NodeLoading.through(floats([1, 3]), floats([2, 4]))
    assert loading.integral(floats([0, 0.5, 2, 3, 5])) == pytest.approx([0, 1, 4.5, 8, 16])


def test_a_steep_kernel_is_resolved_by_more_polynomials():
    """With b > 0 the eigenvalues are 2 theta (sigma / (b j))^2, for the zeros j of the Bessel function of order
    theta / b - 1, once the length is long."""
    steep = ExponentialKernel(volatility=0.01, decay=1.0, decorrelation=5.0, length=40.0, count=12)
    assert steep.eigenvalues == pytest.approx(2 * 5 * 1e-4 / jn_zeros(4, 12) ** 2, rel=1e-7)
