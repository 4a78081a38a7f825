import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing_core.calibration.kmv import solve_kmv
from pricing_core.calibration.optimal_liquidation import optimal_liquidation
from pricing_core.models.structural.dynamics import Firm, ShortRate
from pricing_core.models.structural.merton import Merton


@given(st.floats(-3, 3), st.floats(0.05, 2), st.floats(-0.02, 0.1), st.floats(0.1, 10))
def test_merton_at_the_kmv_solution_returns_the_equity(magnitude, equity_volatility, rate, horizon):
    equity = 100 * 10**magnitude
    found = solve_kmv(
        equity_value=equity, equity_volatility=equity_volatility, default_point=100, rate=rate, drift=0, horizon=horizon
    )
    firm = Firm(asset_value=found.asset_value, volatility=found.volatility, short_rate=ShortRate(initial_rate=rate))
    debt = Merton(firm=firm, face_value=100, real_world_drift=0).debt(np.array([horizon]))
    assert debt.equity_values[0] == pytest.approx(equity, rel=1e-9)
    equity_delta = 1 - 100 * debt.asset_deltas[0]
    assert equity_delta * found.volatility * found.asset_value / equity == pytest.approx(equity_volatility)
    assert debt.real_world_default_probabilities[0] == pytest.approx(found.default_probability, abs=1e-10)
    assert found.volatility < equity_volatility
    assert equity < found.asset_value <= (equity + 100 * math.exp(-rate * horizon)) * (1 + 1e-14)


firms = st.fixed_dictionaries(
    {
        "drift": st.floats(-0.05, 0.03),
        "volatility": st.floats(0.05, 0.5),
        "rate": st.floats(0.04, 0.1),
        "cash_flow_rate": st.floats(0.01, 0.1),
        "tax_rate": st.floats(0.05, 0.5),
        "liquidation_cost": st.floats(0, 1),
    }
)


@given(firms)
def test_the_optimal_coupon_maximises_the_firm_s_value(firm):
    best = optimal_liquidation(asset_value=100, **firm)
    for factor in (0.999, 1.001):
        other = optimal_liquidation(asset_value=100, annual_coupon=factor * best.annual_coupon, **firm)
        assert other.equity_value + other.debt_value < best.equity_value + best.debt_value


@given(firms)
def test_equity_meets_the_barrier_smoothly(firm):
    barrier = optimal_liquidation(asset_value=1e4, annual_coupon=1, **firm).barrier
    near, nearer = (
        optimal_liquidation(asset_value=barrier * (1 + gap), annual_coupon=1, **firm).equity_value
        for gap in (2e-4, 1e-4)
    )
    assert near / nearer == pytest.approx(4, rel=0.01)
