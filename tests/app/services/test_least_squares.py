import numpy as np
import pytest

from tests.reference.client import Refused, flat, market_of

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
