import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.reference.client import Refused, hazard_curve, market_of

GAUSSIAN = {"type": "gaussian", "initial_value": 0.04, "mean_reversion": 0.5, "volatility": 0.04}
CIR = {"type": "cir", "initial_value": 0.03, "mean_reversion": 0.4, "long_term_mean": 0.04, "volatility": 0.1}
SHOTS = {"type": "shot_noise", "jump_rate": 0.1, "jump_mean": 0.03, "decay": 0.8}
GENERAL = {"type": "general", "initial_values": [0.1, 0.1]}
ZERO, FIRST, SECOND = [[0, 0], [0, 0]], [[0.01, 0], [0, 0]], [[0, 0], [0, 0.01]]
BOND = {"type": "zero_bond", "maturity": "5Y", "recovery_type": "zero"}


def quadratic(*blocks, **fields):
    return {"type": "quadratic", "blocks": list(blocks), **fields}


MODEL = quadratic(
    {**GAUSSIAN, "intensity_quadratic_loading": 1}, {**CIR, "rate_loading": 1, "intensity_loading": 0.05}, SHOTS
)
QUOTES = {
    "type": "shift_to_quotes",
    "model": MODEL,
    "market": market_of(),
    "quotes": [{"maturity": "1Y", "par_spread": 0.01}, {"maturity": "3Y", "par_spread": 0.02}],
    "recovery": 0.4,
}
TO_CURVE = {"type": "shift_to_hazard_curve", "model": MODEL, "hazard": {"times": [1, 3], "values": [0.01, 0.03]}}


def refusal(call, *arguments):
    with pytest.raises(Refused) as caught:
        call(*arguments)
    assert caught.value.problem["status"] == 422
    return caught.value.problem["errors"][0]


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


@pytest.mark.parametrize(
    ("block", "field", "cause"),
    [
        ({**GAUSSIAN, "volatility": -0.1}, "/volatility", "0"),
        ({**GAUSSIAN, "long_term_mean": 0.1, "drift": {"values": [0.1]}}, "/drift", "not both"),
        ({**CIR, "initial_value": -0.01}, "/initial_value", "0"),
        ({**SHOTS, "response": "power"}, "/power", "response"),
        ({**SHOTS, "power": 2}, "/power", "response"),
        ({**GENERAL, "drift_matrix": [[1, 0], [1]]}, "/drift_matrix/1", "2 factors"),
        ({**GENERAL, "covariance": [[1, 0.5], [0, 1]]}, "/covariance/0/1", "symmetric"),
        ({**GENERAL, "covariance": [[1, 2], [2, 1]]}, "", "positive semidefinite"),
        (
            {**GENERAL, "linear_covariances": [FIRST, ZERO], "rate_quadratic_loadings": FIRST},
            "/linear_covariances/0",
            "Factor 0 is quadratic",
        ),
        (
            {
                **GENERAL,
                "linear_covariances": [ZERO, SECOND],
                "drift_matrix": [[-1, 0.2], [0, -1]],
                "intensity_quadratic_loadings": FIRST,
            },
            "/linear_covariances/1",
            "Factor 1 is quadratic",
        ),
        (
            {**GENERAL, "quadratic_covariances": [[FIRST, ZERO], [ZERO, ZERO]]},
            "/quadratic_covariances/0/0",
            "Factor 0 is quadratic",
        ),
    ],
)
def test_a_bad_block_is_refused_at_its_field(api, block, field, cause):
    error = refusal(api.price, BOND, quadratic(SHOTS, block))
    assert error["pointer"] == f"/model/blocks/1{field}"
    assert cause in error["detail"]


def test_an_all_but_certain_default_pays_its_digital_or_is_refused(api):
    digital, block = {"type": "default_digital", "maturity": "5Y"}, {**GAUSSIAN, "intensity_quadratic_loading": 1}
    assert api.price(digital, quadratic({**block, "initial_value": 999}))["pv"] == pytest.approx(1, abs=1e-9)
    assert refusal(api.price, digital, quadratic({**block, "initial_value": 1e4}))["pointer"] == "/model/blocks"


def test_a_long_cap_on_many_coupled_factors_is_refused_at_once(api):
    block = {"type": "general", "initial_values": [0.1] * 8, "rate_loadings": [0.1] * 8}
    with pytest.raises(Refused, match="too_much_work"):
        api.price({"type": "cap", "maturity": "30Y", "strike": 0.03}, quadratic(block))


@pytest.mark.parametrize(
    "block",
    [
        {**GAUSSIAN, "mean_reversion": 0, "volatility": 1, "rate_quadratic_loading": -0.5},
        {**GENERAL, "covariance": [[1, 0], [0, 0]], "rate_quadratic_loadings": [[-0.5, 0], [0, 0]]},
    ],
)
def test_an_exploding_price_is_refused_but_a_shorter_one_exists(api, block):
    assert "explodes within 1.571 years" in refusal(api.price, BOND, quadratic(block))["detail"]
    start = block.get("initial_value", 0.1)
    expected = np.exp(start**2 * np.tan(1) / 2) / np.sqrt(np.cos(1))  # Cameron and Martin
    assert api.price({**BOND, "maturity": "1Y"}, quadratic(block))["pv"] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("model", "warns"),
    [
        (MODEL, False),
        (quadratic({**GAUSSIAN, "rate_loading": 1}, intensity=0.01), False),
        (quadratic({**GAUSSIAN, "intensity_loading": 1}), True),
        (quadratic({**GAUSSIAN, "intensity_loading": 1, "volatility": 0}), False),
        (quadratic({**GAUSSIAN, "intensity_loading": -2, "intensity_quadratic_loading": 1}, intensity=0.99), True),
        (quadratic({**GAUSSIAN, "intensity_loading": -2, "intensity_quadratic_loading": 1}, intensity=1.0), False),
        (quadratic(SHOTS, shift={"times": [4, 9], "values": [0.01, -0.001]}), True),
        (quadratic(SHOTS, shift={"times": [6, 9], "values": [0.01, -0.001]}), False),
    ],
)
def test_an_intensity_that_can_turn_negative_gets_a_warning(api, model, warns):
    assert codes(api.price(BOND, model)) == ["negative_intensity"] * warns


@pytest.mark.parametrize(
    ("terms", "warns"),
    [
        ({"linear_covariances": [ZERO, SECOND], "drift": [0, 0.01]}, False),
        ({"linear_covariances": [ZERO, SECOND], "drift": [0, -0.01]}, True),
        ({"linear_covariances": [SECOND, ZERO]}, True),
        ({"quadratic_covariances": [[SECOND, ZERO], [ZERO, ZERO]]}, False),
    ],
)
def test_a_variance_that_can_turn_negative_gets_a_warning(api, terms, warns):
    model = quadratic({**GENERAL, "covariance": FIRST, "rate_loadings": [0, 1], **terms}, SHOTS)
    assert codes(api.price(BOND, model)) == ["inadmissible_model"] * warns


@given(st.floats(0.002, 0.1), st.floats(0.8, 1.5), st.sampled_from(["at_default", "period_end"]))
def test_a_model_shifted_to_quotes_returns_them(api, spread, steepness, settlement):
    model = {**MODEL, "shift": {"times": [2, 10], "values": [0.001, 0.002]}}
    spreads = [spread, spread * steepness]
    quotes = [{"maturity": "3Y", "par_spread": spreads[1]}, {"maturity": "1Y", "par_spread": spreads[0]}]
    found = api.calibrate({**QUOTES, "model": model, "quotes": quotes, "settlement": settlement})
    swap = {"type": "default_swap", "recovery": 0.4, "settlement": settlement}
    results = api.prices([{**swap, "maturity": maturity} for maturity in ("1Y", "3Y")], found["fitted"])
    assert [result["details"]["par_spread"] for result in results] == pytest.approx(spreads, abs=1e-12)
    assert found["exact"]
    assert found["admissible"] == (not results[-1]["warnings"])


def test_a_model_shifted_to_a_curve_has_its_survival_between_the_nodes_too(api):
    market = market_of(credit={"ACME": hazard_curve([1, 3], [0.01, 0.03], 0.4)})
    for request in (TO_CURVE, {**TO_CURVE, "hazard": None, "reference": "ACME", "market": market}):
        found = api.calibrate(request)
        curves = api.curves([0.4, 2.0, 6.0], found["fitted"])
        assert curves["survival"] == pytest.approx(np.exp([-0.004, -0.04, -0.16]), rel=1e-13)
        assert curves["hazards"] == pytest.approx([0.01, 0.03, 0.03], rel=1e-12)
        assert found["admissible"]


def test_a_model_riskier_than_the_curve_is_fitted_but_not_admissible(api):
    found = api.calibrate({**TO_CURVE, "model": quadratic({**CIR, "intensity_loading": 1})})
    assert found["exact"]
    assert not found["admissible"]
    assert codes(found) == ["negative_intensity"]
    assert found["details"]["least_shift"] < 0.01 - CIR["initial_value"]


@pytest.mark.parametrize(
    ("request_", "pointer", "cause"),
    [
        (
            {**QUOTES, "quotes": [{"maturity": "5Y", "par_spread": 5.0}, *QUOTES["quotes"]]},
            "/quotes/0/par_spread",
            "nearest",
        ),
        ({**QUOTES, "quotes": QUOTES["quotes"][:1] * 2}, "/quotes/1", "1Y"),
        ({**QUOTES, "settlement": "period_end", "accrued_on_default": True}, "/accrued_on_default", "no accrued"),
        ({**QUOTES, "recovery": None}, "/recovery", "no recovery"),
        ({**QUOTES, "model": {**MODEL, "fit_to_market": True}}, "/model/fit_to_market", "undo"),
        ({**TO_CURVE, "hazard": {"values": [-0.01]}}, "/hazard/values/0", "at least 0"),
        ({**TO_CURVE, "hazard": None}, "/hazard", "reference"),
    ],
)
def test_a_bad_calibration_is_refused_at_its_field(api, request_, pointer, cause):
    error = refusal(api.calibrate, request_)
    assert error["pointer"] == pointer
    assert cause in error["detail"]
