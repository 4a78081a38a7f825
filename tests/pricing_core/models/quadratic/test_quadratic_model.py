import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from pricing_core.instruments.claims import DefaultSwap, PremiumSchedule
from pricing_core.market.curves import StepCurve
from pricing_core.models.quadratic import (
    BondPower,
    CirBlock,
    CurveBlock,
    GaussianBlock,
    GeneralBlock,
    HazardGapBlock,
    Quadratic,
    QuadraticName,
    ShotBlock,
    Stage,
)
from pricing_core.models.quadratic.hidden_regime import HiddenRegime
from pricing_core.numerics.quadrature import gauss_panels
from pricing_core.pricers.claims import bond_value, default_swap_legs

TIMES = np.array([0.0, 0.3, 2.0, 7.0])
speeds, volatilities, levels = st.floats(0, 2), st.floats(0, 0.3), st.floats(0, 0.1)
squared_gaussians = st.builds(
    GaussianBlock,
    mean_reversion=speeds,
    volatility=volatilities,
    initial_value=levels,
    drift=st.sampled_from([StepCurve.flat(0.05), StepCurve.of([1, 3, 9], [0.03, 0.12, 0.07])]),
    intensity_quadratic_loading=st.floats(0.1, 1),
)
cir_intensities = st.builds(
    CirBlock,
    mean_reversion=speeds,
    long_term_mean=levels,
    volatility=volatilities,
    initial_value=levels,
    jump_rate=speeds,
    jump_mean=levels,
    intensity_loading=st.floats(0.1, 1),
)
shots = st.builds(
    ShotBlock,
    jump_rate=st.floats(0.1, 2),
    jump_mean=st.floats(0.01, 0.5),
    decay=st.floats(0, 12),
    jump_shape=st.sampled_from([0.1, 1.0, 2.5, 200.0]),
    response=st.sampled_from(["exponential", "power", "hump"]),
    power=st.sampled_from([0.0, 0.5, 1.0, 3.0]),
    past_ages=st.just(np.array([0.0, 1.5])),
    past_sizes=st.just(np.array([0.02, 0.05])),
)
intensities = st.tuples(squared_gaussians, cir_intensities, shots)
CIR_RATE = CirBlock(mean_reversion=0.4, long_term_mean=0.04, volatility=0.1, initial_value=0.03, rate_loading=1.0)
dependent = intensities.map(lambda blocks: Quadratic(blocks=(*blocks, replace(CIR_RATE, intensity_loading=0.5))))


def name_of(*blocks):
    return QuadraticName(Quadratic(blocks=blocks))


@given(st.floats(0.05, 2), st.floats(0.01, 0.3))
def test_vasicek_and_cir_bonds_are_the_textbook_ones(speed, sigma):
    mean, start = 0.05, 0.03
    duration = -np.expm1(-speed * TIMES) / speed
    level = (mean - sigma**2 / (2 * speed**2)) * (duration - TIMES) - sigma**2 * duration**2 / (4 * speed)
    vasicek = GaussianBlock(
        mean_reversion=speed, volatility=sigma, initial_value=start, drift=StepCurve.flat(speed * mean), rate_loading=1
    )
    assert name_of(vasicek).riskless(TIMES) == pytest.approx(np.exp(level - duration * start), rel=1e-11)

    root = math.sqrt(speed**2 + 2 * sigma**2)
    denominator = (root + speed) * np.expm1(root * TIMES) + 2 * root
    scale = (2 * root * np.exp((speed + root) * TIMES / 2) / denominator) ** (2 * speed * mean / sigma**2)
    cir = CirBlock(mean_reversion=speed, long_term_mean=mean, volatility=sigma, initial_value=start, rate_loading=1)
    expected = scale * np.exp(-2 * np.expm1(root * TIMES) / denominator * start)
    assert name_of(cir).riskless(TIMES) == pytest.approx(expected, rel=1e-10)


@given(dependent, st.floats(0, 5), st.floats(-50, 50))
def test_two_stages_equal_one(model, cut, frequency):
    weight = 0.5 + 1j * frequency
    split = model.log_transform([Stage(cut, 1.0, weight), Stage(5.0, 1.0, weight)])
    assert split == pytest.approx(model.log_discount(1.0, weight, 5.0), rel=1e-10)


@given(st.floats(-1, 1), st.floats(0.5, 2))
def test_mixing_independent_gaussian_factors_changes_no_price(shear, stretch):
    first = GaussianBlock(
        mean_reversion=0.5,
        volatility=0.08,
        initial_value=0.1,
        drift=StepCurve.flat(0.05),
        intensity_quadratic_loading=1,
    )
    second = GaussianBlock(
        mean_reversion=0.2, volatility=0.01, initial_value=0.03, rate_loading=1, intensity_loading=0.2
    )
    mix = np.array([[1.0, shear], [-shear, stretch]])
    unmix = np.linalg.inv(mix)
    mixed = GeneralBlock(
        initial_values=mix @ [0.1, 0.03],
        drift=mix @ [0.05, 0.0],
        drift_matrix=mix @ np.diag([-0.5, -0.2]) @ unmix,
        covariance=mix @ np.diag([0.08**2, 0.01**2]) @ mix.T,
        rate_loadings=unmix[1],
        intensity_loadings=0.2 * unmix[1],
        intensity_quadratic_loadings=np.outer(unmix[0], unmix[0]),
    )
    assert name_of(mixed).default_density(TIMES) == pytest.approx(
        name_of(first, second).default_density(TIMES), abs=1e-11
    )
    assert name_of(mixed).converting_bond(TIMES, TIMES + 1) == pytest.approx(
        name_of(first, second).converting_bond(TIMES, TIMES + 1), abs=1e-11
    )


@given(dependent)
def test_the_hazard_starts_at_the_intensity_and_is_the_slope_of_log_survival(model):
    gaussian, cir, shot, rate = model.blocks
    today = gaussian.intensity_quadratic_loading * gaussian.initial_value**2 + shot.past_intensity(0.0)
    today += cir.intensity_loading * cir.initial_value + 0.5 * rate.initial_value
    assert [model.forward_intensity(np.zeros(1), weight)[1][0] for weight in (0.0, 1.0)] == pytest.approx([today] * 2)
    name, step = QuadraticName(model), 1e-5
    slopes = np.log(name.survival(TIMES[1:] - step) / name.survival(TIMES[1:] + step)) / (2 * step)
    assert name.hazard(TIMES[1:]) == pytest.approx(slopes, rel=1e-7)


@given(intensities, st.sampled_from([0.0, -0.01, 0.05]))
def test_under_a_constant_rate_the_digital_follows_from_the_bonds(blocks, rate):
    name = name_of(*blocks, CurveBlock(rate=rate))
    nodes, widths = gauss_panels(np.linspace(0, 4, 33), 10)
    expected = 1 - name.zero_recovery(np.array([4.0]))[0] - rate * widths @ name.zero_recovery(nodes)
    assert name.default_moments(np.array([0.0, 4.0]))[0][0] == pytest.approx(expected, abs=1e-10)


@given(intensities)
def test_the_risky_bond_factorises_only_when_no_block_loads_on_both(blocks):
    apart, together = name_of(*blocks, CIR_RATE), name_of(*blocks, replace(CIR_RATE, intensity_loading=1.0))
    assert apart.zero_recovery(TIMES) == pytest.approx(apart.riskless(TIMES) * apart.survival(TIMES), rel=1e-12)
    assert (together.zero_recovery(TIMES) > together.riskless(TIMES) * together.survival(TIMES))[1:].all()


@given(dependent)
def test_recovery_rules_meet_at_no_and_at_full_recovery(model):
    name, end = QuadraticName(model), np.array([4.0])
    for rule in ("treasury", "par", "market_value"):
        value = bond_value(name, None, maturity=4.0, recovery_type=rule, recovery=0.0)
        assert value == pytest.approx(name.zero_recovery(end)[0], rel=1e-12)
    for rule in ("treasury", "market_value"):
        value = bond_value(name, None, maturity=4.0, recovery_type=rule, recovery=1.0)
        assert value == pytest.approx(name.riskless(end)[0], rel=1e-12)


@given(st.floats(0.001, 2))
def test_a_constant_intensity_gives_the_same_period_end_spread_under_any_rate(intensity):
    schedule = PremiumSchedule(0.0, (0.5, 1.0, 1.5, 2.0))
    swap = DefaultSwap(schedule=schedule, recovery=0.4, settlement="period_end", accrued_on_default=False)
    legs = default_swap_legs(swap, name_of(CIR_RATE, CurveBlock(intensity=StepCurve.flat(intensity))), None)
    assert legs.par_spread == pytest.approx(0.6 * math.expm1(intensity / 2) * 2, rel=1e-10)


@given(dependent)
def test_the_bonds_zeroth_and_first_powers_are_todays_bonds(model):
    powers = model.log_transform([Stage(2.0, 1.0, 1.0)], [BondPower(7.0, 1.0, np.array([0.0, 1.0]))])
    assert np.exp(powers) == pytest.approx(QuadraticName(model).zero_recovery(np.array([2.0, 7.0])), rel=1e-11)


@given(shots, st.sampled_from([1.0, 40j, 3000j]))
def test_future_shots_match_adaptive_quadrature(block, weight):
    def integrand(age):
        argument = weight * block.jump_mean * block.integrated_response(age) / block.jump_shape
        return (1 + argument + 0j) ** -block.jump_shape - 1

    cuts = 3.0 * 2.0 ** -np.arange(1, 16)
    expected = block.jump_rate * quad(integrand, 0, 3, points=cuts, complex_func=True, epsabs=1e-12, limit=400)[0]
    expected -= weight * quad(block.past_intensity, 0, 3, epsabs=1e-13, epsrel=1e-13)[0]
    assert block.log_transform([Stage(3.0, 0.0, weight)]) == pytest.approx(expected, abs=1e-9)


@given(dependent, st.floats(0, 3))
def test_scaling_the_intensity_is_weighting_it(model, multiple):
    model = model.plus(HazardGapBlock(intensity=StepCurve.of([1, 5], [0.01, 0.03]), others=model.blocks))
    scaled = model.scaled(multiple).log_discount(1.0, 1.0, TIMES)
    assert scaled == pytest.approx(model.log_discount(1.0, multiple, TIMES), abs=1e-10)


@pytest.mark.parametrize(
    ("terms", "floor"),
    [
        ({"intensity_quadratic_loadings": np.diag([1.0, 0.0]), "intensity_loadings": np.array([-2.0, 0.0])}, -1.0),
        ({"intensity_quadratic_loadings": np.diag([1.0, 0.0]), "intensity_loadings": np.array([0.0, 3.0])}, 0.0),
        ({"intensity_loadings": np.array([0.0, -3.0])}, -np.inf),
        ({"intensity_loadings": np.array([1.0, 0.0])}, -np.inf),
        ({"intensity_quadratic_loadings": np.diag([-1.0, 0.0])}, -np.inf),
    ],
)
def test_the_floor_is_the_least_intensity_of_a_gaussian_and_a_square_root_factor(terms, floor):
    block = GeneralBlock(
        initial_values=np.array([0.1, 0.1]),
        covariance=np.diag([0.01, 0.0]),
        linear_covariances=np.array([np.zeros((2, 2)), np.diag([0.0, 0.01])]),
        **terms,
    )
    assert block.intensity_floor(np.ones(1))[0] == pytest.approx(floor)


@pytest.mark.parametrize(("probability", "limit"), [(0.0, 0.5), (0.95, 0.5), (1.0, 2.5)])
def test_long_survival_reveals_the_lower_regime_unless_it_is_ruled_out(probability, limit):
    regime = HiddenRegime(high=2.5, low=0.5, high_probability=probability)
    assert regime.hazard(np.array([0.0, 1e4])) == pytest.approx([0.5 + 2 * probability, limit])
