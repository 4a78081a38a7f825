import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from tests.rating_chains import (
    CHAIN,
    GENERATOR,
    JLT,
    MARKET,
    MATRIX,
    RATE,
    RATINGS,
    YEARLY,
    codes,
    first_touch,
    generators,
    price_refusal,
    refusal,
    scale_of,
    zero_bond,
)
from tests.reference.client import flat, hazard_curve, market_of

CONTINUOUS_FIT = {"type": "risk_premia", **CHAIN, "recovery": 0.4, "times": [1, 2]}
YEARLY_FIT = {"type": "yearly_risk_premia", "ratings": RATINGS, "transition_matrix": MATRIX.tolist(), "recovery": 0.4}
INFEASIBLE = [[0.03, 0.04, 0.09], [0.0155, 0.04, 0.085]]


def premium_rows(low, high):
    return st.lists(st.lists(st.floats(low, high), min_size=3, max_size=3), min_size=2, max_size=2)


def spreads_of(api, model, times=(1, 2)):
    bonds = api.curves(times, model, market_of(flat(0.0)))["diagnostics"]["bond_prices"]
    return -np.log(bonds) / np.array(times)[:, None]


@given(generators(), st.floats(0, 5), st.floats(0, 30))
def test_equal_premia_only_change_the_speed_of_the_chain(api, generator, premium, years):
    ratings = scale_of(generator).labels
    premia = {"times": [1, 4], "values": [[premium] * len(ratings)] * 2}
    model = {**JLT, "ratings": ratings, "rating": ratings[-1], "generator": generator.tolist(), "risk_premia": premia}
    found = api.curves([years], model, MARKET)["diagnostics"]["state_probabilities"][0]
    assert found == pytest.approx(expm(premium * years * generator)[-2], abs=1e-12)


def test_one_rating_is_a_flat_hazard_rate(api):
    model = {**JLT, "ratings": ["A"], "rating": "A", "generator": [[0, 0.02]], "risk_premia": {"values": [[1.5]]}}
    market = market_of(flat(RATE), {"X": hazard_curve([1], [0.03], 0.4)})
    instruments = [
        {"type": "cds", "reference": "X", "coupon": 0.01, "maturity": "5Y"},
        {"type": "bond", "reference": "X", "coupon": 0.05, "maturity": "5Y"},
        zero_bond(5, reference="X", recovery_type="market_value"),
    ]
    assert api.pvs(instruments, model, market) == pytest.approx(api.pvs(instruments, None, market), abs=1e-9)


def test_an_upgrade_touch_ends_at_default(api):
    model = {**JLT, "ratings": ["A", "BBB"], "generator": [[0, 0.3, 0], [0.1, 0, 0.05]], "risk_premia": None}
    exit_rate = 0.1 + 0.05 + RATE
    price = api.price(first_touch(5, "A", direction="upgrade"), model, MARKET)["pv"]
    assert price == pytest.approx(0.1 / exit_rate * -np.expm1(-5 * exit_rate), abs=1e-12)


def test_a_burst_of_defaults_after_a_break_is_not_missed(api):
    premia = {"times": [1.3, 9], "values": [[0], [1e4]]}
    model = {**JLT, "ratings": ["A"], "rating": "A", "generator": [[0, 10]], "risk_premia": premia}
    price = api.price({"type": "default_digital", "maturity": "5Y"}, model, MARKET)["pv"]
    assert price == pytest.approx(np.exp(-1.3 * RATE) * 1e5 / (1e5 + RATE), abs=1e-9)


def test_yearly_steps_multiply_the_matrix(api):
    model = {**YEARLY, "risk_premia": None}
    found = api.curves([100, 3], model, MARKET)["diagnostics"]["state_probabilities"]
    assert found == pytest.approx(np.array([np.linalg.matrix_power(MATRIX, years)[1] for years in (100, 3)]))
    bond = {"type": "step_up_bond", "start": "2Y", "payment_times": ["3Y"], "coupon": 0, "step_ups": {"B": 1}}
    expected = np.exp(-3 * RATE) * (MATRIX @ MATRIX)[1, 2] * (1 - MATRIX[2, 3])
    assert api.price(bond, model, MARKET)["details"]["step_ups"] == pytest.approx(expected)


@given(premium_rows(0.3, 5))
def test_calibrating_to_model_prices_returns_the_premia(api, values):
    spreads = spreads_of(api, {**JLT, "risk_premia": {"times": [1, 2], "values": values}})
    reply = api.calibrate({**CONTINUOUS_FIT, "spreads": spreads.tolist()})
    assert reply["exact"]
    assert reply["fitted"]["risk_premia"]["values"] == pytest.approx(np.array(values), abs=1e-8)


@given(premium_rows(0.9, 1), st.sampled_from(["jarrow_lando_turnbull", "kijima_komoribayashi"]))
def test_the_same_in_yearly_steps(api, values, scheme):
    spreads = spreads_of(api, {**YEARLY, "scheme": scheme, "risk_premia": {"times": [1, 2], "values": values}})
    fitted = api.calibrate({**YEARLY_FIT, "scheme": scheme, "spreads": spreads.tolist()})["fitted"]
    assert fitted["risk_premia"]["values"] == pytest.approx(np.array(values), abs=1e-10)
    assert spreads_of(api, fitted) == pytest.approx(spreads, abs=1e-13)


@pytest.mark.parametrize(
    ("terms", "columns", "values"),
    [
        ({"fit": "least_squares", "tie": "all", "quoted_ratings": ["B"]}, [2], [[1.7] * 3] * 2),
        ({"fit": "least_squares", "tie": "ratings"}, [0, 1, 2], [[1.7] * 3, [1.2] * 3]),
        ({"fit": "least_squares", "tie": "periods"}, [0, 1, 2], [[2, 1.5, 1.2]] * 2),
        ({"quoted_ratings": ["B", "A"]}, [2, 0], [[2, 2, 1.2], [1.5, 1.5, 1.1]]),
    ],
)
def test_shared_premia_are_recovered(api, terms, columns, values):
    spreads = spreads_of(api, {**JLT, "risk_premia": {"times": [1, 2], "values": values}})[:, columns]
    reply = api.calibrate({**CONTINUOUS_FIT, **terms, "spreads": spreads.tolist()})
    assert reply["details"]["risk_premia"] == pytest.approx(np.array(values), abs=1e-6)


def test_a_spread_of_zero_gives_no_negative_probability(api):
    reply = api.calibrate({**YEARLY_FIT, "spreads": [[0.004, 0.018, 0], [0.0068, 0.0215, 0.084]]})
    assert reply["admissible"]
    assert 0 <= reply["details"]["default_probabilities"][0][2] < 1e-15


def test_too_many_times_on_a_large_scale_are_refused_at_once(client):
    ratings = [f"R{index}" for index in range(100)]
    model = {**JLT, "ratings": ratings, "rating": "R0", "generator": [[0] * 101] * 100, "risk_premia": None}
    assert refusal(client, "/v1/curves", {"model": model, "market": MARKET, "times": [1] * 2000})[0] == "too_much_work"


def test_infeasible_yearly_premia_are_reported_and_nothing_is_fitted(api):
    reply = api.calibrate({**YEARLY_FIT, "scheme": "jarrow_lando_turnbull", "spreads": INFEASIBLE})
    assert "fitted" not in reply
    assert not reply["admissible"]
    assert codes(reply["warnings"]) == {"infeasible_calibration"}


@pytest.mark.parametrize("calibration", [CONTINUOUS_FIT, YEARLY_FIT], ids=["continuous", "yearly"])
def test_least_squares_gives_a_valid_model_and_each_bonds_error(api, calibration):
    spreads = [[0.004, 0.04, 0.09], [0.00201, 0.04, 0.085]]
    reply = api.calibrate({**calibration, "spreads": spreads, "fit": "least_squares"})
    assert (reply["exact"], reply["admissible"]) == (False, True)
    assert "inexact_fit" in codes(reply["warnings"])
    assert reply["residuals"] == pytest.approx((spreads_of(api, reply["fitted"]) - spreads).ravel(), abs=1e-12)


NO_DEFAULT = [[0.92, 0.07, 0.01, 0], *MATRIX[1:].tolist()]


@pytest.mark.parametrize(
    ("body", "code", "pointer", "words"),
    [
        (
            {**CONTINUOUS_FIT, "spreads": [[0.004, 0.04, 0.09], [0.00201, 0.04, 0.085]]},
            "infeasible_calibration",
            "/spreads/1/0",
            "least_squares",
        ),
        (
            {**CONTINUOUS_FIT, "spreads": [[0.01, 0.04, 0.09], [0.004, 0.04, 0.09]]},
            "unfittable_quote",
            "/spreads/1/0",
            "at least 0.005",
        ),
        (
            {**CONTINUOUS_FIT, "spreads": [[0.01, 0.04, 0.95], [0.01, 0.04, 0.95]]},
            "unfittable_quote",
            "/spreads/0/2",
            "below 0.916291",
        ),
        ({**CONTINUOUS_FIT, "spreads": [[0.01, 0.04], [0.01, 0.04]]}, "invalid_input", "/spreads/0", "needs 3"),
        ({**CONTINUOUS_FIT, "spreads": INFEASIBLE, "tie": "all"}, "invalid_request", "/tie", "least_squares"),
        ({**CONTINUOUS_FIT, "spreads": INFEASIBLE, "rating": "C"}, "unknown_rating", "/rating", "'C'"),
        (
            {**YEARLY_FIT, "transition_matrix": NO_DEFAULT, "scheme": "jarrow_lando_turnbull", "spreads": INFEASIBLE},
            "infeasible_calibration",
            "/scheme",
            "kijima_komoribayashi",
        ),
        (
            {**YEARLY_FIT, "transition_matrix": (MATRIX[:3] * 0.99).tolist(), "spreads": INFEASIBLE},
            "row_sum",
            "/transition_matrix/0",
            "/v1/transitions",
        ),
    ],
)
def test_a_calibration_that_cannot_succeed_says_why(client, body, code, pointer, words):
    found = refusal(client, "/v1/calibrations", body)
    assert found[:2] == (code, pointer)
    assert words in found[2]


@pytest.mark.parametrize(
    ("model", "pointer", "words"),
    [
        ({**JLT, "rating": "AAA"}, "/model/rating", "A, BBB, B"),
        ({**JLT, "ratings": [*RATINGS, "D"]}, "/model/generator", "does not list default"),
        ({**JLT, "generator": (GENERATOR + np.diag([0, 0.01, 0, 0])).tolist()}, "/model/generator/1", "sums to 0.01"),
        ({**JLT, "risk_premia": {"values": [[1, 1]]}}, "/model/risk_premia/values/0", "needs 3"),
        ({**JLT, "recovery": None}, "/instrument/recovery", "give one"),
        ({**YEARLY, "risk_premia": {"values": [[12, 1, 1]]}}, "/model/risk_premia/values/0/0", "at most 11.11"),
        (
            {**YEARLY, "risk_premia": {"times": [0.5, 1], "values": [[1] * 3] * 2}},
            "/model/risk_premia/times/0",
            "whole",
        ),
    ],
)
def test_a_bad_model_names_its_field_and_cause(client, model, pointer, words):
    _, found, message = price_refusal(client, zero_bond(1), model)
    assert found == pointer
    assert words in message
