"""The quadratic model

The model has a squared Gaussian factor, a CIR factor in both the rate and the intensity, and exponential shots
(Gaspar and Schmidt 2005, section 5). Each call of ours sets the name up afresh and goes through the table of pricers.
The peer is one call of scipy's solve_ivp (DOP853, relative tolerance 1e-11) on all three blocks' Riccati equations,
written on plain floats. Its dense output is read at 8 Gauss nodes a quarter. The answers are par spreads and prices.
"""

from collections.abc import Iterator
from datetime import date

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.harness import Row, faster, in_turns, timed, under
from pricing_core.calibration.market import QuotedMarket
from pricing_core.instruments.base import Instrument
from pricing_core.instruments.claims import DefaultSwap, PremiumSchedule, ZeroBond
from pricing_core.market.curves import StepCurve
from pricing_core.models.quadratic import CirBlock, GaussianBlock, GeneralBlock, Quadratic, ShotBlock
from pricing_core.numerics.quadrature import gauss_between
from pricing_core.pricers.table import price
from pricing_core.pricers.valuation import Valuation

RECOVERY = 0.4
QUARTERS = np.arange(21) / 4
GAUSSIAN = GaussianBlock(
    mean_reversion=0.5, drift=StepCurve.flat(0.05), volatility=0.08, initial_value=0.1, intensity_quadratic_loading=1.0
)
CIR = CirBlock(
    mean_reversion=0.4, long_term_mean=0.04, volatility=0.1, initial_value=0.03, rate_loading=1.0, intensity_loading=0.1
)
SHOTS = ShotBlock(jump_rate=0.3, jump_mean=0.04, decay=0.8, past_ages=np.zeros(1), past_sizes=np.array([0.015]))
COUPLED = GeneralBlock(
    initial_values=np.array([0.17, 0.1]),
    drift=np.array([0.06, 0.05]),
    drift_matrix=np.array([[-0.4, 0.15], [0.1, -0.7]]),
    covariance=np.array([[0.0025, -0.002], [-0.002, 0.0064]]),
    rate_quadratic_loadings=np.array([[1, 0.1], [0.1, 0.05]]),
    intensity_quadratic_loadings=np.array([[0.2, -0.25], [-0.25, 1]]),
)


def _value(instrument: Instrument, model: Quadratic) -> Valuation:
    return price(instrument, QuotedMarket(date(2026, 1, 5)), model)


def _par_spread_by_solve_ivp() -> float:
    alpha, beta, variance = GAUSSIAN.mean_reversion, float(GAUSSIAN.drift.rates[0]), GAUSSIAN.volatility**2
    kappa, inflow, cir_variance = CIR.mean_reversion, CIR.mean_reversion * CIR.long_term_mean, CIR.volatility**2
    cir_weight, decay, rate, mean = (
        CIR.rate_loading + CIR.intensity_loading,
        SHOTS.decay,
        SHOTS.jump_rate,
        SHOTS.jump_mean,
    )

    def slopes(_: float, state: np.ndarray) -> list[float]:
        _, linear, square, cir, shot, _, d_linear, d_square, d_cir, d_shot = state.tolist()
        tilted, jump = beta + variance * linear, 1 / (1 - mean * shot)
        return [
            (beta + variance * linear / 2) * linear + variance * square + inflow * cir + rate * (jump - 1),
            -alpha * linear + 2 * square * tilted,
            2 * (variance * square - alpha) * square - GAUSSIAN.intensity_quadratic_loading,
            (cir_variance * cir / 2 - kappa) * cir - cir_weight,
            -decay * shot - 1,
            tilted * d_linear + variance * d_square + inflow * d_cir + rate * mean * d_shot * jump**2,
            (2 * variance * square - alpha) * d_linear + 2 * d_square * tilted,
            (4 * variance * square - 2 * alpha) * d_square,
            (cir_variance * cir - kappa) * d_cir,
            -decay * d_shot,
        ]

    start = [0.0] * 7 + [GAUSSIAN.intensity_quadratic_loading, CIR.intensity_loading, 1.0]
    solution = solve_ivp(slopes, (0, 5), start, method="DOP853", rtol=1e-11, atol=1e-13, dense_output=True).sol
    nodes, weights = gauss_between(QUARTERS[:-1], QUARTERS[1:], 8)
    state = np.array([1, GAUSSIAN.initial_value, GAUSSIAN.initial_value**2, CIR.initial_value, SHOTS.past_sizes[0]])
    solved = solution(np.append(nodes, QUARTERS[1:]))
    bonds, intensities = np.exp(state @ solved[:5]), state @ solved[5:]
    defaults = (bonds * intensities)[: nodes.size].reshape(nodes.shape) * weights
    annuity = bonds[nodes.size :].sum() / 4 + (defaults * (nodes - QUARTERS[:-1, None])).sum()
    return float((1 - RECOVERY) * defaults.sum() / annuity)


def run() -> Iterator[Row]:
    model = Quadratic(blocks=(GAUSSIAN, CIR, SHOTS), recovery=RECOVERY)
    swap = DefaultSwap(schedule=PremiumSchedule(0.0, tuple(QUARTERS[1:].tolist())))
    bond = ZeroBond(maturity=5.0, recovery_type="zero")
    ours, theirs = in_turns(lambda: _value(swap, model).details.par_spread, _par_spread_by_solve_ivp)
    yield faster("5-year CDS, three blocks, paid at default with accrual", ours, "solve_ivp", theirs, at_least=10)
    yield under("One zero-recovery bond, three blocks", timed(lambda: _value(bond, model).pv), seconds=1e-3)
    coupled = Quadratic(blocks=(COUPLED,))
    yield under("One zero-recovery bond, two coupled factors", timed(lambda: _value(bond, coupled).pv), seconds=0.25)
