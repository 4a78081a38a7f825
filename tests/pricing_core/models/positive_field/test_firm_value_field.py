from dataclasses import replace
from math import comb

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from pricing_core.models.positive_field.blocks import Line
from pricing_core.models.positive_field.covariance import Brownian, Exponential, Linear, Matern
from pricing_core.models.positive_field.firm_counts import FirmChain, firm_locations, simulated_counts
from pricing_core.models.positive_field.firm_value_field import FirmValueField

laws = st.sampled_from([("gaussian", 1), ("lognormal", 1), ("chi_squared", 1), ("chi_squared", 3)])
barriers = st.builds(Line, st.floats(0.1, 2), st.sampled_from([0, -1.5, 0.8]))


def field_of(law, barrier, space):
    return FirmValueField(
        law=law[0], square_count=law[1], level=0.2, volatility=0.7, variance=1.3, barrier=barrier, space=space
    )


@given(laws, barriers, st.sampled_from([Exponential(3), Linear(2), Matern(order=1.5, scale=0.2), Brownian()]))
@settings(max_examples=8)
def test_the_variance_lies_below_that_of_all_or_nothing(law, barrier, space):
    mean, variance, error = field_of(law, barrier, space).fraction_moments()
    assert 0 <= variance <= mean * (1 - mean)
    assert error < 1e-7


@given(laws, st.floats(0.1, 3))
def test_firms_that_move_as_one_default_all_or_nothing(law, barrier):
    field = field_of(law, Line(barrier), Exponential(0))
    mean, variance, _ = field.fraction_moments()
    assert variance == pytest.approx(mean * (1 - mean), abs=1e-9)
    assert FirmChain(field, 3).probabilities() == pytest.approx([1 - mean, 0, 0, mean])


@pytest.mark.parametrize("firm_count", [1, 7, 30])
def test_a_brownian_field_at_its_barrier_follows_the_arcsine_law(firm_count):
    field = field_of(("gaussian", 1), Line(0.2), Brownian())
    expected = [
        comb(2 * k, k) * comb(2 * (firm_count - k), firm_count - k) / 4**firm_count for k in range(firm_count + 1)
    ]
    assert FirmChain(field, firm_count).probabilities() == pytest.approx(expected, abs=1e-12)
    assert field.fraction_moments()[:2] == pytest.approx((1 / 2, 1 / 8), abs=1e-8)


@pytest.mark.parametrize(("square_count", "correlation"), [(2, 0.5), (5, 0.97), (40, -0.8)])
def test_chi_squared_pairs_against_kibbles_mixture(square_count, correlation):
    field = field_of(("chi_squared", square_count), Line(0.8 * square_count, 0.2), Linear(1 - correlation))
    ends, terms = np.array([0.0, 1.0]), np.arange(3000)
    given_term = special.gammainc(square_count / 2 + terms, field.thresholds(ends)[:, None] / (2 - 2 * correlation**2))
    both = stats.nbinom.pmf(terms, square_count / 2, 1 - correlation**2) @ given_term.prod(axis=0)
    expected = both - field.default_probabilities(ends).prod()
    assert field.default_covariance(ends[:1], ends[1:]) == pytest.approx(expected, abs=1e-10)


@given(laws, barriers, st.sampled_from([Exponential(1.5), Exponential(1e5), Brownian()]))
@settings(max_examples=10)
def test_the_chain_has_the_moments_of_singles_and_pairs(law, barrier, space):
    field, places, counts = field_of(law, barrier, space), firm_locations(5), np.arange(6)
    probabilities, chances = FirmChain(field, 5).probabilities(), field.default_probabilities(places)
    first, second = (places[side] for side in np.triu_indices(5, 1))
    variance = chances @ (1 - chances) + 2 * field.default_covariance(first, second).sum()
    assert counts @ probabilities == pytest.approx(chances.sum(), abs=1e-10)
    assert (counts - chances.sum()) ** 2 @ probabilities == pytest.approx(variance, abs=1e-8)


@pytest.mark.parametrize("law", [("lognormal", 1), ("chi_squared", 2)])
def test_simulating_a_matern_field_of_order_a_half_agrees_with_the_chain(law):
    field = field_of(law, Line(0.9, 0.5), Exponential(2))
    sampled = simulated_counts(replace(field, space=Matern(order=0.5, scale=0.5)), 6, seed=3, paths=40_000)
    assert sampled == pytest.approx(FirmChain(field, 6).probabilities(), abs=0.008)
