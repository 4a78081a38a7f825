from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing_core.market.curves import StepCurve
from pricing_core.market.view import MarketView
from pricing_core.models.pool import Layer, Member
from pricing_core.models.positive_field.covariance import CressieHuang, Exponential, Linear, Matern, Separable
from pricing_core.models.positive_field.field_transforms import FieldTransform
from pricing_core.models.positive_field.intensity_field import IntensityField
from pricing_core.numerics.orthants import subset_sums
from pricing_core.risk.intensity_field import FieldPortfolio, Sampling, intensity_field_risk

FIVE = np.array([5.0])
names = st.lists(st.tuples(st.floats(0, 1), st.floats(0, 0.1), st.floats(0, 0.02)), min_size=2, max_size=5)
spaces = st.sampled_from([Exponential(0), Exponential(2), Linear(2), Matern(order=2.5, scale=0.3)])
separable = st.builds(Separable, variance=st.floats(0.3, 2), mean_reversion=st.floats(0, 2), space=spaces)
smooth = st.builds(CressieHuang, variance=st.just(0.8), time_decay=st.floats(0, 1), space_decay=st.floats(0, 3))
NAMES = [(0.1, 0.05, 0.01), (0.4, 0.08, 0.0), (0.9, 0.03, 0.02)]
COVARIANCES = [
    (Separable(variance=0.9, mean_reversion=0.4, space=Linear(1.5)), False),
    (Separable(variance=0.9, mean_reversion=0.4, space=Linear(1.5)), True),
    (CressieHuang(variance=0.9, time_decay=0.5, space_decay=1.5), False),
]


def field_of(names, covariance, given_state=False):
    locations, loadings, bases = np.array(names).T
    return IntensityField(
        covariance=covariance,
        square_count=2,
        references=[str(position) for position in range(len(names))],
        locations=locations,
        loadings=loadings,
        bases=[StepCurve.flat(base) for base in bases],
        state=np.column_stack((np.cos(4 * locations), locations - 0.5)) if given_state else None,
    )


def cohort_of(field):
    return field.cohort(range(field.locations.size), None)


def joint(field):
    return np.exp(cohort_of(field).log_survival(np.arange(field.locations.size)[None], FIVE)).item()


@pytest.mark.parametrize(("state", "expected"), [((1, 1), 0.646340), ((1, -1), 0.626535)])
def test_the_signs_of_the_state_matter(state, expected):
    field = field_of([(0, 0.05, 0), (0.5, 0.05, 0)], Separable(variance=1, mean_reversion=0.2, space=Exponential(0.5)))
    assert joint(replace(field, square_count=1, state=np.array(state, float)[:, None])) == pytest.approx(
        expected, abs=1e-6
    )


@given(names, separable, st.booleans())
def test_uncorrelated_names_multiply(names, covariance, given_state):
    apart = [(position / 5, loading, base) for position, (_, loading, base) in enumerate(names)]
    covariance = replace(covariance, space=Exponential(1e4))
    singles = [joint(field_of([name], covariance, given_state)) for name in apart]
    assert joint(field_of(apart, covariance, given_state)) == pytest.approx(np.prod(singles), rel=1e-12)


@given(names, separable | smooth)
def test_names_at_one_location_act_as_one(names, covariance):
    _, loading, base = np.sum(names, axis=0)
    together = field_of([(0.3, *terms) for _, *terms in names], covariance)
    assert joint(together) == pytest.approx(joint(field_of([(0.3, loading, base)], covariance)), rel=1e-10)


@given(names, separable, st.booleans())
def test_the_riccati_route_meets_the_eigenvalues_at_equal_horizons(names, covariance, given_state):
    transform, group = cohort_of(field_of(names, covariance, given_state)).transform, np.arange(len(names))
    assert transform.log_at(group, 5 + 1e-11 * group) == pytest.approx(
        transform.logs(group[None], FIVE).item(), abs=1e-9
    )


@given(names, separable | smooth)
@settings(max_examples=10)
def test_the_count_sums_to_one_and_has_the_moments_of_singles_and_pairs(names, covariance):
    cohort = cohort_of(field_of(names, covariance))
    counts, law = subset_sums(np.ones(len(names))), cohort.default_sets(FIVE)
    chances, covariances = cohort.default_covariance(np.full(len(names), 5.0))
    assert law.sum() == pytest.approx(1)
    assert counts @ law == pytest.approx(chances.sum(), abs=1e-9)
    variance = chances @ (1 - chances) + covariances.sum()
    assert (counts - chances.sum()) ** 2 @ law == pytest.approx(variance, abs=1e-9)
    by_count = np.bincount(counts.astype(int), law[:, 0])[:-1]
    assert cohort.count_probabilities(len(names) - 1, FIVE)[:, 0] == pytest.approx(by_count, abs=1e-10)


@pytest.mark.parametrize(("covariance", "given_state"), COVARIANCES)
def test_payout_rates_are_the_slopes_of_expected_layers(covariance, given_state):
    members = tuple(Member(str(k), 1.0, recovery) for k, recovery in enumerate([0.1, 0.4, 0.7]))
    pool = field_of(NAMES, covariance, given_state).pool(members, MarketView(None, "USD"))
    around, losses = 5 + np.array([-1e-3, 1e-3]), pool.amounts["loss"]
    second, every = Layer("count", 1, 2), Layer("count", 0, 3)
    assert pool.payout_rate(second, np.ones(3), FIVE, FIVE) == pytest.approx(
        np.diff(pool.expected_share(second, around)) / 2e-3
    )
    assert pool.payout_rate(every, losses, FIVE, FIVE) == pytest.approx(
        np.diff(pool.expected_share(Layer("loss", 0, 2), around)) * 2 / 2e-3
    )


@pytest.mark.parametrize(("covariance", "given_state"), COVARIANCES)
def test_simulation_agrees_with_the_exact_law(covariance, given_state):
    portfolio = FieldPortfolio(
        model=field_of(NAMES, covariance, given_state),
        market=None,
        ids="abc",
        positions=[0, 1, 2],
        counts=np.array([2, 1, 2]),
        losses=np.array([1.0, 3.0, 2.0]),
        horizons=np.full(3, 5.0),
    )
    exact, sampled = (
        intensity_field_risk(portfolio, horizon=5, measures={"loss"}, levels=[], max_values=99, sampling=sampling).loss
        for sampling in (None, Sampling(seed=1, paths=10_000, steps_per_year=6))
    )
    assert sampled.distribution.cumulative_probabilities == pytest.approx(
        exact.distribution.cumulative_probabilities, abs=6e-3
    )


@given(names, smooth)
def test_subsets_that_share_work_agree_with_one_determinant_each(names, covariance):
    transform, times = cohort_of(field_of(names, covariance)).transform, np.array([1.0, 5.0])
    assert transform.subset_logs(times) == pytest.approx(FieldTransform.subset_logs(transform, times), abs=1e-8)


def test_twelve_cressie_huang_names_in_one_place_have_the_law_of_one_mixed_binomial():
    covariance = CressieHuang(variance=1.0, time_decay=1.5, space_decay=1.0)
    law = cohort_of(field_of([(0.5, 0.04, 0.005)] * 12, covariance)).default_sets(FIVE)[:, 0]
    all_alive, eleven_alive = (joint(field_of([(0.5, 0.04 * n, 0.005 * n)], covariance)) for n in (12, 11))
    assert law[[0, 1, 2**11]] == pytest.approx([all_alive, *[eleven_alive - all_alive] * 2], abs=1e-9)
