import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import ive
from scipy.stats import norm

from pricing_core.models.structural.duffie_lando import DuffieLando
from pricing_core.models.structural.madan_unal import MadanUnal
from pricing_core.numerics.absorbed_brownian import AbsorbedBrownian

TIMES, NOW = np.array([0.1, 1.0, 8.0]), np.zeros(1)


@st.composite
def reported_firms(draw):
    """With one report, made today."""
    elapsed = draw(st.floats(0.1, 5))
    return DuffieLando(
        asset_value=draw(st.floats(105, 200)),
        barrier=100,
        drift=draw(st.floats(-0.05, 0.1)),
        volatility=draw(st.floats(0.05, 0.5)),
        rate=0.0,
        elapsed_time=elapsed,
        report_times=(elapsed,),
        reports=(draw(st.floats(70, 200)),),
        noise=draw(st.floats(0.03, 0.5)),
    )


def motion_of(model):
    return AbsorbedBrownian(model.drift - model.volatility**2 / 2, model.volatility)


@given(reported_firms())
def test_one_report_gives_the_explicit_intensity(model):
    start, time, noise = math.log(model.asset_value / 100), model.elapsed_time, model.noise
    variance, reading = model.volatility**2 * time, math.log(model.reports[0] / 100) + noise**2 / 2
    deviation = math.sqrt(variance * noise**2 / (variance + noise**2))
    score = (
        (noise**2 * (start + motion_of(model).drift * time) + variance * reading) / (variance + noise**2) / deviation
    )
    tilt = 2 * start / variance * deviation
    mass = norm.cdf(score) - math.exp(-tilt * score + tilt**2 / 2 + norm.logcdf(score - tilt))
    assert model.hazard(NOW)[0] == pytest.approx(start * norm.pdf(score) / (time * deviation * mass), 1e-6, 1e-12)


@given(reported_firms())
def test_the_short_spread_is_the_intensity(model):
    assert -model.log_survival(np.array([1e-10]))[0] / 1e-10 == pytest.approx(model.hazard(NOW)[0], 2e-3, 2e-5)


@given(reported_firms())
def test_no_report_or_a_useless_one_leaves_only_survival_as_news(model):
    motion, start, time = motion_of(model), math.log(model.asset_value / 100), model.elapsed_time
    expected = np.exp(motion.log_hitting_density(start, time) - motion.log_survival(start, time))
    useless = replace(model, noise=30.0, reports=(100 * math.exp(-(30.0**2) / 2),))
    assert useless.hazard(NOW)[0] == pytest.approx(expected, 5e-3, 1e-9)
    assert replace(model, report_times=(), reports=()).hazard(NOW)[0] == pytest.approx(expected)


@given(reported_firms())
def test_an_exact_report_restarts_the_firm(model):
    exact = replace(model, noise=1e-6, reports=(130.0,))
    assert exact.survival(TIMES) == pytest.approx(motion_of(model).survival(math.log(1.3), TIMES), abs=1e-8)
    assert exact.hazard(NOW)[0] == 0


@given(reported_firms(), st.lists(st.floats(60, 250), min_size=2, max_size=4), st.floats(0.02, 3))
def test_several_reports_agree_with_a_filter_on_a_plain_grid(model, reports, since):
    times = 0.5 * np.arange(1, len(reports) + 1)
    model = replace(model, report_times=tuple(times), reports=tuple(reports), elapsed_time=times[-1] + since)
    motion, grid = motion_of(model), 3.5 * np.linspace(0, 1, 400)[1:] ** 2
    starts, masses = np.array([math.log(model.asset_value / 100)]), np.ones(1)
    for report in reports:
        density = np.exp(motion.log_transition_density(starts, grid[:, None], 0.5)) @ masses
        likelihood = norm.pdf(math.log(report / 100) + model.noise**2 / 2, grid, model.noise)
        starts, masses = grid, density * likelihood * np.sqrt(grid)
    alive = motion.survival(grid, since + np.append(0.0, TIMES)[:, None]) @ masses
    assert model.survival(TIMES) == pytest.approx(alive[1:] / alive[0], abs=1e-7)


hybrids = st.builds(
    MadanUnal,
    asset_value=st.floats(103, 500),
    barrier=st.just(100),
    volatility=st.floats(0.05, 0.6),
    log_drift=st.floats(-0.15, 0.15),
    intensity_scale=st.floats(0, 0.2),
    rate=st.floats(-0.02, 0.1),
)


@given(hybrids)
def test_without_intensity_the_barrier_still_kills(model):
    motion, start = AbsorbedBrownian(model.log_drift, model.volatility), math.log(model.asset_value / 100)
    bare = replace(model, intensity_scale=0.0)
    assert bare.survival(TIMES) == pytest.approx(motion.survival(start, TIMES), abs=1e-10)
    density = np.exp(motion.log_hitting_density(start, TIMES) - model.rate * TIMES)
    assert bare.default_density(TIMES) == pytest.approx(density, abs=1e-8)


@given(hybrids)
def test_the_short_spread_is_today_s_intensity(model):
    intensity = model.intensity_scale / math.log(model.asset_value / 100) ** 2
    assert model.hazard(NOW)[0] == pytest.approx(intensity, abs=1e-10, rel=1e-12)
    assert -model.log_survival(np.array([1e-8]))[0] / 1e-8 == pytest.approx(intensity, rel=1e-4, abs=1e-6)


@given(hybrids, st.floats(0.1, 30))
def test_survival_is_the_bessel_integral_and_the_density_its_slope(model, time):
    start, variance = math.log(model.asset_value / 100), model.volatility**2 * time
    order, centre = math.sqrt(0.25 + 2 * model.intensity_scale / model.volatility**2), start + model.log_drift * time

    def kernel(end):
        gaussian = math.exp(-((end - centre) ** 2) / (2 * variance))
        return math.sqrt(start * end) / variance * ive(order, start * end / variance) * gaussian

    reach = (12 + order) * math.sqrt(variance)
    survival, _ = quad(kernel, max(centre - reach, 0), max(centre, 0) + reach, epsabs=1e-12, epsrel=1e-12)
    assert model.survival(np.array([time]))[0] == pytest.approx(survival, abs=1e-9)
    defaulted = replace(model, rate=0.0).default_moments(np.array([0.0, time]))[0][0]
    assert defaulted == pytest.approx(1 - survival, abs=1e-8)
