import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import lognorm

from tests.intensity_models import SWAPTION, refusal, up_to
from tests.reference.client import column, flat, hazard_curve, market_of

MARKET = market_of(flat(0.04), {"ACME": hazard_curve([1], [0.05], 0.4)})
BLACK = {"type": "credit_market_model", "times": [1, 2], "spread_volatilities": [0.5]}
SIMULATION = {**BLACK, "method": "simulation", "paths": 20_000}
CAP = {"type": "cap", "reference": "ACME", "underlying": "spread", "maturity": "4Y", "frequency": 1, "strike": 0.05}
OPTION = {
    **SWAPTION,
    "reference": "ACME",
    "frequency": 1,
    "strike": 0.03,
    "protection": "equivalent_bond",
    "accrued_on_default": False,
}


@pytest.mark.parametrize(
    ("underlying", "forward"), [("spread", math.exp(0.09) - math.exp(0.04)), ("rate", 0.0408107742)]
)
def test_a_caplet_is_the_mean_of_a_lognormal_payoff(api, underlying, forward):
    model = {**BLACK, "rate_volatilities": [0.5 * (underlying == "rate")]}
    result = api.price({**CAP, "underlying": underlying, "start": "3Y"}, model, MARKET)
    law = lognorm(0.5 * math.sqrt(3), scale=forward * math.exp(-0.25 * 3 / 2))
    bond = math.exp(-4 * (0.04 if underlying == "rate" else 0.09))
    assert result["method"] == "closed_form"
    assert result["pv"] == pytest.approx(bond * law.expect(lambda level: level - 0.05, lb=0.05), abs=1e-9)


@pytest.mark.parametrize("underlying", ["spread", "discrete_hazard"])
@pytest.mark.parametrize("option_type", ["cap", "floor", "digital_cap", "digital_floor"])
def test_with_certain_rates_the_simulation_gives_blacks_caplets(api, underlying, option_type):
    cap = {**CAP, "underlying": underlying, "option_type": option_type}
    exact, simulated = (api.price(cap, model, MARKET) for model in (BLACK, SIMULATION))
    assert simulated["pv"] == pytest.approx(exact["pv"], abs=4 * simulated["standard_error"])
    for expected, found in zip(exact["details"]["caplets"], simulated["details"]["caplets"], strict=True):
        assert found["price"] == pytest.approx(expected["price"], abs=4 * found.get("standard_error", 0))


@settings(max_examples=8)
@given(spread=up_to(0.6), rate=up_to(0.4), correlation=st.floats(-1, 1))
def test_the_simulation_returns_the_zero_recovery_bonds(api, spread, rate, correlation):
    model = {**SIMULATION, "spread_volatilities": [spread], "rate_volatilities": [rate], "correlation": correlation}
    result = api.price({**CAP, "option_type": "digital_cap", "strike": -10}, model, MARKET)
    for year, caplet in enumerate(result["details"]["caplets"], start=1):
        assert caplet["price"] == pytest.approx(math.exp(-0.09 * year), abs=4 * caplet.get("standard_error", 0) + 1e-9)
    assert "not_converged" not in column(result["warnings"], "code")


def test_black_is_close_for_a_swaption_and_the_seed_decides_the_noise(api):
    models = (BLACK, SIMULATION, SIMULATION, {**SIMULATION, "seed": 1})
    approximate, first, again, other = (api.price(OPTION, model, MARKET) for model in models)
    assert (approximate["method"], first["method"]) == ("black_approximation", "simulation")
    assert approximate["details"]["black_volatility"] == pytest.approx(0.5)
    assert first["pv"] == again["pv"] != other["pv"]
    assert first["pv"] == pytest.approx(approximate["pv"], rel=0.04)


def test_a_seasoned_cap_pays_its_fixing(api):
    cap = {**CAP, "start": "2025-07-05", "current_fixing": 0.08, "maturity": "2028-07-05"}
    running = api.price(cap, SIMULATION, MARKET)["details"]["caplets"][0]
    length = running["payment_time"] - running["fixing_time"]
    assert running["price"] == pytest.approx(0.03 * length * math.exp(-0.09 * running["payment_time"]))


@pytest.mark.parametrize(
    ("terms", "model", "pointer"),
    [
        ({"protection": "fixed_loss"}, {}, "/instrument/protection"),
        ({"accrued_on_default": True}, {}, "/instrument/accrued_on_default"),
        ({"recovery_type": "market_value"}, {}, "/instrument/recovery_type"),
        ({"knock_out": False}, {}, "/instrument/knock_out"),
        ({"reference": None}, {}, "/instrument/reference"),
        ({}, {"spread_volatilities": [0.5] * 3}, "/model/spread_volatilities"),
    ],
)
def test_what_the_simulation_cannot_price_is_refused(client, terms, model, pointer):
    assert refusal(client, {**OPTION, **terms}, {**SIMULATION, **model}, MARKET)[1] == pointer


def test_a_negative_rate_can_have_no_volatility(api, client):
    market = {**MARKET, "discount": {"USD": flat(-0.01)}}
    assert api.price(OPTION, SIMULATION, market)["warnings"] == []
    assert refusal(client, OPTION, {**BLACK, "rate_volatilities": [0.2]}, market)[1] == "/model/rate_volatilities"
