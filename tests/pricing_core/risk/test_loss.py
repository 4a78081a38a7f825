import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pricing_core.risk.loss import LossDistribution
from pricing_core.risk.sampled_loss import sampled_figures

masses = st.lists(st.floats(0.001, 1), min_size=1, max_size=60).map(lambda weights: np.divide(weights, sum(weights)))


@given(masses, st.floats(0.01, 0.999))
def test_shortfall_is_the_minimum_of_rockafellar_and_uryasev(probabilities, level):
    law = LossDistribution.on_lattice(probabilities, 2.5)
    objective = [x + np.maximum(law.values - x, 0) @ probabilities / (1 - level) for x in law.values]
    tail = law.tail(level)
    assert tail.expected_shortfall == pytest.approx(min(objective))
    assert tail.interpolated_value_at_risk <= tail.value_at_risk <= tail.expected_shortfall


def test_a_level_that_is_met_exactly_gives_the_lower_or_the_upper_value():
    outcomes, probabilities = [5, 0, 9, 5], [0.0006, 0.997, 0.0018, 0.0006]
    assert LossDistribution.of_outcomes(outcomes, probabilities).tail(0.997).value_at_risk == 0
    assert LossDistribution.of_outcomes(outcomes, probabilities, upper_quantiles=True).tail(0.997).value_at_risk == 5


@given(st.integers(3, 300))
def test_thinning_keeps_the_distribution_function(points):
    histogram = LossDistribution.on_lattice(stats.binom.pmf(np.arange(2001), 2000, 0.3)).histogram(points)
    assert histogram.thinned
    assert histogram.values.size <= points
    assert histogram.cumulative_probabilities == pytest.approx(stats.binom.cdf(histogram.values, 2000, 0.3), abs=1e-12)
    assert histogram.probabilities.sum() == pytest.approx(1)


def test_standard_errors_match_those_of_an_exponential_sample():
    paths, level = 200_000, 0.99
    law = LossDistribution.of_outcomes(np.random.default_rng(1).exponential(size=paths))
    (tail,) = sampled_figures(law, paths, [level], 10).tail
    assert tail.value_at_risk_standard_error == pytest.approx((level / (1 - level) / paths) ** 0.5, rel=0.25)
    assert tail.expected_shortfall_standard_error == pytest.approx(((1 + level) / (1 - level) / paths) ** 0.5, rel=0.1)
