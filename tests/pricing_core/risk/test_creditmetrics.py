import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from pricing_core.models.portfolio import migration_lattice
from pricing_core.models.portfolio.creditmetrics import MigrationBook
from pricing_core.models.portfolio.migration_moments import ConditionalMoments
from pricing_core.risk.creditmetrics import CreditMetrics, creditmetrics_risk

MATRIX = np.array([[0.9, 0.08, 0.02, 0.0], [0.05, 0.85, 0.07, 0.03], [0.0, 0.1, 0.7, 0.2]])
VALUES = np.array([1.07, 1.0, 0.88, 0.4])
LEVELS = [0.9123, 0.9911]


def bonds_with(loadings):
    return st.lists(st.tuples(st.integers(0, 2), st.floats(1, 100), loadings), min_size=2, max_size=5)


bonds = bonds_with(st.floats(-0.9, 0.95))


def book_of(bonds, count=1):
    ratings, faces, loadings = np.array(bonds, dtype=float).T
    return MigrationBook(
        transition_matrix=MATRIX,
        values=np.outer(faces, VALUES),
        faces=faces,
        recovery_standard_deviations=np.zeros(len(bonds)),
        issuers=np.arange(len(bonds)),
        ratings=ratings.astype(int),
        counts=np.full(len(bonds), float(count)),
        loadings=loadings[:, None],
    )


def risk_of(book, levels=LEVELS, **options):
    ids, measures = [""] * book.faces.size, {"loss", "contributions"}
    model = CreditMetrics(book=book, **options)
    return creditmetrics_risk(model, ids=ids, measures=measures, levels=levels, max_values=10**6)


def assert_adds_up(risk):
    assert risk.contributions.standard_deviations.sum() == pytest.approx(risk.loss.standard_deviation)
    for shares, total in zip(risk.contributions.tail, risk.loss.tail, strict=True):
        assert shares.expected_shortfalls.sum() == pytest.approx(total.expected_shortfall)


def assert_agrees(simulated, exact):
    for sample, truth in zip(simulated.loss.tail, exact.loss.tail, strict=True):
        assert abs(sample.expected_shortfall - truth.expected_shortfall) < 4 * sample.expected_shortfall_standard_error
    shares = exact.contributions.tail[0].expected_shortfalls
    assert simulated.contributions.tail[0].expected_shortfalls == pytest.approx(shares, abs=0.02 * shares.sum())
    assert_adds_up(simulated)


@given(bonds_with(st.just(0.0)))
def test_independent_issuers_have_additive_variances(bonds):
    variances = [face**2 * (MATRIX[r] @ VALUES**2 - (MATRIX[r] @ VALUES) ** 2) for r, face, _ in bonds]
    assert risk_of(book_of(bonds)).loss.standard_deviation ** 2 == pytest.approx(sum(variances))


@given(bonds_with(st.sampled_from([-1, -0.5, 0, 0.3, 0.97, 0.9999, 1])))
def test_joint_states_sum_back_to_a_row_and_have_the_pairwise_variance(bonds):
    (rating, face, loading), *others = bonds
    alone = risk_of(book_of([(rating, face, loading), *((r, 0, a) for r, _, a in others)])).loss.distribution
    assert alone.probabilities == pytest.approx(MATRIX[rating][MATRIX[rating] > 0], abs=1e-11)
    risk = risk_of(book_of(bonds))
    law = risk.loss.distribution
    assert (law.values - risk.loss.mean) ** 2 @ law.probabilities == pytest.approx(risk.loss.standard_deviation**2)
    assert risk.contributions.tail[1].values_at_risk.sum() == pytest.approx(risk.loss.tail[1].value_at_risk)
    assert_adds_up(risk)


@given(bonds, st.sampled_from([1, 40]))
def test_covariances_in_linear_time_equal_the_pairwise_ones(bonds, count):
    book = book_of(bonds, count)
    assert ConditionalMoments(book).covariances() == pytest.approx(book.pairwise_covariances(), rel=1e-7, abs=1e-8)


@given(bonds)
@settings(max_examples=4)
def test_the_lattice_agrees_with_enumeration(bonds):
    exact = risk_of(book_of(bonds))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("pricing_core.risk.creditmetrics.can_enumerate", lambda book: False)
        rounded = risk_of(book_of(bonds))
    step = 3 * np.diff(rounded.loss.distribution.values[:2])[0]
    for found, truth in zip(rounded.loss.tail, exact.loss.tail, strict=True):
        assert found.value_at_risk == pytest.approx(truth.value_at_risk, abs=step)
        assert found.expected_shortfall == pytest.approx(truth.expected_shortfall, abs=step)
    assert_adds_up(rounded)


def test_the_remainder_agrees_with_exact_transforms(monkeypatch):
    book = book_of([(2, 300, 0.5), (1, 40, 0.3), (2, 25, 0.6), (0, 60, 0.4)], 100)
    book = replace(book, counts=np.array([1.0, 100, 100, 100]))
    exact = risk_of(book)
    monkeypatch.setattr(migration_lattice, "_LEAST_EXACT_STEPS", 200)
    monkeypatch.setattr(migration_lattice, "_EXACT_BUDGET", 1e7)
    mixed = risk_of(book)
    assert (exact.method, mixed.method) == ("fourier", "fourier_with_remainder")
    for level in range(2):
        assert mixed.loss.tail[level].value_at_risk == pytest.approx(exact.loss.tail[level].value_at_risk, rel=1e-3)
        shares = exact.contributions.tail[level].expected_shortfalls
        assert mixed.contributions.tail[level].expected_shortfalls == pytest.approx(shares, rel=2e-3)


def rare_defaults(faces):
    """Independent issuers that default with a probability of 0.001, and otherwise keep their value."""
    book = book_of([(0, face, 0.0) for face in faces])
    return replace(book, transition_matrix=np.array([[0.999, 0, 0, 0.001], *MATRIX[1:]]))


def test_many_alike_issuers_have_the_binomial_quantile():
    risk = risk_of(rare_defaults([1.0] * 2_000))
    expected = (VALUES[0] - VALUES[-1]) * stats.binom.ppf(LEVELS, 2_000, 0.001)
    assert [tail.value_at_risk for tail in risk.loss.tail] == pytest.approx(expected, rel=1e-3)
    assert (risk.method, risk.caveats) == ("fourier", ())
    assert_adds_up(risk)


@pytest.mark.parametrize("count", [600, 1_500, 20_000])
def test_a_tail_of_few_defaults_is_within_half_a_percent_or_within_its_warning(count, monkeypatch):
    """The faces differ too little to matter, but enough to keep the issuers apart."""
    monkeypatch.setattr(migration_lattice, "_EXACT_BUDGET", 1e7)
    for level in (0.9123, 0.9911, 0.9993):
        risk = risk_of(rare_defaults(1 + 1e-12 * np.arange(count)), levels=[level])
        expected = (VALUES[0] - VALUES[-1]) * stats.binom.ppf(level, count, 0.001)
        stated = [float(re.search(r"about (\S+) at", caveat.message)[1]) for caveat in risk.caveats]
        assert risk.method == "fourier_with_remainder"
        assert risk.loss.tail[0].value_at_risk == pytest.approx(expected, abs=max([0.005 * expected, *stated]))


def test_a_granular_book_has_vasiceks_quantile():
    loading, count = 0.45, 1_000_000
    factor = stats.norm.ppf(1 - LEVELS[1])
    worse = stats.norm.cdf((stats.norm.ppf([0.95, 0.1, 0.03]) - loading * factor) / np.sqrt(1 - loading**2))
    expected = count * (VALUES[1] - VALUES[0] - worse @ np.diff(VALUES))
    assert risk_of(book_of([(1, 1, loading)], count)).loss.tail[1].value_at_risk == pytest.approx(expected, rel=1e-3)


def test_simulation_of_two_factors_agrees_with_the_same_book_on_one():
    book = book_of([(2, 300, 0.5), (1, 40, 0.3), (0, 60, 0.4)], 10)
    rotated = replace(book, loadings=book.loadings * [0.6, 0.8])
    simulated, exact = risk_of(rotated, paths=60_000), risk_of(book)
    assert simulated.method == "simulation"
    assert simulated.loss.standard_deviation == pytest.approx(exact.loss.standard_deviation)
    assert_agrees(simulated, exact)


def test_bonds_of_one_issuer_act_as_their_sum():
    merged = book_of([(1, 70, 0.5), (2, 20, 0.4)])
    split = book_of([(1, 30, 0.5), (2, 20, 0.4), (1, 40, 0.5)])
    split = replace(
        merged, **{name: getattr(split, name) for name in ("values", "faces", "recovery_standard_deviations")}
    )
    split = replace(split, issuers=np.array([0, 1, 0]))
    whole, parts = risk_of(merged), risk_of(split)
    first, second = whole.contributions.tail[0].expected_shortfalls
    assert parts.contributions.tail[0].expected_shortfalls == pytest.approx([first * 3 / 7, second, first * 4 / 7])
    assert_agrees(risk_of(split, simulate=True, levels=LEVELS[:1]), risk_of(split, levels=LEVELS[:1]))


def test_a_beta_recovery_gives_the_quantile_of_the_mixture():
    book = replace(book_of([(2, 100, 0)]), recovery_standard_deviations=np.array([0.2]))
    recovery = stats.beta(0.4 * 5, 0.6 * 5)
    expected = optimize.brentq(lambda loss: 0.2 * recovery.cdf(0.88 - loss / 100) - (1 - LEVELS[1]), 1, 88)
    risk = risk_of(book)
    assert abs(risk.loss.tail[1].value_at_risk - expected) < 4 * risk.loss.tail[1].value_at_risk_standard_error
    assert risk.loss.standard_deviation**2 == pytest.approx(
        risk_of(book_of([(2, 100, 0)])).loss.standard_deviation ** 2 + 80
    )
