import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import gammaincc
from scipy.stats import poisson

from tests.rating_chains import MARKET, RATE, RATINGS, REORGANIZATION, refusal, zero_bond
from tests.reference.client import beta_recovery


def one_rating(intensity, alpha, beta, levels=None):
    mean, deviation = beta_recovery(beta, alpha)
    shapes = {"recoveries": [mean], "recovery_standard_deviations": [deviation], "face_levels": levels}
    return {**REORGANIZATION, "ratings": ["BBB"], "generator": [[0]], "default_intensities": [intensity], **shapes}


@given(st.lists(st.floats(0.1, 0.9), min_size=3, max_size=3), st.floats(0.01, 30), st.sampled_from(RATINGS))
def test_equal_loss_rates_make_the_rating_irrelevant(api, recoveries, years, rating):
    intensities = [0.02 / (1 - recovery) for recovery in recoveries]
    model = {**REORGANIZATION, "recoveries": recoveries, "default_intensities": intensities}
    price = api.price(zero_bond(years), {**model, "rating": rating}, MARKET)["pv"]
    assert price == pytest.approx(np.exp(-(RATE + 0.02) * years), abs=1e-13)


@given(st.floats(0, 5), st.floats(0.1, 10), st.floats(0, 10), st.floats(1e-4, 0.999))
def test_the_face_distribution_matches_the_poisson_gamma_series(api, intensity, alpha, years, level):
    curves = api.curves([years], one_rating(intensity, alpha, 1, [0, level, 1]), MARKET)["diagnostics"]
    defaults = np.arange(1, 200)
    expected = poisson.pmf(defaults, intensity * years) @ gammaincc(defaults, -alpha * np.log(level))
    assert curves["face_distributions"][0] == pytest.approx([0, expected, 1], abs=1e-8)


def test_a_nearly_certain_recovery_gives_steps(api):
    """Each default halves the face, so it is at most 0.18 after three or more."""
    curves = api.curves([2], one_rating(1, 2_000, 2_000, [0.18]), MARKET)["diagnostics"]
    assert curves["face_distributions"][0][0] == pytest.approx(poisson.sf(2, 2), abs=1e-8)


@pytest.mark.parametrize("deviations", [None, [1e-9]])
def test_a_fixed_recovery_gives_the_poisson_moments(api, deviations):
    model = {**one_rating(0.3, 2, 3), "recovery_standard_deviations": deviations}
    curves, (mean, square) = api.curves([2], model, MARKET)["diagnostics"], np.exp(0.6 * (np.array([0.4, 0.16]) - 1))
    assert curves["face_means"] == pytest.approx([mean], abs=1e-13)
    assert curves["face_standard_deviations"] == pytest.approx([np.sqrt(square - mean**2)], abs=1e-13)


def test_the_bond_is_the_discounted_mean_face(api):
    curves = api.curves([7], REORGANIZATION, MARKET)["diagnostics"]
    assert curves["bond_prices"][0][1] == pytest.approx(np.exp(-7 * RATE) * curves["face_means"][0], abs=1e-13)


def test_a_tiny_risk_keeps_its_digits(api):
    """With rare defaults the variance is their chance times the mean square loss, which is 1/3 if uniform."""
    curves = api.curves([1], one_rating(1e-18, 1, 1), MARKET)["diagnostics"]
    assert curves["face_standard_deviations"][0] == pytest.approx(np.sqrt(1e-18 / 3), rel=1e-9, abs=0)


def test_protection_pays_the_mean_loss_at_the_first_default(api):
    protection = api.price({"type": "default_swap", "maturity": "5Y"}, one_rating(0.1, 3, 1), MARKET)["pv"]
    assert protection == pytest.approx(0.25 * 0.1 / (0.1 + RATE) * -np.expm1(-5 * (0.1 + RATE)), abs=1e-12)


@pytest.mark.parametrize(
    ("changes", "times", "pointer"),
    [
        ({"recoveries": [0.4]}, [1], "/model/recoveries"),
        ({"recovery_standard_deviations": [0.1, 0.5, 0.1]}, [1], "/model/recovery_standard_deviations/1"),
        ({"recovery_standard_deviations": None, "face_levels": [0.5]}, [1], "/model/recovery_standard_deviations"),
        ({"generator": [[0, 0.1, 0, 0.1]] * 3}, [1], "/model/generator/0"),
        ({"face_levels": [0.5] * 200}, [1] * 200, "/model/face_levels"),
        ({"face_levels": [0.5, 1e-300], "recovery_standard_deviations": [0.01] * 3}, [1], "/model/face_levels/1"),
    ],
)
def test_bad_input_names_its_field(client, changes, times, pointer):
    body = {"model": {**REORGANIZATION, **changes}, "market": MARKET, "times": times}
    assert refusal(client, "/v1/curves", body)[1] == pointer
