import numpy as np
import pytest

from tests.gaussian_fields import BASE
from tests.reference.client import flat, market_of

CURVE = {"type": "forward_spreads", "dates": ["1Y"], "spreads": [0.02], "recovery": 0.5}
MARKET = market_of(flat(0.04), {"A": CURVE})
MODEL = {"type": "gaussian_field", **BASE}
REQUEST = {"model": MODEL, "market": MARKET, "reference": "A", "times": [1, 5], "paths": 3_000, "seed": 5}


def test_means_are_the_models_curves_and_the_report_passes(api):
    reply = api.post("/v1/scenarios", {**REQUEST, "quantities": ["discount_factor", "intensity", "survival"]})
    curves = api.curves([1, 5], MODEL, MARKET, "A")
    expected = curves["discount_factors"], curves["diagnostics"]["intensity_means"], curves["survival"]
    for series, means in zip(reply["series"], expected, strict=True):
        assert np.all(np.abs(np.subtract(series["means"], means)) < 4 * np.array(series["standard_errors"]))
    assert reply["martingale"]["passed"]
    assert [curve.get("curve") for curve in reply["martingale"]["curves"]] == [None, "A"]
    assert [warning["code"] for warning in reply["warnings"]] == ["negative_intensity"]


def test_a_seed_fixes_each_path_whatever_else_is_asked_for(api):
    def short_rates(**change):
        return api.post("/v1/scenarios", {**REQUEST, "raw_paths": 3, **change})["series"][0]["raw_paths"]

    assert short_rates() == short_rates(paths=5_000, quantities=["short_rate"], quantile_levels=[])
    assert short_rates() != short_rates(seed=6)


def test_without_a_name_only_riskless_rates_are_simulated(api):
    reply = api.post("/v1/scenarios", {**REQUEST, "reference": None})
    assert [series["quantity"] for series in reply["series"]] == ["short_rate", "zero_rate", "zero_rate"]


@pytest.mark.parametrize(
    ("change", "code", "pointer"),
    [
        ({"paths": 10_000_000, "steps_per_year": 365}, "too_much_work", ""),
        ({"times": [50], "steps_per_year": 365}, "too_much_work", "/times"),
        ({"paths": 100_000, "raw_paths": 100_000}, "too_much_work", "/raw_paths"),
        ({"model": {"type": "isda_standard"}}, "unsupported_model", "/model/type"),
        ({"reference": "B"}, "unknown_reference", "/reference"),
        ({"quantities": ["rating_probability"]}, "invalid_input", "/quantities/0"),
    ],
)
def test_what_cannot_be_simulated_is_refused(client, change, code, pointer):
    reply = client.post("/v1/scenarios", json={**REQUEST, **change})
    assert (reply.status_code, reply.json()["code"], reply.json()["errors"][0]["pointer"]) == (422, code, pointer)
