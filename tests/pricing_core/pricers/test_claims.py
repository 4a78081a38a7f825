import math
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from tests.intensity_models import (
    CURVES,
    HAZARD_STEPS,
    RATE_STEPS,
    SWAP_TERMS,
    TWO_FACTORS,
    duffie_singleton,
    duffie_singletons,
    factor,
    jarrow_turnbulls,
    refusal,
)
from tests.reference.client import TODAY, flat, hazard_curve, market_of, span, spans, years_between

RULES = ("zero", "treasury", "par", "market_value")


def level(steps, time):
    return next((value for end, value in zip(*steps, strict=True) if time <= end), steps[1][-1])


def decayed(steps, start, end):
    pieces = zip(pairwise([0, *steps[0][:-1], math.inf]), steps[1], strict=True)
    return math.exp(-sum(value * max(min(end, high) - max(start, low), 0) for (low, high), value in pieces))


def legs_by_default_time(start, times, terms):
    """Protection and annuity, from what each default time pays."""
    maturity, protection, annuity = times[-1], 0.0, 0.0

    def payment(default, period_end):
        riskless = decayed(RATE_STEPS, default, maturity)
        if "settlement" in terms:
            return 0.6 * decayed(RATE_STEPS, default, period_end)
        market_value = 0.4 * riskless * decayed(HAZARD_STEPS, default, maturity) ** 0.6
        bond = {"zero": 0, "treasury": 0.4 * riskless, "par": 0.4, "market_value": market_value}
        face = riskless if terms.get("protection") == "equivalent_bond" else 1
        return face - bond[terms.get("recovery_type", "par")]

    def alive(time):
        return decayed(RATE_STEPS, 0, time) * decayed(HAZARD_STEPS, 0, time)

    def on_default(amount, low, high):
        return quad(lambda t: amount(t) * level(HAZARD_STEPS, t) * alive(t), max(low, 0), high, points=[1, 2, 3])[0]

    for low, high in pairwise([start, *times]):
        if high > 0:
            protection += on_default(lambda t, high=high: payment(t, high), low, high)
            annuity += (high - low) * alive(high)
            if terms.get("accrued_on_default", "settlement" not in terms):
                annuity += on_default(lambda t, low=low: t - low, low, high)
    return protection, annuity


@pytest.mark.parametrize("terms", SWAP_TERMS, ids=str)
@pytest.mark.parametrize(
    "dates",
    [
        [TODAY, "2026-08-01", "2028-03-01", "2030-01-01"],
        ["2025-03-01", "2025-09-01", "2026-03-01", "2029-06-01"],
        ["2027-06-01", "2028-06-01", "2031-01-01"],
    ],
    ids=["spot", "seasoned", "forward"],
)
def test_a_swap_is_worth_what_each_default_time_pays(api, dates, terms):
    swap = {"type": "default_swap", "reference": "ACME", "start": dates[0], "payment_times": dates[1:], **terms}
    result = api.price({**swap, "coupon": 0.01, "side": "sell", "notional": 100}, market=CURVES)
    start, *times = (years_between(TODAY, day) for day in dates)
    protection, annuity = legs_by_default_time(start, times, terms)
    assert result["pv"] == pytest.approx(100 * (0.01 * annuity - protection), abs=1e-9)
    assert result["details"]["par_spread"] == pytest.approx(protection / annuity, abs=1e-11)


@given(rate=st.floats(-0.05, 0.1), hazard=st.floats(0.001, 0.5))
def test_frequent_premiums_on_flat_curves_give_loss_times_hazard(api, rate, hazard):
    market = market_of(flat(rate), {"ACME": hazard_curve([1], [hazard], 0.4)})
    swap = {"type": "default_swap", "reference": "ACME", "maturity": "1Y", "frequency": 365}
    assert api.price(swap, market=market)["details"]["par_spread"] == pytest.approx(0.6 * hazard, rel=2e-4)


def test_a_negative_rate_may_cancel_the_hazard(api):
    market = market_of(flat(-0.02), {"ACME": hazard_curve([1], [0.02], 0.4)})
    swap = {"type": "default_swap", "reference": "ACME", "payment_times": spans([2, 5])}
    details = api.price(swap, market=market)["details"]
    assert details["protection"] == pytest.approx(0.6 * 0.02 * 5)
    assert details["accrual"] == pytest.approx(0.02 * (2**2 + 3**2) / 2)


def bonds(api, model, maturity, recovery):
    bond = {"type": "zero_bond", "maturity": span(maturity)}
    items = [{**bond, "recovery_type": rule, "recovery": 0 if rule == "zero" else recovery} for rule in RULES]
    return dict(zip(RULES, api.prices(items, model), strict=True))


@given(model=duffie_singletons | jarrow_turnbulls, maturity=st.floats(0.1, 10))
def test_all_recovery_rules_agree_without_recovery(api, model, maturity):
    prices = [result["pv"] for result in bonds(api, model, maturity, 0).values()]
    assert prices == pytest.approx(prices[:1] * 4, rel=1e-12)


@given(model=duffie_singletons, maturity=st.floats(0.1, 30))
def test_recovery_at_default_beats_recovery_at_maturity_when_rates_are_positive(api, model, maturity):
    results = bonds(api, model, maturity, 0.4)
    assert results["par"]["pv"] + 1e-12 >= results["treasury"]["pv"] >= results["zero"]["pv"] - 1e-12


def test_the_short_spread_is_loss_times_intensity(api):
    results = bonds(api, TWO_FACTORS, 1e-5, 0.4)
    for rule in RULES[1:]:
        assert results[rule]["details"]["spread"] == pytest.approx(0.6 * (0.15 * 0.03 + 0.02), rel=1e-4)


@given(volatility=st.floats(0, 0.5), maturity=st.floats(0.1, 30))
def test_without_interest_a_digital_is_worth_the_default_probability(api, volatility, maturity):
    digital = {"type": "default_digital", "maturity": span(maturity)}
    result = api.price(digital, duffie_singleton(factor(volatility=volatility)))
    assert result["pv"] == pytest.approx(result["details"]["default_probability"], abs=1e-12)


@pytest.mark.parametrize(
    ("terms", "field"),
    [
        ({"start": "1Y", "maturity": "2025-01-01"}, "maturity"),
        ({"start": "6Y"}, "maturity"),
        ({"maturity": None, "payment_times": ["2Y", "1Y"]}, "payment_times/1"),
        ({"recovery_type": "treasury"}, "recovery_type"),
        ({"protection": "par", "recovery_type": "zero", "recovery": 0.4}, "recovery"),
        ({"settlement": "period_end", "accrued_on_default": True}, "settlement"),
        ({"maturity": "50Y", "frequency": 365}, "frequency"),
    ],
)
def test_contradictory_terms_are_refused(client, terms, field):
    swap = {"type": "default_swap", "reference": "ACME", "maturity": "5Y", **terms}
    assert refusal(client, swap)[1] == f"/instrument/{field}"


def test_a_name_that_cannot_live_to_a_premium_has_no_par_spread(client):
    market = market_of(flat(0.03), {"ACME": hazard_curve([1], [1000], 0.4)})
    swap = {"type": "default_swap", "reference": "ACME", "start": "2Y", "maturity": "5Y"}
    assert refusal(client, swap, market=market)[0] == "inadmissible_model"
