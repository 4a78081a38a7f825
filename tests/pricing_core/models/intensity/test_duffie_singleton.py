import pytest

from tests.intensity_models import CURVES, SWAPTION, duffie_singleton, factor, refusal

BOND = {"type": "zero_bond", "maturity": "5Y"}


def test_a_bond_loses_a_share_of_its_market_value_by_default(api):
    thinned = duffie_singleton(factor(intensity_loading=0.6), recovery=0)
    model = duffie_singleton(factor(), recovery=None)
    assert api.price({**BOND, "reference": "ACME"}, model, CURVES)["pv"] == pytest.approx(
        api.price(BOND, thinned)["pv"]
    )


def test_the_law_of_a_factor_holds_at_negative_reversion_and_imaginary_speed(api):
    fleeing = factor(0.02, -0.1, -0.01, 0.1)
    hedging = factor(0.03, 0.05, 0.04, 0.1, rate_loading=-0.5)
    result = api.price(SWAPTION, duffie_singleton(fleeing, hedging, rate=0.05))
    assert (result["method"], result["warnings"]) == ("quadrature", [])


@pytest.mark.parametrize(
    ("model", "pointer"),
    [
        (duffie_singleton(factor(), recovery=None), "/instrument/recovery"),
        (duffie_singleton(factor(initial_value=-0.01)), "/model/factors/0/initial_value"),
        (duffie_singleton(factor(long_term_mean=-0.01)), "/model/factors/0/long_term_mean"),
        (duffie_singleton(factor(intensity_loading=-1)), "/model/factors/0/intensity_loading"),
        (duffie_singleton(factor(), {**factor(), "couplings": [1, 0]}), "/model/factors/1/long_term_mean"),
        (duffie_singleton(factor(), {**factor(), "couplings": [-0.1, 0]}), "/model/factors/1/couplings/0"),
        (duffie_singleton(factor(), {**factor(), "couplings": [0, 0.1]}), "/model/factors/1/couplings/1"),
        (duffie_singleton(factor(), {**factor(), "couplings": [0.1]}), "/model/factors/1/couplings"),
        (duffie_singleton(factor(volatility=1, rate_loading=-5)), "/model"),
    ],
)
def test_a_model_outside_its_domain_is_refused(client, model, pointer):
    assert refusal(client, BOND, model)[1] == pointer
