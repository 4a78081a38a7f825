import numpy as np
import pytest
from scipy.special import ndtr

from pricing_core.errors import PricingError
from pricing_core.numerics.black import black, implied_deviation
from pricing_core.numerics.quadrature import adapt, gauss_panels, panel_edges
from pricing_core.numerics.roots import find_root


def test_the_adaptive_rule_resolves_a_peak_and_an_undeclared_kink():
    peak = adapt(
        lambda x: np.exp(-(((x - 1.3) / 0.02) ** 2) / 2) / (0.02 * np.sqrt(2 * np.pi)), [0, 1.31, 3], max_width=0.5
    )
    assert peak.integrals() == pytest.approx([ndtr(0.5), ndtr(-0.5)], abs=1e-13)
    assert adapt(lambda x: np.abs(x - 1 / 3), [0, 1]).integrals() == pytest.approx([5 / 18], abs=1e-11)


def test_empty_intervals_integrate_to_nothing():
    assert adapt(np.ones_like, [0, 0, 2, 2]).integrals() == pytest.approx([0, 2, 0])
    assert adapt(np.ones_like, [1, 1]).integrals() == pytest.approx([0])


def test_the_adaptive_rule_stops_and_says_so():
    assert adapt(lambda x: np.sin(1e9 * x), [0, 1]).unresolved > 0.1
    with pytest.raises(PricingError, match="panels"):
        panel_edges(0, 1, max_width=1e-9)


def test_black_is_the_integral_of_the_payoff_and_inverts():
    kink = (np.log(1.1) + 0.045) / 0.3
    z, weights = gauss_panels(panel_edges(kink, 12, max_width=1), 16)
    expected = weights @ ((np.exp(0.3 * z - 0.045) - 1.1) * np.exp(-z * z / 2)) / np.sqrt(2 * np.pi)
    assert black(1.0, 1.1, 0.3, call=True) == pytest.approx(expected, abs=1e-15)
    assert implied_deviation(expected, 1.0, 1.1, call=True) == pytest.approx(0.3, abs=1e-13)
    assert implied_deviation(1.0, 1.0, 1.1, call=True) is None


def test_a_bracket_widens_only_to_its_limits():
    assert find_root(lambda x: x - 500, 0, 1, ceiling=1e3) == pytest.approx(500)
    assert find_root(lambda x: x - 500, 0, 1, ceiling=100) is None
