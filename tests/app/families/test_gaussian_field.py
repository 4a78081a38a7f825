import numpy as np
import pytest

from tests.gaussian_fields import BASE
from tests.reference.client import Refused, flat, market_of

MARKET = market_of(flat(0.04), {"A": {"type": "forward_spreads", "dates": ["1Y"], "spreads": [0.02], "recovery": 0.5}})
MODEL = {"type": "gaussian_field", **BASE}
OPTION = {"reference": "A", "expiry": "2Y", "maturity": "5Y"}
CREDIT_INSTRUMENTS = [
    {"type": "zero_bond", "reference": "A", "maturity": "5Y"},
    {"type": "default_digital", "reference": "A", "maturity": "5Y"},
    {"type": "default_swap", "reference": "A", "maturity": "5Y"},
    {"type": "cds", "reference": "A", "maturity": "5Y", "coupon": 0.01, "side": "buy", "notional": 1},
    {"type": "bond_option", "option_type": "put", "strike": 0.83, **OPTION},
    {"type": "spread_option", "option_type": "widening", "strike": 0.02, **OPTION},
    {"type": "default_swaption", "option_type": "payer", "strike": 0.02, **OPTION},
    {"type": "cap", "reference": "A", "maturity": "2Y", "strike": 0.04, "underlying": "spread"},
]
FACTORS = [{"on": "spread", "volatility": 0.01}] * 3
GRID = {"type": "grid", "on": ["spread"], "nodes": [0, 2]}
FACTOR_BLOCK = {"type": "karhunen_loeve", "on": ["spread"], "nodes": [0, 2], "eigenvalues": [1e-4]}
HISTORY = {"type": "karhunen_loeve", "nodes": [0, 1, 3], "time_step": 0.004}


def refusal(send, *arguments):
    with pytest.raises(Refused) as raised:
        send(*arguments)
    assert raised.value.problem["status"] == 422
    return raised.value.problem["errors"][0]


def test_every_credit_price_reports_a_likely_negative_intensity(api):
    for result in api.prices(CREDIT_INSTRUMENTS, {**MODEL, "spread_volatility": 0.02}, MARKET):
        assert result["diagnostics"]["negative_intensity_probability"] > 0.05
        assert "negative_intensity" in [warning["code"] for warning in result["warnings"]]


def test_with_no_volatility_prices_are_those_of_the_markets_curves(api):
    instruments = [{**CREDIT_INSTRUMENTS[0], "recovery_type": "market_value"}, *CREDIT_INSTRUMENTS[1:3]]
    instruments.append({**CREDIT_INSTRUMENTS[6], "strike": 0.015})
    expected = api.pvs(instruments, None, MARKET)
    assert api.pvs(instruments, {"type": "gaussian_field"}, MARKET) == pytest.approx(expected, abs=1e-13)


def test_riskless_claims_need_no_name(api):
    result = api.price({"type": "zero_bond", "maturity": "5Y"}, MODEL, market_of(flat(0.04)))
    assert result["pv"] == pytest.approx(np.exp(-0.2))
    assert "diagnostics" not in result


def blocks(block):
    return {"blocks": [block]}


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        (blocks({**GRID, "covariance": [[1e-4, 2e-4], [2e-4, 1e-4]]}), "/blocks/0/covariance", "eigenvalue is -0.0001"),
        (blocks({**GRID, "covariance": [[1e-4]]}), "/blocks/0/covariance", "2 rows of 2"),
        (blocks({**GRID, "covariance_root": [[0.01]]}), "/blocks/0/covariance_root", "2 are needed"),
        (blocks({**GRID, "nodes": [2, 0], "covariance_root": [[1], [1]]}), "/blocks/0/nodes/1", "must increase"),
        (blocks({**FACTOR_BLOCK, "eigenfunctions": [[1]]}), "/blocks/0/eigenfunctions/0", "needs 2"),
        (
            blocks({"type": "exponential", "factors": FACTORS, "correlation_matrix": (2 * np.eye(3) - 1).tolist()}),
            "/blocks/0/correlation_matrix",
            "not positive semidefinite",
        ),
        ({"recovery_steps": {"times": [1, 2], "values": [0.4, 1]}}, "/recovery_steps/values/1", "below 1"),
        ({"recovery": 0.4, "recovery_steps": {"values": [0.4]}}, "/recovery_steps", "not both"),
        ({"linear_intensity": {"intensity": 0.01}}, "/spread_volatility", "only rates take noise"),
    ],
)
def test_a_bad_model_is_refused_at_its_field(api, change, pointer, words):
    error = refusal(api.price, CREDIT_INSTRUMENTS[0], {**MODEL, **change}, MARKET)
    assert error["pointer"] == f"/model{pointer}"
    assert words in error["detail"]


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"curves": [[0.01, 0.02, 0.03], [0.02, 0.02, 0.03]]}, "/curves", "at least 3"),
        ({"curves": np.eye(3).tolist(), "factor_count": 2}, "/curves", "at least 4"),
        ({"curves": [[0.01, 0.02, 0.03]] * 9}, "/curves", "never vary"),
        ({"curves": [[0.01, 0.02, 0.03], [0.01]]}, "/curves/1", "one per node"),
        ({"curves": np.eye(9, 3).tolist(), "factor_count": 4}, "/factor_count", "3 nodes"),
    ],
)
def test_a_history_that_cannot_give_factors_is_refused(api, change, pointer, words):
    error = refusal(api.calibrate, {**HISTORY, **change})
    assert error["pointer"] == pointer
    assert words in error["detail"]


def test_a_history_of_one_shape_gives_a_block_that_prices_like_that_factor(api):
    shocks = np.random.default_rng(0).standard_normal(50)
    levels = np.cumsum([0.0, *(shocks * 0.005 * np.sqrt(0.004) / shocks.std(ddof=1))])
    reply = api.calibrate({**HISTORY, "curves": (levels[:, None] + [0.01, 0.02, 0.025]).tolist()})
    assert reply["details"]["explained_variances"] == pytest.approx([1.0])
    estimated, true = (
        api.pvs(CREDIT_INSTRUMENTS[4:], {"type": "gaussian_field", **noise}, MARKET)
        for noise in (blocks(reply["fitted"]), {"spread_volatility": 0.005})
    )
    assert estimated == pytest.approx(true, rel=1e-10)
