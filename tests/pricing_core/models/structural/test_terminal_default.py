import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import lognorm

from pricing_core.models.structural.black_cox import BlackCox
from pricing_core.models.structural.dynamics import Firm, Jumps, ShortRate
from pricing_core.models.structural.merton import LognormalFirm, Merton

TIMES = np.array([0.1, 1.0, 7.0, 30.0])
constant_rates = st.builds(ShortRate, initial_rate=st.floats(-0.02, 0.1))
random_rates = st.builds(
    ShortRate,
    initial_rate=st.floats(-0.02, 0.1),
    mean_reversion=st.floats(0, 2),
    long_term_mean=st.floats(0, 0.08),
    volatility=st.floats(0, 0.02),
    correlation=st.floats(-1, 1),
)


def firms(rates, least=50):
    return st.builds(Firm, asset_value=st.floats(least, 400), volatility=st.floats(0.05, 0.8), short_rate=rates)


@given(firms(constant_rates | random_rates))
def test_debt_and_equity_make_up_the_assets(firm):
    debt = Merton(firm=firm, face_value=100).debt(TIMES)
    assert 100 * debt.prices + debt.equity_values == pytest.approx(firm.asset_value, rel=1e-12)


@given(firms(random_rates), st.floats(1e-3, 1e9))
def test_the_unit_of_assets_and_debt_does_not_matter(firm, unit):
    scaled = Merton(firm=replace(firm, asset_value=firm.asset_value * unit), face_value=100 * unit)
    assert scaled.debt(TIMES).prices == pytest.approx(Merton(firm=firm, face_value=100).debt(TIMES).prices)


@given(firms(constant_rates, least=110))
def test_a_solvent_firm_has_no_short_spread(firm):
    assert 0 <= Merton(firm=firm, face_value=100).debt(np.array([1e-4])).spreads[0] < 1e-20


def test_risk_neutral_survival_under_random_rates_agrees_with_simulation():
    rate = ShortRate(initial_rate=0.03, mean_reversion=0.2, long_term_mean=0.05, volatility=0.04, correlation=0.6)
    model = Merton(firm=Firm(asset_value=110, volatility=0.2, short_rate=rate), face_value=100)
    random, step, paths = np.random.default_rng(1), 0.1, 20_000
    rates, logs = np.full(paths, 0.03), np.full(paths, math.log(1.1))
    for _ in range(100):
        own, other = random.standard_normal((2, paths)) * math.sqrt(step)
        later = rates + 0.2 * (0.05 - rates) * step + 0.04 * (0.6 * own + 0.8 * other)
        rates, logs = later, logs + ((rates + later) / 2 - 0.02) * step + 0.2 * own
    assert model.survival(model.debt(np.array([10.0])))[0] == pytest.approx((logs > 0).mean(), abs=0.012)


@given(firms(constant_rates), st.floats(0, 1))
def test_rare_jumps_give_merton(firm, size):
    jumping = replace(firm, jumps=Jumps(rate=1e-13, mean=-0.3, volatility=size))
    expected = Merton(firm=firm, face_value=100).debt(TIMES).prices
    assert LognormalFirm(firm=jumping, face_value=100).debt(TIMES).prices == pytest.approx(expected, abs=1e-11)


@given(st.floats(0.01, 3), st.floats(-0.6, 0.3), st.floats(0.1, 0.8), st.floats(0, 1))
def test_the_short_spread_is_the_loss_rate_of_one_jump(rate, mean, volatility, share):
    jumps = Jumps(rate=rate, mean=mean, volatility=volatility)
    firm = Firm(asset_value=150, volatility=0.2, short_rate=ShortRate(initial_rate=0.03), jumps=jumps)
    spread = LognormalFirm(firm=firm, face_value=100, asset_recovery=share).debt(np.array([1e-8])).spreads[0]
    factor = lognorm(volatility, scale=(1 + mean) * math.exp(-(volatility**2) / 2))
    loss = factor.expect(lambda size: 1 - share * 1.5 * size, lb=0, ub=1 / 1.5)
    assert spread == pytest.approx(rate * loss, abs=1e-6)


def test_many_small_jumps_act_as_a_diffusion():
    rate = ShortRate(initial_rate=0.03)
    jumping = Firm(asset_value=150, volatility=0, short_rate=rate, jumps=Jumps(rate=100, volatility=0.02))
    diffusing = Merton(firm=Firm(asset_value=150, volatility=0.2, short_rate=rate), face_value=100)
    expected = diffusing.debt(TIMES).prices
    assert LognormalFirm(firm=jumping, face_value=100).debt(TIMES).prices == pytest.approx(expected, abs=1e-4)


@given(firms(constant_rates), st.floats(-0.05, 0.1))
def test_black_cox_with_a_remote_barrier_is_merton(firm, growth):
    model = BlackCox(
        asset_value=firm.asset_value,
        volatility=firm.volatility,
        rate=firm.short_rate.initial_rate,
        barrier=1e-20,
        barrier_growth=growth,
        face_value=100,
    )
    expected = Merton(firm=firm, face_value=100).debt(TIMES).prices
    assert model.own_debt(TIMES, "par").prices == pytest.approx(expected, abs=1e-11)


@given(st.floats(0.02, 0.8), st.floats(-0.02, 0.1), st.floats(0, 0.1))
def test_a_covenant_at_the_discounted_face_makes_debt_riskless(volatility, rate, payout):
    model = BlackCox(
        asset_value=100, volatility=volatility, rate=rate, barrier=80, barrier_growth=rate, payout_rate=payout
    )
    assert model.own_debt(TIMES, "par").prices == pytest.approx(np.exp(-rate * TIMES), rel=1e-11)
