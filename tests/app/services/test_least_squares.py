import numpy as np
import pytest

from tests.reference.client import Refused, column, flat, hazard_curve, market_of

MARKET = market_of(flat(0.0))
PUTS = [
    {"type": "bond_option", "option_type": "put", "strike": 1.0, "expiry": f"{expiry}Y", "maturity": f"{maturity}Y"}
    for expiry, maturity in ((0.1, 0.5), (0.1, 2), (0.1, 6), (3, 4))
]


def model(covariance):
    block = {"type": "grid", "on": ["rate"], "nodes": [0, 2], "covariance": np.asarray(covariance).tolist()}
    return {"type": "gaussian_field", "blocks": [block]}


def request(api, truth, entries):
    values = api.pvs(PUTS, model(truth), MARKET)
    return {
        "type": "least_squares",
        "market": MARKET,
        "model": model([[1e-4, -5e-5], [-5e-5, 1e-4]]),
        "free": [
            {"pointers": [f"/blocks/0/covariance/{entry}" for entry in tied], "lower": -1e-3, "upper": 1e-3}
            for tied in entries
        ],
        "quotes": [{"instrument": put, "value": value} for put, value in zip(PUTS, values, strict=True)],
    }


def test_a_nearly_singular_covariance_is_recovered_from_far_away(api):
    reply = api.calibrate(request(api, [[9e-5, 2.9e-5], [2.9e-5, 1e-5]], [["0/0"], ["0/1", "1/0"], ["1/1"]]))
    assert reply["details"]["parameters"] == pytest.approx([9e-5, 2.9e-5, 1e-5], rel=1e-5)
    assert reply["exact"]


def test_half_of_a_symmetric_pair_cannot_be_freed(api):
    with pytest.raises(Refused, match="add /blocks/0/covariance/1/0"):
        api.calibrate(request(api, 1e-4 * np.eye(2), [["0/1"]]))


def curve_request(**change):
    bonds = [{"type": "zero_bond", "maturity": "5Y", "recovery_type": "riskless"}]
    bonds.append({"type": "zero_bond", "maturity": "5Y", "recovery_type": "zero", "reference": "ACME"})
    pointers = ("/discount/USD/rate", "/credit/ACME/hazards/0")
    return {
        "type": "least_squares",
        "market": market_of(flat(0.01), {"ACME": hazard_curve([5], [0.05], 0.4)}),
        "model": {"type": "gaussian_field"},
        "free": [{"pointers": [path], "target": "market", "lower": 0, "upper": 1} for path in pointers],
        "quotes": [
            {"instrument": bond, "value": np.exp(-5 * rate)} for bond, rate in zip(bonds, (0.04, 0.06), strict=True)
        ],
        **change,
    }


def test_numbers_of_the_market_are_fitted_and_returned_in_a_market_that_reprices_the_quotes(api):
    body = curve_request()
    reply = api.calibrate(body)
    assert reply["details"]["parameters"] == pytest.approx([0.04, 0.02])
    repriced = api.pvs(column(body["quotes"], "instrument"), reply["fitted"], reply["details"]["market"])
    assert repriced == pytest.approx(column(body["quotes"], "value"))


def test_a_stored_market_cannot_be_freed(api):
    with pytest.raises(Refused, match="/market_id: A stored market never changes"):
        api.calibrate(curve_request(market=None, market_id="any"))
