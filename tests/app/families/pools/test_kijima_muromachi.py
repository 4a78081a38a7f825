import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate

from tests.pools import HAZARDS, NAMES, RATE, basket, count_law, figures, gaussian, market, refusal, risk, tranche

MATRIX = [[1, -0.3, 0.2, 0.25], [-0.3, 1, 0.5, 0.3], [0.2, 0.5, 1, 0.4], [0.25, 0.3, 0.4, 1]]
AT_MATURITY = {"maturity": None, "payment_times": ["5Y"], "settlement": "period_end"}


def model(volatility=0.002, reversions=(0.0, 0.3, 1.0), rate_volatility=0.015, matrix=MATRIX):
    names = [
        {"reference": name, "mean_reversion": reversion, "volatility": volatility}
        for name, reversion in zip(HAZARDS, reversions, strict=True)
    ]
    rates = {"rate_mean_reversion": 0.1, "rate_volatility": rate_volatility}
    return {"type": "kijima_muromachi", "names": names, "correlation_matrix": matrix, **rates}


MODELS = st.builds(model, st.floats(0, 0.01), st.tuples(*[st.floats(0, 2)] * 3))


@settings(max_examples=6)
@given(MODELS)
def test_each_name_keeps_its_bond_and_all_ranks_protect_all_names(api, km):
    singles = figures(api, [basket(1, [row], **AT_MATURITY) for row in NAMES], km, "annuity")
    assert singles == pytest.approx([5 * math.exp(-5 * (RATE + hazard)) for hazard in HAZARDS.values()])
    swaps = [*(basket(rank) for rank in (1, 2, 3)), *(basket(1, [row]) for row in NAMES)]
    protections = figures(api, swaps, km, "protection")
    assert sum(protections[:3]) == pytest.approx(sum(protections[3:]), abs=1e-8)


@settings(max_examples=6)
@given(MODELS)
def test_the_first_default_paid_at_maturity_follows_from_joint_survival(api, km):
    equal = [{**row, "recovery": 0.4} for row in NAMES]
    alive = risk(api, km, NAMES, "joint_survival", probability_measure="forward")["joint_survival"]["joint_survival"]
    contracts = [basket(1, equal, **AT_MATURITY), tranche(0, 0.2, equal, **AT_MATURITY)]
    digital = math.exp(-5 * RATE) * (1 - alive)
    assert figures(api, contracts, km, "protection") == pytest.approx([0.6 * digital, digital])


def test_without_volatility_the_names_are_independent(api):
    swaps = [basket(rank, coupon=0.01) for rank in (1, 2, 3)]
    assert api.pvs(swaps, model(0), market()) == pytest.approx(api.pvs(swaps, gaussian(0), market()), abs=1e-8)
    assert count_law(api, model(0), NAMES) == pytest.approx(count_law(api, gaussian(0), NAMES), abs=1e-11)


def test_survival_to_different_horizons_has_the_integrated_covariance(api):
    rows = [{"reference": "B", "horizon": 2}, {"reference": "C", "horizon": 5}]
    found = risk(api, model(0.01, rate_volatility=0), rows, "joint_survival")["joint_survival"]["joint_survival"]
    overlap = integrate.quad(lambda s: np.expm1(-0.3 * (2 - s)) / 0.3 * np.expm1(s - 5), 0, 2)[0]
    assert found == pytest.approx(math.exp(-0.06 - 0.4 + 0.4e-4 * overlap), abs=1e-13)


def test_likely_negative_intensities_are_flagged(api):
    calm, wild = (api.price(basket(), model(volatility), market())["warnings"] for volatility in (0.001, 0.02))
    assert (calm, [warning["code"] for warning in wild]) == ([], ["negative_intensity"])


def test_volatilities_that_leave_no_probabilities_are_refused(api):
    assert refusal(lambda: api.price(basket(), model(1.0), market()))[:2] == ("negative_intensity", "/model/names")


def test_a_matrix_without_the_short_rate_is_refused(api):
    short = model(matrix=[row[1:] for row in MATRIX[1:]])
    assert refusal(lambda: api.price(basket(), short, market()))[1] == "/model/correlation_matrix"
