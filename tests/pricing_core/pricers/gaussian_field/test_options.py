import math

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from pricing_core.instruments.claims import DefaultSwap, PremiumSchedule
from pricing_core.instruments.default_swaption import DefaultSwaption
from pricing_core.instruments.options import BondOption, Cap, SpreadOption
from pricing_core.market.curves import StepCurve
from pricing_core.pricers.gaussian_field import swaption as swaption_pricer
from pricing_core.pricers.table import price
from tests.gaussian_fields import BASE, BLOCKS, STEP_RECOVERY, field, view

FLAT = view(StepCurve.flat(0.04)).market
QUANTLIB_CURVE = ql.YieldTermStructureHandle(ql.FlatForward(ql.Date(5, 1, 2026), 0.04, ql.Actual365Fixed()))
SCHEDULE = PremiumSchedule(1.0, (1.5, 2.0, 3.0, 4.25))
OPTIONS = {"expiry": st.floats(0.05, 10), "term": st.floats(0.25, 20), "moneyness": st.floats(0.9, 1.1)}
SWAP_TERMS = st.sampled_from(
    [
        {},
        {"recovery": 0.4, "accrued_on_default": False},
        {"settlement": "period_end", "accrued_on_default": False},
        *({"protection": "par", "recovery_type": rule} for rule in ("market_value", "treasury", "par", "zero")),
        *(
            {"protection": "equivalent_bond", "recovery_type": rule, "accrued_on_default": False}
            for rule in ("market_value", "treasury", "par", "zero")
        ),
    ]
)


def valued(instrument, model):
    return price(instrument, view().market, model)


def swaption(option_type, strike, schedule=SCHEDULE, **terms):
    swap = DefaultSwap(reference="A", schedule=schedule, coupon=strike, **terms)
    return DefaultSwaption(reference="A", option_type=option_type, swap=swap)


def assert_equals_quantlib(model, peer, expiry, term, moneyness):
    strike = moneyness * math.exp(-0.04 * term)
    for option_type, kind in (("call", ql.Option.Call), ("put", ql.Option.Put)):
        option = BondOption(option_type=option_type, expiry=expiry, maturity=expiry + term, strike=strike)
        expected = peer.discountBondOption(kind, strike, expiry, expiry + term)
        assert price(option, FLAT, model).pv == pytest.approx(expected, abs=1e-13)


@given(volatility=st.floats(0.002, 0.03), reversion=st.floats(0.01, 1), **OPTIONS)
def test_one_rate_factor_is_quantlibs_hull_white(volatility, reversion, expiry, term, moneyness):
    model = field(rate_volatility=volatility, rate_mean_reversion=reversion)
    assert_equals_quantlib(model, ql.HullWhite(QUANTLIB_CURVE, reversion, volatility), expiry, term, moneyness)


@given(correlation=st.floats(-0.95, 0.95), **OPTIONS)
def test_two_rate_factors_are_quantlibs_g2(correlation, expiry, term, moneyness):
    factors = [{"on": "rate", "volatility": size, "mean_reversion": k} for size, k in ((0.012, 0.5), (0.008, 0.05))]
    block = {"type": "exponential", "factors": factors, "correlation_matrix": [[1, correlation], [correlation, 1]]}
    peer = ql.G2(QUANTLIB_CURVE, 0.5, 0.012, 0.05, 0.008, correlation)
    assert_equals_quantlib(field(blocks=[block]), peer, expiry, term, moneyness)


def test_a_cap_is_a_strip_of_hull_white_puts():
    peer, periods = ql.HullWhite(QUANTLIB_CURVE, 0.1, 0.01), zip(*SCHEDULE.periods(), strict=True)
    units = [(1 + 0.045 * (end - start), start, end) for start, end in periods]
    expected = sum(size * peer.discountBondOption(ql.Option.Put, 1 / size, *times) for size, *times in units)
    model = field(**{**BASE, "decorrelation": 0.0})
    assert price(Cap(schedule=SCHEDULE, strike=0.045), FLAT, model).pv == pytest.approx(expected, abs=1e-14)


@given(blocks=BLOCKS, strike=st.floats(0.5, 1.1))
def test_call_less_put_is_the_forward_and_the_hedge_is_worth_the_call(blocks, strike):
    model = field(blocks=blocks, recovery_steps=STEP_RECOVERY)
    name, terms = model.single_name(view()), {"reference": "A", "expiry": 2.0, "maturity": 5.0, "strike": strike}
    call, put = (valued(BondOption(option_type=side, **terms), model) for side in ("call", "put"))
    bond, cash = name.market_value_bond(np.array([5.0]), None, 2.0)[0], name.zero_recovery(np.array([2.0]))[0]
    assert call.pv - put.pv == pytest.approx(bond - strike * cash, abs=1e-14)
    assert call.details.bond_hedge * bond + call.details.cash_hedge * cash == pytest.approx(call.pv, abs=1e-14)


def test_without_spread_volatility_a_spread_option_is_intrinsic():
    option = SpreadOption(reference="A", option_type="widening", expiry=2.0, maturity=5.0, strike=0.04)
    expected = math.exp(-0.125 - 2 * 0.06) * (math.exp(-3 * 0.04) - math.exp(-3 * 0.045))
    assert valued(option, field(rate_volatility=0.02)).pv == pytest.approx(expected, abs=1e-15)


@given(blocks=BLOCKS)
def test_a_payer_with_no_premium_is_the_widening_option_at_no_spread(blocks):
    model = field(blocks=blocks, recovery_steps=STEP_RECOVERY)
    payer = valued(swaption("payer", 0.0, protection="equivalent_bond", accrued_on_default=False), model)
    widening = valued(SpreadOption(reference="A", option_type="widening", expiry=1.0, maturity=4.25, strike=0.0), model)
    assert payer.pv == pytest.approx(widening.pv, abs=1e-11)
    assert payer.details.lognormal_price == pytest.approx(widening.pv, abs=1e-13)


@given(blocks=BLOCKS, terms=SWAP_TERMS, strike=st.floats(0.02, 0.07))
def test_payer_less_receiver_is_the_forward_swap(blocks, terms, strike):
    model = field(blocks=blocks, recovery_steps=STEP_RECOVERY)
    payer, receiver = (swaption(side, strike, **terms) for side in ("payer", "receiver"))
    difference = valued(payer, model).pv - valued(receiver, model).pv
    assert difference == pytest.approx(valued(payer.swap, model).pv, abs=1e-12)


@given(terms=SWAP_TERMS)
def test_a_swaption_on_one_factor_is_the_mean_of_the_swaps_value_on_the_moved_curve(terms):
    """With parallel spread shifts alone, the curve at expiry is known from one normal number."""
    volatility, market = 0.004, view(StepCurve.flat(0.03), StepCurve.flat(0.04))
    model, option = field(spread_volatility=volatility), swaption("payer", 0.042, **terms)
    option = swaption("payer", price(option.swap, market.market, model).details.par_spread, **terms)
    later = PremiumSchedule(0.0, tuple(time - 1 for time in SCHEDULE.payment_times))
    swap, ends = swaption("payer", option.strike, later, **terms).swap, np.arange(1, 14) / 4
    # Weighting by survival to expiry, at an intensity of twice the spread, moves the shift's mean by -volatility^2.
    shifts = volatility * np.linspace(-4, 4, 7)
    drift = volatility**2 * (ends - 0.125 + 0.5 - 1)
    values = [
        price(swap, view(StepCurve.flat(0.03), StepCurve.of(ends, 0.04 + shift + drift)).market, model).pv
        for shift in shifts
    ]
    normal = np.linspace(-6, 6, 24_001)
    payoffs = np.maximum(np.polynomial.Polynomial.fit(shifts / volatility, values, 6)(normal), 0)
    alive = model.single_name(market).zero_recovery(np.array([1.0]))[0]
    expected = alive * np.average(payoffs, weights=np.exp(-(normal**2) / 2))
    assert price(option, market.market, model).pv == pytest.approx(expected, rel=2e-4)


def test_finer_slices_barely_move_a_swaption_that_pays_at_default(monkeypatch):
    model, option = field(**BASE), swaption("payer", 0.04)
    usual = valued(option, model).pv
    monkeypatch.setattr(swaption_pricer, "SLICE_YEARS", 1 / 16)
    assert valued(option, model).pv == pytest.approx(usual, rel=2e-5)


def test_with_certain_rates_a_spread_cap_is_a_rescaled_hazard_rate_cap():
    model, schedule = field(spread_volatility=0.01, decorrelation=0.5), PremiumSchedule(2.0, (3.0,))
    growth = math.exp(0.03)
    for option_type, scale in (("cap", growth), ("digital_floor", 1.0)):
        on_spread, on_hazard = (
            valued(Cap(reference="A", schedule=schedule, option_type=option_type, strike=strike, underlying=on), model)
            for on, strike in (("spread", 0.1), ("discrete_hazard", 0.1 / growth))
        )
        assert on_spread.pv == pytest.approx(scale * on_hazard.pv, abs=1e-8)
