import json
from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm, logm
from scipy.optimize import lsq_linear

from pricing_core.calibration.ratings.generators import repaired_generator
from pricing_core.calibration.ratings.tables import WithdrawnRule, clean_table
from pricing_core.market.transitions import default_curves, transition_matrices
from tests.rating_chains import generators, scale_of
from tests.reference.answers import CASES

LOGARITHM_REPAIRS = ("projection", "weighted", "diagonal")


def published(generator):
    """Dropping the rare moves leaves a table whose logarithm is no generator."""
    matrix = expm(generator)
    matrix[matrix < 0.02] = 0
    return matrix / matrix.sum(axis=1, keepdims=True)


@given(generators(), st.floats(0, 50), st.floats(0, 50))
def test_matrices_are_stochastic_and_compose_and_default_never_falls(generator, first, second):
    times = np.array([first, second, first + second])
    early, late, both = matrices = transition_matrices(generator, times)
    assert matrices.min() >= 0
    assert matrices.sum(axis=2) == pytest.approx(1, abs=1e-12)
    assert early @ late == pytest.approx(both, abs=1e-12)
    assert np.diff(default_curves(generator, np.sort(times)).default_probabilities, axis=0).min() >= -1e-14


def test_survival_keeps_its_digits_when_default_is_nearly_certain():
    curves = default_curves(np.array([[-3.0, 3.0], [0, 0]]), np.array([50.0]))
    assert curves.survival[0, 0] == pytest.approx(np.exp(-150), rel=1e-10, abs=0)
    assert curves.hazards[0, 0] == pytest.approx(3)


@given(generators(), st.sampled_from(LOGARITHM_REPAIRS), st.sampled_from([0.25, 1.0]))
def test_the_logarithm_repairs_return_a_true_generator(generator, repair, period):
    found = repaired_generator(expm(period * generator), scale_of(generator), period=period, repair=repair)
    assert found.generator == pytest.approx(generator, abs=1e-12)
    assert found.errors[repair] < 1e-11


def test_the_errors_published_by_israel_rosenthal_and_wei():
    cases = json.loads((CASES / "ratings.json").read_text())["cases"]
    (table,) = (case["input"]["published_percent"] for case in cases if case["id"] == "gen-jlt1997-weighted")
    scale = scale_of(table[0])
    errors = repaired_generator(clean_table(table, scale).matrix, scale).errors
    assert [errors["diagonal"], errors["weighted"]] == pytest.approx([0.002736, 0.002686], abs=1e-6)


@given(generators())
def test_the_projection_is_the_nearest_valid_generator(generator):
    matrix, scale = published(generator), scale_of(generator)
    logarithm = logm(matrix).real
    found = {repair: repaired_generator(matrix, scale, repair=repair).generator for repair in LOGARITHM_REPAIRS}
    distances = {repair: np.linalg.norm(rows - logarithm, axis=1) for repair, rows in found.items()}
    assert (distances["projection"] <= np.minimum(distances["weighted"], distances["diagonal"]) + 1e-13).all()
    to_row = np.vstack((-np.ones(len(scale)), np.eye(len(scale))))
    nearest = lsq_linear(to_row, logarithm[0], bounds=(0, np.inf), method="bvls", tol=1e-14).x
    assert found["projection"][0] == pytest.approx(to_row @ nearest, abs=1e-10)


@given(generators(), st.sampled_from(get_args(WithdrawnRule)), st.floats(0, 0.4))
def test_every_withdrawn_rule_gives_probabilities_and_none_acts_without_withdrawals(generator, rule, share):
    matrix, scale = published(generator), scale_of(generator)

    def cleaned(withdrawn):
        rows = 100 * np.column_stack((matrix[:-1] * (1 - withdrawn), np.full(len(scale), withdrawn)))
        return clean_table(rows.tolist(), scale, withdrawn=rule).matrix

    assert cleaned(0.0) == pytest.approx(matrix, abs=1e-14)
    assert cleaned(share).min() >= 0
    assert cleaned(share).sum(axis=1) == pytest.approx(1, abs=1e-14)
