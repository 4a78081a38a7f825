import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from pricing_core.errors import PricingError
from pricing_core.numerics.riccati import GaussianRiccati, GeneralRiccati, SquareRootRiccati

speeds = st.sampled_from([0.0, 1e-9, 1e-4]) | st.floats(0.01, 3)
volatilities = st.sampled_from([0.0, 1e-7]) | st.floats(0.01, 0.4)
lengths = st.floats(0.01, 6)
weights = st.floats(-0.1, 3) | st.floats(-3000, 3000).map(lambda u: 0.1 + 1j * u)


def one_factor(reversion, drift, constant_variance=0.0, linear_variance=0.0):
    covariances = np.array([constant_variance, linear_variance, 0.0]).reshape(3, 1, 1)
    return GeneralRiccati(drift=np.array([drift]), drift_matrix=np.array([[-reversion]]), covariances=covariances)


@given(speeds, volatilities, weights, lengths)
@example(0.0, 0.0, 0.0, 1.0)
@example(0.01, 0.4, -0.1, 6.0)
@example(0.5, 0.08, 8000j, 2.0)
def test_gaussian_closed_form_solves_the_equations(reversion, volatility, weight, length):
    exponent, loadings = np.array([0.1, -0.3, -0.2, 0.0, 0.4, 1.0]), np.array([0.0, 0.5 * weight + 0.2, weight])
    closed = GaussianRiccati(mean_reversion=reversion, drift=0.05, volatility=volatility)
    solved = one_factor(reversion, 0.05, constant_variance=volatility**2).advance(exponent, loadings, length)
    assert closed.advance(exponent, loadings, length) == pytest.approx(solved, rel=1e-9, abs=1e-10)


@given(speeds, volatilities, weights, lengths)
@example(0.0, 0.0, 0.0, 1.0)
@example(0.0, 0.3, 0.0, 1.0)
@example(0.01, 0.4, -0.1, 6.0)
@example(0.4, 0.1, 8000j, 2.0)
def test_square_root_closed_form_with_jumps_solves_the_equations(reversion, volatility, weight, length):
    mean, jump_rate, jump_mean = 0.04, 0.7, 0.05

    def slopes(_, state):
        _, linear, _, _, carried, _ = state
        jump = 1 / (1 - jump_mean * linear)
        return [
            reversion * mean * linear + jump_rate * (jump - 1),
            (volatility**2 * linear / 2 - reversion) * linear - weight,
            0,
            (reversion * mean + jump_rate * jump_mean * jump**2) * carried,
            (volatility**2 * linear - reversion) * carried,
            0,
        ]

    exponent = np.array([0.1, -0.3, 0.0, 0.0, 1.0, 0.0])
    solved = solve_ivp(slopes, (0, length), exponent + 0j, method="DOP853", rtol=1e-12, atol=1e-14).y[:, -1]
    closed = SquareRootRiccati(
        mean_reversion=reversion, long_term_mean=mean, volatility=volatility, jump_rate=jump_rate, jump_mean=jump_mean
    )
    assert closed.advance(exponent, np.array([0, weight, 0]), length) == pytest.approx(solved, rel=1e-9, abs=1e-10)


def test_a_squared_brownian_motion_has_cameron_and_martins_transform():
    brownian = GaussianRiccati(mean_reversion=0.0, drift=0.0, volatility=1.0)
    times = np.array([0.1, 1.0, 30.0])
    constant = brownian.advance(np.zeros(3), np.array([0, 0, 0.5]), times)[:, 0]
    assert np.exp(constant) == pytest.approx(np.cosh(times) ** -0.5, rel=1e-13)


@pytest.mark.parametrize(
    ("system", "loadings", "explodes_at"),
    [
        (GaussianRiccati(mean_reversion=0.0, drift=0.0, volatility=1.0), [0, 0, -0.5], math.pi / 2),
        (one_factor(0.0, 0.0, constant_variance=1.0), [0, 0, -0.5], math.pi / 2),
        (SquareRootRiccati(mean_reversion=0.0, volatility=1.0), [0, -0.5, 0], math.pi),
        (one_factor(0.0, 0.0, linear_variance=1.0), [0, -0.5, 0], math.pi),
        (SquareRootRiccati(mean_reversion=0.0, jump_rate=1.0, jump_mean=0.5), [0, -1.0, 0], 2.0),
    ],
)
@pytest.mark.parametrize("overshoot", [1.01, 4.0, 8.0])
def test_an_explosion_is_refused_with_its_time_even_where_the_formula_recovers(
    system, loadings, explodes_at, overshoot
):
    assert np.isfinite(system.advance(np.zeros(3), np.array(loadings), 0.99 * explodes_at)).all()
    with pytest.raises(PricingError, match=f"within {explodes_at:.4g} years"):
        system.advance(np.zeros(3), np.array(loadings), [0.1, overshoot * explodes_at])


def test_rows_with_their_own_weights_match_separate_solves():
    system = one_factor(0.3, 0.02, constant_variance=0.01)
    loadings, times = np.array([[0, 1, 0.5], [0, 0, 2.0]]), np.array([[0.0], [1.0], [4.0]])
    together = system.advance(np.zeros(3), loadings, times)
    for column, row in enumerate(loadings):
        assert together[:, column] == pytest.approx(system.advance(np.zeros(3), row, times[:, 0]), abs=1e-11)


def test_a_complex_exponent_keeps_its_branch_when_the_speed_is_imaginary():
    exponent, loadings = np.array([0, -5 + 30j, 0]), np.array([0, -0.5, 0])
    closed = SquareRootRiccati(mean_reversion=0.1, long_term_mean=0.3, volatility=1.0)
    solved = one_factor(0.1, 0.03, linear_variance=1.0)
    for start in (exponent, exponent.conj()):
        assert closed.advance(start, loadings, 5.5) == pytest.approx(solved.advance(start, loadings, 5.5), rel=1e-9)
