import mpmath
import numpy as np
import pytest

from pricing_core.numerics.bessel import log_scaled_bessel_k


@pytest.mark.parametrize(
    ("order", "argument"),
    [
        (0.5, 2.0),
        (-3.3, 0.1),
        (150.2, 1e-3),
        (80, 1e-4 + 2e-4j),
        (2, 1e12),
        (5, 3e9 - 1e9j),
        (5e-324, 1.0),
        (-1e-310, 1 + 1j),
    ],
)
def test_against_mpmath(order, argument):
    with mpmath.workdps(40):
        expected = complex(mpmath.log(mpmath.besselk(order, argument) * mpmath.exp(argument)))
    assert np.exp(log_scaled_bessel_k(order, argument) - expected) == pytest.approx(1, abs=1e-11)
