import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.integrate import quad

from pricing_core.numerics import decay

RATES = st.sampled_from([0.0, 1e-12, 1e-5, 0.049, 0.051, -0.2, 40.0]) | st.floats(1e-9, 5)


def saturation(rate, time):
    return time if rate == 0 else -math.expm1(-rate * time) / rate


def integral(function, time):
    return quad(function, 0, time, epsabs=0, epsrel=1e-13, limit=200, points=[min(time / 2, 0.2)])[0]


@given(first=RATES, second=RATES, time=st.floats(1e-6, 30))
@example(first=0.0, second=0.0, time=10.0)
@example(first=0.051, second=1e-12, time=10.0)
@example(first=0.3, second=0.3, time=10.0)
def test_the_integrals_match_adaptive_quadrature(first, second, time):
    level = integral(lambda s: math.exp(-first * s) * saturation(second, s), time)
    both = integral(lambda s: saturation(first, s) * saturation(second, s), time)
    assert decay.decay_integral(first, time) == pytest.approx(saturation(first, time), rel=1e-14, abs=0)
    assert decay.level_integral_covariance(first, second, time) == pytest.approx(level, rel=1e-11, abs=0)
    assert decay.integral_covariance(first, second, time) == pytest.approx(both, rel=1e-11, abs=0)


def test_rates_and_times_broadcast_across_both_regimes():
    rates, times = np.array([0.0, 0.3, 5.0]), np.array([0.0, 0.01, 20.0])
    table = decay.integral_covariance(rates[:, None, None], rates[:, None], times)
    assert table.shape == (3, 3, 3)
    assert table[0, 0] == pytest.approx(times**3 / 3)
    assert table[1, 2, 2] == pytest.approx(integral(lambda s: saturation(0.3, s) * saturation(5, s), 20))
