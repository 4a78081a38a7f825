from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pricing_core.errors import PricingError
from pricing_core.models.portfolio import poisson_lattice
from pricing_core.models.portfolio.creditrisk_plus import CreditRiskPlus, Sector
from pricing_core.models.portfolio.sector_laws import InverseGaussian, gamma_law, gig_law
from pricing_core.risk.creditrisk_plus import creditrisk_plus_risk

LAWS = [gamma_law, InverseGaussian, partial(gig_law, order=-1.2)]
LEVELS = [0.5, 0.9, 0.999]
rows = st.lists(st.tuples(st.integers(1, 12), st.floats(0.001, 0.3), st.floats(0, 1)), min_size=1, max_size=6)
variances = st.floats(0.01, 2)


def model_of(rows, variance=0.0, law=gamma_law, count=1):
    losses, probabilities, shares = np.array(rows, dtype=float).T
    return CreditRiskPlus(
        losses=losses,
        default_probabilities=probabilities,
        deviations=probabilities / 2,
        counts=np.full(len(rows), float(count)),
        sectors=[Sector(law=law, variance=variance, rows=np.arange(len(rows)), shares=shares)],
    )


def risk_of(model, unit=1.0, levels=LEVELS, **options):
    measures = {"loss", "contributions", "default_correlation"}
    ids = [""] * model.losses.size
    return creditrisk_plus_risk(
        model, ids=ids, measures=measures, levels=levels, max_values=10**6, unit=unit, **options
    )


def masses(model, size=60):
    return np.pad(risk_of(model).loss.distribution.probabilities, (0, size))[:size]


@given(rows, variances, st.sampled_from(LAWS))
def test_every_law_has_the_closed_form_moments_and_an_ordered_tail(rows, variance, law):
    loss = risk_of(model_of(rows, variance, law)).loss
    sizes, rates, shares = np.array(rows).T
    values, probabilities = loss.distribution.values, loss.distribution.probabilities
    assert probabilities.sum() == pytest.approx(1, abs=1e-11)
    assert values @ probabilities == pytest.approx(sizes @ rates, rel=1e-6)
    expected = sizes**2 @ rates + variance * (sizes * rates @ shares) ** 2
    assert (values - loss.mean) ** 2 @ probabilities == pytest.approx(expected, rel=1e-5)
    assert loss.standard_deviation**2 == pytest.approx(expected)
    figures = np.array([[tail.value_at_risk, tail.expected_shortfall] for tail in loss.tail])
    assert (np.diff(figures, axis=0) >= 0).all()
    assert (np.diff(figures, axis=1) >= 0).all()


@given(rows, st.sampled_from(LAWS))
def test_a_vanishing_variance_gives_panjers_compound_poisson_law(rows, law):
    expected = [np.exp(-sum(rate for _, rate, _ in rows))]
    for n in range(1, 60):
        expected.append(sum(size * rate * expected[n - size] for size, rate, _ in rows if size <= n) / n)
    assert masses(model_of(rows, 1e-13, law)) == pytest.approx(expected, abs=1e-12)


@given(st.floats(0.001, 0.5), variances, st.sampled_from([1, 20_000]))
def test_one_gamma_sector_is_negative_binomial(rate, variance, count):
    law = stats.nbinom(1 / variance, 1 / (1 + variance * rate * count))
    loss = risk_of(model_of([(1, rate, 1)], variance, count=count)).loss
    assert loss.distribution.cumulative_probabilities[:50] == pytest.approx(
        law.cdf(loss.distribution.values[:50]), abs=1e-10
    )
    assert [tail.value_at_risk for tail in loss.tail] == list(law.ppf(LEVELS))


@given(rows, variances, st.sampled_from(LAWS))
def test_splitting_obligors_changes_nothing(rows, variance, law):
    halves = [(size, rate / 2, share) for size, rate, share in rows] * 2
    assert masses(model_of(halves, variance, law)) == pytest.approx(masses(model_of(rows, variance, law)), abs=1e-12)


@given(rows, variances, st.floats(0.01, 1e6))
def test_results_scale_with_exposures_and_unit(rows, variance, scale):
    model = model_of(rows, variance)
    plain, scaled = risk_of(model, 0.7), risk_of(replace(model, losses=model.losses * scale), 0.7 * scale)
    assert scaled.loss.tail[2].expected_shortfall == pytest.approx(plain.loss.tail[2].expected_shortfall * scale)
    assert scaled.contributions.standard_deviations == pytest.approx(plain.contributions.standard_deviations * scale)


@given(rows, variances, st.sampled_from(LAWS), st.sampled_from([1, 3000]))
def test_contributions_add_up(rows, variance, law, count):
    risk = risk_of(model_of(rows, variance / count**0.5, law, count), unit=1.3)
    assert risk.contributions.expected_losses.sum() == pytest.approx(risk.loss.mean)
    assert risk.contributions.standard_deviations.sum() == pytest.approx(risk.loss.standard_deviation)
    for shares, total in zip(risk.contributions.tail, risk.loss.tail, strict=True):
        assert shares.values_at_risk.sum() == pytest.approx(total.value_at_risk, rel=1e-7)
        assert shares.expected_shortfalls.sum() == pytest.approx(total.expected_shortfall, rel=1e-7)


@given(rows, rows, variances)
def test_disjoint_sectors_convolve_and_are_uncorrelated(first, second, variance):
    one, other = model_of(first, variance), model_of(second, 0.5, InverseGaussian)
    moved = replace(other.sectors[0], rows=other.sectors[0].rows + len(first))
    both = replace(model_of(first + second), sectors=[one.sectors[0], moved])
    assert masses(both) == pytest.approx(np.convolve(masses(one), masses(other))[:60], abs=1e-12)
    assert not risk_of(both).default_correlation.matrix[: len(first), len(first) :].any()


@given(
    st.lists(st.tuples(st.integers(1, 9), st.sampled_from([0, 0.03, 0.5, 0.8, 1]), st.just(0)), min_size=1, max_size=6)
)
def test_the_exact_method_against_every_combination_of_defaults(rows):
    sizes, chances, _ = np.array(rows, dtype=float).T
    defaults = np.array(list(product([0, 1], repeat=len(rows))))
    weights, totals = np.where(defaults, chances, 1 - chances).prod(axis=1), defaults @ sizes
    level = 0.8123
    quantile = min(total for total in totals if weights[totals <= total].sum() >= level)
    at = (weights * (totals == quantile)) @ (defaults * sizes) / weights[totals == quantile].sum()
    tail = (weights * (totals > quantile)) @ (defaults * sizes) + (weights[totals <= quantile].sum() - level) * at
    risk = risk_of(model_of(rows), levels=[level], exact=True)
    assert risk.loss.tail[0].value_at_risk == quantile
    assert risk.contributions.tail[0].values_at_risk == pytest.approx(at, abs=1e-9)
    assert risk.contributions.tail[0].expected_shortfalls == pytest.approx(tail / (1 - level), abs=1e-9)
    assert risk.loss.standard_deviation**2 == pytest.approx(weights @ (totals - risk.loss.mean) ** 2, abs=1e-9)


def test_a_sector_without_a_variance_takes_it_from_the_deviations():
    risk = risk_of(model_of([(3, 0.1, 1), (7.5, 0.02, 0.4)], None), unit=2)
    assert risk.diagnostics.sector_variances == pytest.approx([0.25])


def test_the_marginal_deviation_is_with_less_without():
    rows = [(3, 0.1, 1), (7, 0.02, 0.4), (5, 0.05, 0.8)]
    whole, without = risk_of(model_of(rows, 0.6)), risk_of(model_of(rows[:2], 0.6))
    expected = whole.loss.standard_deviation - without.loss.standard_deviation
    assert whole.contributions.marginal_standard_deviations[2] == pytest.approx(expected)


def test_a_very_rare_loss_keeps_its_digits():
    tail = risk_of(model_of([(7, 1e-14, 0.5)], 0.6)).loss.tail[2]
    assert tail.expected_shortfall == pytest.approx(7e-14 / 0.001, rel=1e-9, abs=0)


def test_costly_sectors_are_charged_only_where_the_transform_has_not_vanished(monkeypatch):
    monkeypatch.setattr(poisson_lattice, "_MAX_POINTS_OF_ALL_FACTORS", 20_000)
    law = partial(gig_law, order=-0.5)
    with pytest.raises(PricingError, match="needs a grid"):
        risk_of(model_of([(1, 0.2, 1)], 0.5, law, count=500))
    found, expected = (risk_of(model_of([(1, 0.2, 0.3)], 0.5, one, count=1_000)) for one in (law, InverseGaussian))
    assert found.diagnostics.grid_points * law(0.5).cost > 20_000
    assert found.loss.tail[2].expected_shortfall == pytest.approx(expected.loss.tail[2].expected_shortfall)
