import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import gamma, norm, poisson

from pricing_core.errors import PricingError
from pricing_core.numerics import fourier
from pricing_core.numerics.antiderivative import integrals_from_zero
from pricing_core.numerics.black import black
from pricing_core.numerics.filon import MAX_PANELS, ORDER
from pricing_core.numerics.gauss_rules import compress, from_moments
from pricing_core.numerics.levy import Brownian, NormalJumps, VarianceGamma

EVERYWHERE = (-np.inf, np.inf)


def martingale(driver, loading, time):
    return lambda z: time * (driver.cumulant(z * loading) - z * driver.cumulant(np.array(loading)))


def calls(log_moment, strikes, damping=0.5):
    found = fourier.contour(log_moment, damping, fourier.OPTION).at(np.log(strikes))
    residue = 0.0 if damping > 1 else 1.0 if damping > 0 else 1 - strikes
    return found.values * strikes + residue, found.errors * strikes


def merton_calls(jumps, loading, time, strikes):
    counts = np.arange(60)[:, None]
    drift = counts * loading * (jumps.jump_mean + loading * jumps.jump_volatility**2 / 2)
    forwards = np.exp(drift - time * jumps.cumulant(np.array(loading)))
    given_count = black(forwards, strikes, np.sqrt(counts) * jumps.jump_volatility * loading, call=True)
    return poisson.pmf(counts.ravel(), jumps.jump_rate * time) @ given_count


@given(st.floats(-13, 0.5), st.sampled_from([-1.5, 0.2, 0.5, 2.0]))
def test_every_contour_gives_blacks_formula_at_any_deviation(log_deviation, damping):
    deviation = np.exp(log_deviation)
    strikes = np.exp(deviation * np.array([-2.0, 0.0, 0.3, 3.0]))
    values, _ = calls(martingale(Brownian(), deviation, 1), strikes, damping)
    assert values == pytest.approx(black(1, strikes, deviation, call=True), abs=1e-11)


@given(st.floats(0.05, 5), st.floats(-1, 1), st.floats(0.3, 1), st.floats(0.001, 0.4))
def test_an_atom_needs_no_special_treatment(rate, mean, volatility, loading):
    jumps = NormalJumps(jump_rate=rate, jump_mean=mean, jump_volatility=volatility)
    strikes = np.exp(loading * np.array([-1.0, 0.0, 0.5]))
    values, errors = calls(martingale(jumps, loading, 0.5), strikes)
    assert values == pytest.approx(merton_calls(jumps, loading, 0.5, strikes), abs=1e-11)
    assert not fourier.convergence_caveats(errors.max())


def test_variance_gamma_at_a_short_expiry_matches_its_gamma_mixture():
    driver, time, loading, strike = VarianceGamma(volatility=1, variance_rate=1, skew=-0.2), 0.1, 0.01, 1.001

    def given_clock(quantile):
        clock = gamma.ppf(quantile, time)
        forward = np.exp(clock * loading * (loading / 2 - 0.2) - time * driver.cumulant(np.array(loading)))
        return float(black(forward, strike, loading * np.sqrt(clock), call=True))

    values, _ = calls(martingale(driver, loading, time), np.array([strike]))
    assert values[0] == pytest.approx(quad(given_clock, 0, 1, epsabs=1e-13, limit=200)[0], abs=1e-11)


def test_a_lattice_is_cut_off_at_fixed_work_with_an_estimate_that_covers_the_error():
    jumps, strikes = NormalJumps(jump_rate=1.2, jump_mean=-0.5, jump_volatility=0), np.array([0.99, 1.0, 1.02])
    evaluated = []

    def counted(z):
        evaluated.append(z.size)
        return martingale(jumps, 0.01, 0.5)(z)

    values, errors = calls(counted, strikes)
    assert np.all(np.abs(values - merton_calls(jumps, 0.01, 0.5, strikes)) <= errors)
    assert sum(evaluated) < 2 * MAX_PANELS * ORDER
    assert "cut off" in fourier.convergence_caveats(errors.max())[0].message


def test_far_tails_keep_their_relative_accuracy():
    normal, levels = Brownian().cumulant, np.array([-9.0, -4.0, 0.3, 9.0])
    assert fourier.probability(normal, EVERYWHERE, levels).values == pytest.approx(norm.cdf(levels), rel=1e-9, abs=0)
    assert fourier.density(normal, EVERYWHERE, levels).values == pytest.approx(norm.pdf(levels), rel=1e-9, abs=0)
    far_call = fourier.time_value(martingale(Brownian(), 0.1, 1), EVERYWHERE, [0.8]).values[0]
    assert far_call == pytest.approx(float(black(1, np.exp(0.8), 0.1, call=True)), rel=1e-8, abs=0)


def test_an_overflowing_transform_is_refused():
    with pytest.raises(PricingError, match="overflows"):
        calls(lambda z: np.where(z.imag > 3, np.nan, 0 * z), np.ones(1))


def test_integrals_up_to_many_ends_in_any_order():
    ends = np.array([7.0, 0.0, 1e-9, 0.3, 30.0, 0.3])
    assert integrals_from_zero(lambda x: np.exp(-5 * x) + np.cos(x), ends) == pytest.approx(
        -np.expm1(-5 * ends) / 5 + np.sin(ends), abs=1e-12
    )


@given(st.lists(st.sampled_from([0.0, 0.1, 0.25, 0.3, 0.7, 1.1, 2.0]), min_size=8, max_size=8))
def test_compression_keeps_moments_also_of_a_law_with_few_points(values):
    points, probabilities = np.array([values]), np.arange(1, 9)[None] / 36
    nodes, weights = compress(points, probabilities, 4)
    for order in range(8):
        assert (weights * nodes**order).sum() == pytest.approx((probabilities * points**order).sum(), abs=1e-11)


def test_the_normal_moments_give_hermites_rule():
    nodes, weights = from_moments(np.array([1.0, 0, 1, 0, 3, 0]))
    assert nodes == pytest.approx([-np.sqrt(3), 0, np.sqrt(3)], abs=1e-12)
    assert weights == pytest.approx([1 / 6, 2 / 3, 1 / 6])
