import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing_core.models.gaussian_field.covariance import INTEGRALS, LEVEL_AND_INTEGRAL, LEVELS
from pricing_core.numerics.decay import integral_covariance, level_integral_covariance
from pricing_core.numerics.quadrature import gauss_panels, panel_edges
from tests.gaussian_fields import BLOCKS, field, instantaneous_covariance

MATURITIES = st.sampled_from([0.3, 1.0, 2.2, 4.0, 6.1])


def rule(end, cuts=(), width=0.05):
    return gauss_panels(panel_edges(0.0, end, cuts=cuts, max_width=width), 3)


@given(blocks=BLOCKS, time=MATURITIES, first=MATURITIES, second=MATURITIES)
def test_levels_accumulate_the_instantaneous_covariance(blocks, time, first, second):
    dates, weights = rule(min(time, first, second), width=0.002)
    expected = np.tensordot(weights, instantaneous_covariance(blocks, first - dates, second - dates), 1)
    assert field(blocks=blocks).covariance.known_at(time, LEVELS, first, second) == pytest.approx(expected, abs=3e-11)


@given(blocks=BLOCKS, time=MATURITIES, first=MATURITIES, second=MATURITIES)
def test_integrals_are_those_of_the_levels(blocks, time, first, second):
    known_at = field(blocks=blocks).covariance.known_at
    maturities, weights = rule(second, [time, first], width=0.01)
    mixed = np.tensordot(weights, known_at(time, LEVELS, first, maturities), 1)
    assert known_at(time, LEVEL_AND_INTEGRAL, first, second) == pytest.approx(mixed, abs=1e-11)
    maturities, weights = rule(first, [time, second], width=0.01)
    both = np.tensordot(weights, known_at(time, LEVEL_AND_INTEGRAL, maturities, second), 1)
    assert known_at(time, INTEGRALS, first, second) == pytest.approx(both, abs=1e-11)


@pytest.mark.parametrize("rate", [0.0, 1e-12, 1e-4, 0.024, 0.026, 1.0, 1000.0])
@pytest.mark.parametrize("spread", [0.0, 0.026, 30.0])
def test_without_decorrelation_the_factors_are_ornstein_uhlenbeck(rate, spread):
    sizes = {"rate_volatility": 1.0, "spread_volatility": 1.0, "correlation": 1.0}
    final = field(rate_mean_reversion=rate, spread_mean_reversion=spread, **sizes).covariance.final
    assert final(INTEGRALS, 5.0, 5.0)[0, 1] == pytest.approx(integral_covariance(rate, spread, 5.0), rel=1e-12)
    assert final(LEVEL_AND_INTEGRAL, 5.0, 5.0)[0, 1] == pytest.approx(
        level_integral_covariance(rate, spread, 5.0), rel=1e-12
    )


@pytest.mark.parametrize("decorrelation", ["1e-7", "0.2", "1000"])
def test_the_variance_of_a_stationary_field_keeps_its_digits(decorrelation):
    with mpmath.workdps(50):
        beta = mpmath.mpf(decorrelation)
        expected = 30**2 / beta - 2 * 30 / beta**2 + 2 * (1 - mpmath.exp(-30 * beta)) / beta**3
    final = field(rate_volatility=1.0, decorrelation=float(decorrelation)).covariance.final
    assert final(INTEGRALS, 30.0, 30.0)[0, 0] == pytest.approx(float(expected), rel=1e-13)
