import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing_core.market.curves import StepCurve
from pricing_core.numerics.linalg import thin_root
from pricing_core.numerics.quadrature import gauss_between
from tests.gaussian_fields import BASE, BLOCKS, FORWARD, SPREAD, STEP_RECOVERY, field, instantaneous_covariance, view

TIMES = np.array([0.0, 0.7, 1.5, 2.0, 4.5, 12.0])
RISKLESS = FORWARD.factor(TIMES)
RISKY = RISKLESS * SPREAD.factor(TIMES)


def name_of(market=None, **parameters):
    return field(**parameters).single_name(market or view())


@given(blocks=BLOCKS)
def test_any_covariance_reprices_both_curves(blocks):
    name = name_of(blocks=blocks, recovery_steps=STEP_RECOVERY)
    assert name.converting_bond(0 * TIMES, TIMES) == pytest.approx(RISKLESS, rel=1e-13)
    assert name.market_value_bond(TIMES, None) == pytest.approx(RISKY, rel=1e-13)
    assert name.market_value_bond(TIMES[-1:], None, TIMES[-1]) == pytest.approx(name.zero_recovery(TIMES[-1:]))


@given(blocks=BLOCKS)
def test_with_no_recovery_all_defaultable_bonds_are_the_quoted_ones(blocks):
    name = name_of(blocks=blocks, recovery=0.0)
    assert name.zero_recovery(TIMES) == pytest.approx(RISKY, rel=1e-13)
    assert name.market_value_bond(TIMES[2:], None, 1.0) == pytest.approx(RISKY[2:], rel=1e-13)


def test_without_spread_volatility_the_intensity_is_the_curves():
    name = name_of(rate_volatility=0.02)
    assert name.zero_recovery(TIMES) == pytest.approx(RISKLESS * SPREAD.factor(TIMES) ** 2, rel=1e-13)
    assert name.diagnostics(12.0).negative_intensity_probability == name.diagnostics(12.0).floor_bias_bound == 0


@given(correlation=st.floats(-1, 1), volatility=st.floats(0, 0.03))
def test_with_one_recovery_rates_do_not_move_the_zero_recovery_bond(correlation, volatility):
    moved = name_of(**{**BASE, "correlation": correlation, "rate_volatility": volatility})
    assert moved.zero_recovery(TIMES) == pytest.approx(name_of(**BASE).zero_recovery(TIMES), rel=1e-12)


@given(blocks=BLOCKS)
def test_densities_are_the_slopes_of_bonds(blocks):
    name = name_of(blocks=blocks, recovery_steps=STEP_RECOVERY)
    times, step = np.array([0.7, 2.2, 4.6]), 1e-5
    hazard = np.log(name.survival(times - step) / name.survival(times + step)) / (2 * step)
    density = (name.converting_bond(times - step, times) - name.converting_bond(times + step, times)) / (2 * step)
    forward = np.log(name.zero_recovery(times - step) / name.zero_recovery(times + step)) / (2 * step)
    assert name.curve_diagnostics(times).forward_spreads == pytest.approx(forward - FORWARD.rate(times), abs=1e-8)
    assert name.hazard(times) == pytest.approx(hazard, abs=1e-8)
    assert name.default_density(times) == pytest.approx(density, abs=1e-8)


def test_with_no_rates_the_digital_is_the_default_probability():
    name = name_of(view(StepCurve.flat(0.0)), **{**BASE, "rate_volatility": 0.0}, recovery_steps=STEP_RECOVERY)
    assert np.cumsum(name.default_moments(TIMES)[0]) == pytest.approx(1 - name.survival(TIMES[1:]), abs=1e-13)


@given(blocks=BLOCKS, cut=st.floats(0.01, 1.4))
def test_splitting_a_step_changes_nothing(blocks, cut):
    split = {"times": [cut, *STEP_RECOVERY["times"]], "values": [0.3, *STEP_RECOVERY["values"]]}
    whole, parts = (name_of(blocks=blocks, recovery_steps=steps) for steps in (STEP_RECOVERY, split))
    assert parts.default_density(TIMES) == pytest.approx(whole.default_density(TIMES), rel=1e-12)


def test_survival_that_turns_upward_is_reported_and_not_clipped():
    name = name_of(view(spread=StepCurve.flat(0.01), recovery=0.6), spread_volatility=0.004)
    assert name.survival(np.array([50.0])) == pytest.approx(1.0, abs=1e-12)
    assert name.diagnostics(50.0).negative_density_time == pytest.approx(np.sqrt(2500 / 3), abs=2)
    assert [caveat.code for caveat in name.caveats(50.0)] == ["negative_intensity", "inadmissible_model"]
    assert [caveat.code for caveat in name.caveats(20.0)] == ["negative_intensity"]
    assert name.caveats(1.0) == ()


def test_bonds_and_the_floor_bound_match_curves_stepped_from_the_definition():
    """Both curves are held at cell midpoints, and the drift is the sum that makes each bond a martingale."""
    factors = [
        {"on": "rate", "volatility": 0.03, "mean_reversion": 0.05},
        {"on": "spread", "volatility": 0.04, "mean_reversion": 0.6},
    ]
    blocks = [
        {"type": "exponential", "factors": factors, "correlation_matrix": [[1, 0.6], [0.6, 1]], "decorrelation": 0.3}
    ]
    name, step, paths = name_of(blocks=blocks, recovery_steps=STEP_RECOVERY), 0.125, 20_000
    middles, generator = np.arange(step / 2, 3, step), np.random.default_rng(0)
    dates, weights = gauss_between(0.0, np.minimum.outer(middles, middles), 16)
    kernel = instantaneous_covariance(blocks, middles[:, None, None] - dates, middles[:, None] - dates)
    covariance = np.einsum("uvp,uvpab->aubv", weights, kernel)
    earlier = step * (np.tri(middles.size) - np.eye(middles.size) / 2)
    rate_drift, risky_drift = ((part * earlier).sum(axis=1) for part in (covariance[0, :, 0], covariance.sum((0, 2))))
    root = thin_root(covariance.reshape(2 * middles.size, -1))
    noise = generator.standard_normal((paths, root.shape[1])) @ root.T
    rates, spreads = np.concatenate((noise, -noise)).reshape(2 * paths, 2, -1).transpose(1, 0, 2)
    rates = rates + FORWARD.rate(middles) + rate_drift
    intensities = (spreads + SPREAD.rate(middles) + risky_drift - rate_drift) / np.where(middles < 1.5, 0.7, 0.4)

    def mean(exponents):
        return np.exp(-step * exponents.sum(axis=1)).mean()

    end = np.array([3.0])
    assert name.survival(end) == pytest.approx(mean(intensities), abs=2e-4)
    assert name.zero_recovery(end) == pytest.approx(mean(rates + intensities), abs=2e-4)
    assert name.converting_bond(end - 1, end) == pytest.approx(mean(rates + intensities * (middles < 2)), abs=2e-4)
    bias = mean(rates + intensities) - mean(rates + np.maximum(intensities, 0))
    assert 0.93 < bias / name.diagnostics(3.0).floor_bias_bound < 1.02
