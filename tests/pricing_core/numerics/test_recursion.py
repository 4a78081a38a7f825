from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pricing_core.numerics.cdf_table import cdf_table
from pricing_core.numerics.panel_interpolation import interpolate
from pricing_core.numerics.recursion import Lattice, mixed_laws


@given(st.lists(st.tuples(st.floats(-0.2, 1), st.integers(0, 5)), min_size=1, max_size=6), st.integers(1, 40))
def test_law_is_the_sum_over_all_sets_of_defaults_even_with_signed_inputs(names, nodes):
    chances, units = np.array(names).T
    by_node, weights = np.outer(chances, np.linspace(1, 0.1, nodes)), np.cos(np.arange(nodes))
    expected = np.zeros(int(units.sum()) + 1)
    for dead in map(np.array, product([False, True], repeat=len(names))):
        expected[int(units @ dead)] += np.where(dead[:, None], by_node, 1 - by_node).prod(axis=0) @ weights
    assert mixed_laws(by_node, weights, units=units) == pytest.approx(expected, abs=1e-13)


def test_a_thousand_equal_names_are_binomial_and_a_short_law_lumps_the_rest():
    assert mixed_laws([[0.3]], [1], counts=1000) == pytest.approx(stats.binom.pmf(range(1001), 1000, 0.3), abs=1e-14)
    assert mixed_laws([[0.3]], [1], counts=1000, size=291)[-1] == pytest.approx(stats.binom.sf(289, 1000, 0.3))


@given(st.lists(st.floats(0, 7), min_size=1, max_size=20), st.floats(0, 1))
def test_split_losses_keep_their_mean(units, chance):
    law = mixed_laws(np.full((len(units), 1), chance), [1], units=units)
    assert (law.sum(), law @ np.arange(law.size)) == pytest.approx((1, chance * sum(units)), abs=1e-12)


def test_lattice_is_the_greatest_common_divisor_unless_that_is_too_fine():
    counts, limits = np.array([20, 15, 15]), {"max_exact_points": 1000, "points": 400}
    exact = Lattice.of(np.array([10 * 0.6, 12 * 0.75, 5 * 0.6]) / 455, counts, **limits)
    assert (exact.exact, exact.units.tolist()) == (True, [2, 3, 1])
    assert not Lattice.of(np.array([1, np.pi, 2]), counts, **limits).exact


@pytest.mark.parametrize("degrees", [None, 2.01, 5, 1e6])
def test_tables_match_scipy(degrees):
    points = np.sinh(np.linspace(-20, 20, 2001))
    expected = stats.norm.cdf(points) if degrees is None else stats.t.cdf(points, degrees)
    assert cdf_table(degrees).at(np.zeros((1, 1)), -np.ones(1), points)[0, 0] == pytest.approx(expected, abs=2e-11)


def test_interpolation_finds_a_burst_just_after_the_start():
    fitted = interpolate(lambda times: -np.expm1(-5000 * times), np.array([0.0, 2.0]), 1e-10)
    times = np.geomspace(1e-5, 2, 50)
    assert fitted.at(times) == pytest.approx(-np.expm1(-5000 * times), abs=1e-6)
