from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.stats import genhyperbolic

from pricing_core.numerics import levy

SKEWED = levy.GeneralizedHyperbolic(order=1, steepness=5, asymmetry=-3.5, scale=1.6, location=2)
GAMMA = levy.VarianceGamma(volatility=0.8, variance_rate=0.5, skew=-0.3, location=0.1)
DRIVERS = [
    levy.Brownian(),
    levy.NormalInverseGaussian(steepness=2, asymmetry=0.6, scale=1.3, location=0.2),
    SKEWED,
    GAMMA,
    levy.NormalJumps(jump_rate=2, jump_mean=-0.4, jump_volatility=0.5, volatility=0.3),
    levy.ExponentialJumps(jump_rate=1.5, jump_mean=-0.6),
    levy.ExponentialJumps(jump_rate=1.5, jump_mean=0.6).centered(),
]
every_driver = pytest.mark.parametrize("driver", DRIVERS, ids=lambda driver: type(driver).__name__)
shapes = st.builds(
    lambda steepness, skew, scale: {"steepness": steepness, "asymmetry": skew * steepness, "scale": scale},
    st.floats(0.5, 20),
    st.floats(-0.9, 0.9),
    st.floats(0.05, 5),
)


@every_driver
def test_the_cumulants_and_the_slope_are_derivatives_of_the_cumulant(driver):
    x = np.linspace(-0.15, 0.15, 41)
    fitted = np.polynomial.Polynomial.fit(x, driver.cumulant(x), 12)
    assert driver.cumulant(np.zeros(1)) == pytest.approx(0, abs=1e-15)
    assert driver.cumulants() == pytest.approx([fitted.deriv(order)(0) for order in (1, 2, 3, 4)], abs=1e-6)
    assert driver.slope(x) == pytest.approx(fitted.deriv()(x), abs=1e-8)


@every_driver
def test_samples_have_the_drivers_transform(driver):
    draws = driver.sample(np.random.default_rng(3), 0.2, 40_000)
    for z in (0.4 + 0j, -0.4 + 0j, 2j, 7j):
        values = np.exp(z * draws)
        assert abs(values.mean() - np.exp(0.2 * driver.cumulant(np.array(z)))) < 4 * values.std() / 200


@given(shapes)
def test_order_minus_one_half_is_the_normal_inverse_gaussian(shape):
    general, special = levy.GeneralizedHyperbolic(order=-0.5, **shape), levy.NormalInverseGaussian(**shape)
    z = 0.02 + 1j * np.geomspace(0.01, 1e4, 30)
    assert general.cumulant(z) == pytest.approx(special.cumulant(z), rel=1e-9, abs=1e-12)
    assert general.cumulants() == pytest.approx(special.cumulants(), rel=1e-6, abs=1e-9)


@given(st.floats(-60, 60), shapes)
def test_the_logarithm_is_continuous_at_any_order(order, shape):
    driver = levy.GeneralizedHyperbolic(order=order, **shape)
    phase = driver.cumulant(1j * np.append(0, np.geomspace(1e-4, 100, 1500))).imag
    assert np.abs(np.diff(phase)).max() < np.pi


@given(st.floats(-4, 4), shapes)
@example(5e-324, {"steepness": 2.0, "asymmetry": 0.5, "scale": 0.8})
def test_the_density_agrees_with_scipy_by_formula_and_by_inversion(order, shape):
    driver, scale = levy.GeneralizedHyperbolic(order=order, **shape), shape["scale"]
    levels = driver.mean + np.sqrt(driver.variance) * np.array([-2, 0.1, 3])
    normal_order = round(order, 100)  # scipy's own density is NaN at a subnormal one
    expected = genhyperbolic.pdf(
        levels, normal_order, shape["steepness"] * scale, shape["asymmetry"] * scale, scale=scale
    )
    assert np.exp(driver.log_density(levels)) == pytest.approx(expected, rel=1e-9)
    assert driver.density(levels, 1).values == pytest.approx(expected, rel=1e-7, abs=1e-10)


def test_variance_gamma_is_the_limit_of_no_scale():
    limit = levy.VarianceGamma.hyperbolic_limit(order=1, steepness=5, asymmetry=-3.5, location=2)
    z = np.array([-1, 3 + 5j])
    assert limit.cumulant(z) == pytest.approx(replace(SKEWED, scale=1e-6).cumulant(z), abs=1e-8)
    assert limit.strip == pytest.approx((-1.5, 8.5))


@pytest.mark.parametrize("driver", [SKEWED, GAMMA])
def test_the_esscher_transform_shifts_the_cumulant(driver):
    z = np.array([-0.5, 0.3 + 2j])
    assert driver.tilted(0.7).cumulant(z) == pytest.approx(driver.cumulant(z + 0.7) - driver.cumulant(np.array(0.7)))
