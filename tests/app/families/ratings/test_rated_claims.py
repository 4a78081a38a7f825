"""Identities that hold under every rated model."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.rating_chains import (
    CLOCKED,
    JLT,
    LANDO,
    MARKET,
    RATINGS,
    REORGANIZATION,
    YEARLY,
    first_touch,
    price_refusal,
    rating_option,
    zero_bond,
)
from tests.reference.client import span

MODELS = {"jlt": JLT, "yearly": YEARLY, "lando": LANDO, "clocked": CLOCKED, "reorganization": REORGANIZATION}
every_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
STEP_UP = {"type": "step_up_bond", "maturity": "2.5Y", "frequency": 2, "coupon": 0.05, "step_ups": {"B": 0.01}}


@every_model
@settings(max_examples=6)
@given(years=st.floats(0.01, 12), trigger=st.sampled_from(RATINGS))
def test_a_downgrade_put_is_worth_less_than_a_touch_and_a_late_payment_less_than_an_early(api, model, years, trigger):
    options = [rating_option(years, trigger=trigger), first_touch(years, trigger, settlement="at_maturity")]
    bonds = [zero_bond(years, recovery=0.4), zero_bond(years, recovery_type="riskless")]
    put, late, early, bond, riskless = api.pvs([*options, first_touch(years, trigger), *bonds], model, MARKET)
    assert 0 < put <= late + 1e-12 <= early + 2e-12 <= 1 + 1e-11
    assert bond <= riskless
    assert bond >= 0.4 * riskless or model is REORGANIZATION


@every_model
@pytest.mark.parametrize(("touch", "digital"), [("at_touch", "at_default"), ("at_maturity", "at_maturity")])
def test_a_trigger_at_default_is_a_default_digital(api, model, touch, digital):
    put = {"type": "default_digital", "maturity": "6.5Y", "settlement": digital}
    prices = api.pvs([first_touch(6.5, "default", settlement=touch), put], model, MARKET)
    assert prices[0] == pytest.approx(prices[1], abs=1e-10)


@every_model
def test_the_states_add_up_to_the_riskless_bond(api, model):
    parts = [
        rating_option(4.3, trigger="A", direction="upgrade"),
        rating_option(4.3, trigger="BBB"),
        rating_option(4.3, payoffs={"default": 1}),
    ]
    *prices, riskless = api.pvs([*parts, zero_bond(4.3, recovery_type="riskless")], model, MARKET)
    assert sum(prices) == pytest.approx(riskless, abs=1e-13)


@every_model
def test_a_step_up_from_the_best_rating_is_a_fixed_coupon(api, model):
    coupons = [zero_bond(half / 2, recovery_type="zero", notional=0.03) for half in range(1, 6)]
    bond, *parts = api.pvs([{**STEP_UP, "step_ups": {"A": 0.01}}, zero_bond(2.5), *coupons], model, MARKET)
    assert bond == pytest.approx(sum(parts), abs=1e-12)


@every_model
def test_a_coupon_paid_at_once_is_the_price_of_its_rating(api, model):
    instant = {**STEP_UP, "start": "2.3Y", "maturity": span(2.3 + 1e-7), "step_ups": {"B": 1}}
    bond, option = api.prices([instant, rating_option(2.3, trigger="B")], model, MARKET)
    assert bond["details"]["step_ups"] / 1e-7 == pytest.approx(option["pv"], rel=1e-6)


@every_model
def test_market_value_recovery_of_all_or_nothing(api, model):
    """With none, forward protection is that of a zero-recovery bond. With all, there is nothing to protect."""
    swap = {"type": "default_swap", "start": "1.5Y", "maturity": "4.25Y", "protection": "equivalent_bond"}
    variants = [{"recovery_type": "market_value", "recovery": share} for share in (0, 1)]
    none, whole, zero = api.pvs([{**swap, **terms} for terms in [*variants, {"recovery_type": "zero"}]], model, MARKET)
    assert none == pytest.approx(zero, abs=1e-10)
    assert whole == pytest.approx(0, abs=1e-10)


@every_model
def test_the_hazard_is_the_slope_of_survival(api, model):
    curves = api.curves([2.4 - 1e-5, 2.4, 2.4 + 1e-5], model, MARKET)
    before, _, after = np.log(curves["survival"])
    assert curves["hazards"][1] == pytest.approx((before - after) / 2e-5, rel=1e-8)


def test_the_running_coupon_is_that_of_the_fixing_rating(api):
    seasoned = {**STEP_UP, "start": "2025-10-05", "maturity": "0.25Y"}
    downgraded, stable, alive = api.prices(
        [{**seasoned, "fixing_rating": "B"}, seasoned, zero_bond(0.25, recovery_type="zero")], JLT, MARKET
    )
    assert downgraded["pv"] - stable["pv"] == pytest.approx(0.01 * (92 / 365 + 0.25) * alive["pv"])
    assert downgraded["details"]["accrued_coupon"] == pytest.approx(0.06 * 92 / 365)


@pytest.mark.parametrize("model", [JLT, LANDO], ids=["jlt", "lando"])
def test_fitted_to_the_market_it_reprices_the_name_and_still_has_ratings(api, example, model):
    fitted, market, name = {**model, "rating": "A", "fit_to_market": True}, example["market"], {"reference": "ACME"}
    par_spread = api.price(example["instrument"], fitted, market)["details"]["par_spread"]
    assert par_spread == pytest.approx(market["credit"]["ACME"]["quotes"][5], abs=1e-9)
    live, alive = api.pvs(
        [rating_option(3, trigger="A", **name), zero_bond(3, recovery_type="zero", **name)], fitted, market
    )
    assert live == pytest.approx(alive, abs=1e-13)


@pytest.mark.parametrize(
    ("instrument", "pointer", "words"),
    [
        (rating_option(1, trigger="BB"), "/instrument/trigger", "A, BBB, B"),
        (rating_option(1, trigger="default", direction="upgrade"), "/instrument/trigger", "no rating"),
        (rating_option(1, payoffs={"C/CC": 1}), "/instrument/payoffs/C~1CC", "no rating"),
        (rating_option(1), "/instrument/trigger", "`payoffs`"),
        (rating_option(1, trigger="B", settlement="at_touch"), "/instrument/settlement", "first_touch"),
        ({**STEP_UP, "step_ups": {"CCC": 0.01}}, "/instrument/step_ups/CCC", "no rating"),
        ({**STEP_UP, "step_ups": {"A": -0.06}}, "/instrument/step_ups", "below 0"),
    ],
)
def test_bad_terms_name_their_field_and_cause(client, instrument, pointer, words):
    _, found, message = price_refusal(client, instrument, JLT)
    assert found == pointer
    assert words in message


@every_model
def test_spread_risk_of_zero_comes_with_a_warning(api, example, model):
    result = api.price(example["instrument"], model, example["market"], ["cs01", "ir01"])
    (warning,) = (one["message"] for one in result["warnings"] if one["code"] == "ignores_market")
    assert result["risk"]["cs01"] == 0
    assert (result["risk"]["ir01"] == 0) == (model is LANDO) == ("spreads" not in warning)
    assert ("fit_to_market" in warning) == (model not in (CLOCKED, REORGANIZATION))
