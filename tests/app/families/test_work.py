"""The estimates of work under single-name models accept what is cheap, and refuse at once what is not."""

import numpy as np
import pytest

from tests.reference.client import flat, market_of

FIRM = {"asset_value": 200, "barrier": 100, "volatility": 0.2, "recovery": 0.4}
VASICEK = {"initial_rate": 0.03, "mean_reversion": 0.3, "long_term_mean": 0.05, "volatility": 0.015}
PASSAGE = {"type": "longstaff_schwartz", **FIRM, "vasicek": VASICEK}
FACTORS = [{"on": "rate", "volatility": 0.001, "mean_reversion": index / 20} for index in range(20)]
LARGE_FIELD = {"type": "gaussian_field", "blocks": [{"type": "exponential", "factors": FACTORS}] * 20}
MARKET = market_of(flat(0.03))
WEEKLY_SWAP = {"type": "default_swap", "maturity": "38Y", "frequency": 52}


def batch(instrument, models):
    return {"items": [{"instrument": instrument, "model": model} for model in models], "market": MARKET, "store": False}


def test_trades_under_one_first_passage_model_share_its_equations(api):
    swaps = [{"type": "default_swap", "maturity": "5Y", "coupon": index / 1e4} for index in range(150)]
    values = api.pvs(swaps, PASSAGE)
    assert np.diff(values) == pytest.approx(values[1] - values[0])


def test_a_large_field_gives_a_few_points_of_a_curve(api):
    assert api.curves([1.0], LARGE_FIELD, MARKET)["discount_factors"] == pytest.approx([np.exp(-0.03)])


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("price/batch", batch(WEEKLY_SWAP, [{**PASSAGE, "asset_value": 200 + index} for index in range(50)])),
        ("price/batch", batch(WEEKLY_SWAP, [{"type": "madan_unal", **FIRM, "rate": 0, "intensity_scale": 0.01}] * 50)),
        ("curves", {"model": LARGE_FIELD, "market": MARKET, "times": np.linspace(0, 30, 2000).tolist()}),
        ("scenarios", {"model": LARGE_FIELD, "market": MARKET, "times": list(range(1, 51)), "paths": 100}),
    ],
    ids=["distinct equations", "long swaps", "long curves", "scenarios"],
)
def test_too_much_work_is_refused_before_it_starts(client, path, body):
    problem = client.post(f"/v1/{path}", json=body).json()
    assert problem["code"] == "too_much_work"
    assert problem["detail"].startswith("This would take about")
