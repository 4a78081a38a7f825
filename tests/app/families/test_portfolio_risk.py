import numpy as np
import pytest
from scipy import stats

from tests.edited_examples import codes, refusal, request

ROUTE = "/v1/portfolio-risk"
PUBLISHED, SECTORS = "The_published_25_obligors", "Three_sectors_with_heavier_tails"
BONDS, FACTORS = "Two_bonds", "Two_factors_and_random_recoveries"


def test_the_figures_of_the_creditrisk_plus_document(api):
    reply = api.post(ROUTE, request(PUBLISHED))
    loss = reply["loss"]
    assert [round(loss["mean"]), round(loss["standard_deviation"])] == [14_221_863, 12_668_742]
    assert [round(tail["interpolated_value_at_risk"]) for tail in loss["tail"]] == [55_311_503, 77_133_478]
    assert reply["contributions"]["ids"][24] == "25"
    assert codes(reply) == {"approximation"}


def test_the_first_percentile_of_the_creditmetrics_document(api):
    reply = api.post(ROUTE, request(BONDS))
    value = reply["diagnostics"]["unchanged_value"] - reply["loss"]["tail"][0]["value_at_risk"]
    assert value == pytest.approx(204.40, abs=0.015)
    joint = reply["default_correlation"]["joint_default_probabilities"][0][1]
    assert joint == pytest.approx(reply["diagnostics"]["all_default_probability"])


def test_a_chosen_unit_is_close_to_a_fine_one(api):
    chosen, fine = (api.post(ROUTE, request(PUBLISHED, model__loss_unit=unit)) for unit in (None, 5000))
    expected = fine["loss"]["tail"][0]["expected_shortfall"]
    assert chosen["loss"]["tail"][0]["expected_shortfall"] == pytest.approx(expected, rel=2e-3)
    assert len(chosen["loss"]["distribution"]["values"]) <= 500


def test_exact_counts_of_equal_obligors_are_binomial(api):
    obligors = [{"default_probability": 0.3, "count": 40, "exposure": 0}]
    body = {"model": {"type": "creditrisk_plus", "method": "exact"}, "obligors": obligors}
    reply = api.post(ROUTE, body | {"measures": ["loss", "default_count", "contributions"]})
    assert reply["default_count"]["distribution"]["probabilities"] == pytest.approx(stats.binom.pmf(range(41), 40, 0.3))
    assert reply["loss"]["tail"][0]["expected_shortfall"] == 0


def test_a_full_matrix_has_the_moments_of_the_same_one_factor_model(api):
    matrix = request(BONDS, model__loading=None, model__correlation_matrix=[[1, 0.3], [0.3, 1]])
    simulated, exact = api.post(ROUTE, matrix), api.post(ROUTE, request(BONDS))
    assert simulated["method"] == "simulation"
    assert simulated["contributions"]["standard_deviations"] == pytest.approx(
        exact["contributions"]["standard_deviations"]
    )
    assert np.allclose(simulated["default_correlation"]["matrix"], exact["default_correlation"]["matrix"])


def test_a_simulation_is_fixed_by_its_seed(api):
    first, again, other = (api.post(ROUTE, request(FACTORS, model__seed=s, model__paths=1000)) for s in (1, 1, 2))
    assert first == again != other
    assert "few_paths" in codes(first)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"obligors__0__rating": "BBB"}, "unused_input"),
        ({"obligors__2__sector_weights": {}}, "unused_input"),
        ({"model__loss_unit": 2_000_000}, "coarse_banding"),
        ({"obligors": [{"default_probability": 0.09, "sector": "energy"}], "model__loss_unit": 1}, "exceeds_exposure"),
    ],
)
def test_warnings(api, changes, code):
    assert code in codes(api.post(ROUTE, request(SECTORS, **changes)))


@pytest.mark.parametrize(
    ("title", "changes", "pointer", "words"),
    [
        (SECTORS, {"obligors__2__sector_weights__retail": 0.5}, "/obligors/2/sector_weights", "add up to 1.1"),
        (SECTORS, {"obligors__1__sector": "oil"}, "/obligors/1/sector", "retail, energy, property"),
        (SECTORS, {"obligors__1__id": "cards"}, "/obligors/1/id", "both called"),
        (SECTORS, {"obligors__1__default_probability": None}, "/obligors/1/default_probability", "needs"),
        (SECTORS, {"obligors__1__default_probability": 2}, "/obligors/1/default_probability", "decimal"),
        (SECTORS, {"obligors": []}, "/obligors", "at least one"),
        (SECTORS, {"model__loss_unit": 1}, "/model/loss_unit", "Use a unit of about"),
        (SECTORS, {"model__loss_unit": 1e-305}, "/model/loss_unit", "too small"),
        (SECTORS, {"model__method": "exact"}, "/model/method", "fixed default rates"),
        (SECTORS, {"model__sectors__2__order": 2}, "/model/sectors/2/variance", "below 0.5"),
        (SECTORS, {"model__sectors__2__order": None}, "/model/sectors/2/order", "needs an `order`"),
        (
            SECTORS,
            {"model__sectors__1__variance": None},
            "/obligors/1/default_probability_standard_deviation",
            "no `variance`",
        ),
        (SECTORS, {"measures": ["loss", "joint_survival"]}, "/measures/1", "Its measures are"),
        (SECTORS, {"confidence_levels": [99]}, "/confidence_levels/0", "decimal"),
        (SECTORS, {"model": {"type": "isda_standard"}}, "/model/type", "creditrisk_plus"),
        (BONDS, {"model__transition_matrix__3__3": 0.8}, "/model/transition_matrix/3", "sum"),
        (BONDS, {"obligors__0__rating": "Baa"}, "/obligors/0/rating", "BBB"),
        (BONDS, {"obligors__0__maturity_years": 9}, "/model/forward_zero_rates/AAA", "has 4 rates"),
        (
            BONDS,
            {"obligors__0__recovery_standard_deviation": 0.5},
            "/obligors/0/recovery_standard_deviation",
            "below 0.4998",
        ),
        (BONDS, {"model__loading": None}, "/obligors/0/loading", "Give 0"),
        (BONDS, {"horizon": 2}, "/horizon", "1 year"),
        (FACTORS, {"obligors__0__factor_loadings__america": 0.7}, "/obligors/0/factor_loadings", "1.16"),
        (FACTORS, {"obligors__2__rating": "BB"}, "/obligors/2/rating", "one issuer"),
        (FACTORS, {"obligors__0__count": 1_000_000}, "", "would take"),
        (FACTORS, {"model__paths": 10_000_000}, "", "would take"),
    ],
)
def test_bad_input(client, title, changes, pointer, words):
    at, message = refusal(client, ROUTE, request(title, **changes))
    assert at == pointer
    assert words in message


def test_contributions_are_limited_by_the_size_of_their_reply(client, monkeypatch):
    monkeypatch.setattr("app.schemas.portfolio_risk.question.MAX_TAIL_CONTRIBUTIONS", 7)
    at, message = refusal(client, ROUTE, request(SECTORS))
    assert at == "/confidence_levels"
    assert "at most 2 confidence levels" in message
