import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from pricing_core.models.structural.dynamics import Firm, Jumps, ShortRate
from pricing_core.models.structural.first_passage import FirstPassage, ZhouFirstPassage
from pricing_core.models.structural.passage_equation import Claim, solve_passage
from pricing_core.models.structural.passage_mesh import element_edges, rate_edges
from pricing_core.models.structural.passage_rates import RateElements, RatePolynomials
from pricing_core.models.structural.passage_recursion import recursive_default_probability
from pricing_core.numerics.absorbed_brownian import AbsorbedBrownian
from pricing_core.numerics.spectral_elements import SpectralElements

VASICEK = ShortRate(initial_rate=0.03, mean_reversion=0.3, long_term_mean=0.06, volatility=0.03, correlation=0.6)
JUMPS = Jumps(rate=0.4, mean=-0.15, volatility=0.25)


@given(st.floats(101, 400), st.floats(0.05, 0.8), st.floats(-0.02, 0.1))
@settings(max_examples=6)
@example(102, 0.02, 0.1)  # all the risk is in the first weeks
@example(220, 0.1, 0.1)  # a safe firm that drifts far from the barrier
def test_a_constant_rate_gives_the_reflection_formula_at_all_times(assets, volatility, rate):
    firm = Firm(asset_value=assets, volatility=volatility, short_rate=ShortRate(initial_rate=rate))
    name, times = FirstPassage(firm=firm, barrier=100), np.array([0.0, 0.01, 0.3, 2.0, 5.5, 5.6, 30.0])
    motion, distance = AbsorbedBrownian(rate - volatility**2 / 2, volatility), math.log(assets / 100)
    assert name.survival(times) == pytest.approx(motion.survival(distance, times), abs=2e-7)
    density = np.exp(motion.log_hitting_density(distance, times) - rate * times)
    assert name.default_density(times) == pytest.approx(density, rel=1e-4, abs=2e-6)
    digital = name.default_moments(np.array([0.0, 5.0]))[0][0]
    assert digital == pytest.approx(float(motion.discounted_hit(distance, 5.0, rate)), abs=2e-7)


def test_at_a_constant_rate_the_recursion_converges_at_first_order():
    firm = Firm(asset_value=150, volatility=0.25, short_rate=ShortRate(initial_rate=0.06))
    exact = 1 - AbsorbedBrownian(0.06 - 0.25**2 / 2, 0.25).survival(math.log(1.5), 5.0)
    coarse, fine = (recursive_default_probability(firm, math.log(1.5), 5.0, n, forward=True) for n in (200, 800))
    assert (coarse - exact) / (fine - exact) == pytest.approx(4, rel=0.1)


@given(st.floats(0.05, 3), st.floats(-0.6, 0.4), st.floats(0.05, 0.6))
@settings(max_examples=8)
def test_the_hazard_today_is_the_rate_of_fatal_jumps(rate, mean, volatility):
    jumps = Jumps(rate=rate, mean=mean, volatility=volatility)
    firm = Firm(asset_value=140, volatility=0.2, short_rate=ShortRate(initial_rate=0.03), jumps=jumps)
    fatal = math.erfc((math.log(1.4) + jumps.log_mean) / volatility / math.sqrt(2)) / 2
    today, within_seconds = FirstPassage(firm=firm, barrier=100).hazard(np.array([0.0, 1e-7]))
    assert today == pytest.approx(rate * fatal)
    assert within_seconds == pytest.approx(rate * fatal, rel=1e-2, abs=1e-7)


def test_zhou_without_jumps_is_longstaff_schwartz():
    firm, end = Firm(asset_value=150, volatility=0.2, short_rate=VASICEK), np.array([4.0])
    name = FirstPassage(firm=firm, barrier=100)
    expected = 0.4 * name.riskless(end) + 0.6 * name.zero_recovery(end)
    zhou = ZhouFirstPassage(firm=firm, barrier=100, asset_recovery=0.4)
    assert zhou.own_debt(end, "treasury").prices == pytest.approx(expected, abs=1e-9)


def simulated_claims(firm, *, maturity, steps=48, paths=20_000):
    """Samples of each claim, with the Brownian bridge's weight for hits within a step."""
    rate, jumps, step, random = firm.short_rate, firm.jumps, maturity / steps, np.random.default_rng(7)
    rates, logs = np.full(paths, rate.initial_rate), np.full(paths, math.log(firm.asset_value / 100))
    alive, discount = np.ones((2, paths))
    digital, assets_now, assets_later = np.zeros((3, paths))
    for index in range(steps):
        own, other, size = random.standard_normal((3, paths))
        shock = rate.correlation * own + math.sqrt(1 - rate.correlation**2) * other
        later = rates + rate.mean_reversion * (rate.long_term_mean - rates) * step + rate.volatility * shock * step**0.5
        growth = (rates + later) / 2 * step
        moved = logs + growth + firm.excess_log_drift * step + firm.volatility * own * step**0.5
        touched = alive * np.exp(-2 * np.maximum(logs, 0) * np.maximum(moved, 0) / (firm.volatility**2 * step))
        count = random.poisson(jumps.rate * step, paths)
        rates, logs = later, moved + count * jumps.log_mean + np.sqrt(count) * jumps.volatility * size
        fell, midway = (alive - touched) * (logs <= 0), discount * np.exp(-growth / 2)
        digital += midway * (touched + fell)
        assets_now += midway * (touched + fell * np.exp(logs))
        assets_later += touched + fell * np.exp(logs)
        alive, discount = alive - touched - fell, discount * np.exp(-growth)
        if index + 1 == steps // 2:
            alive_halfway = alive
    return [alive, discount * alive, discount * alive_halfway, digital, assets_now, discount * assets_later]


@pytest.mark.parametrize(
    ("rate", "jumps"),
    [(VASICEK, Jumps()), (VASICEK, JUMPS), (ShortRate(initial_rate=0.04), Jumps(rate=0.5, mean=-0.25))],
    ids=["random rate", "random rate and jumps", "jumps of fixed size"],
)
def test_every_claim_agrees_with_simulation(rate, jumps):
    firm = Firm(asset_value=160, volatility=0.2, short_rate=rate, jumps=jumps)
    name, end = ZhouFirstPassage(firm=firm, barrier=100), np.array([4.0])
    values = [
        name.survival(end),
        name.zero_recovery(end),
        name.converting_bond(end / 2, end),
        name.default_moments(np.append(0.0, end))[0],
        name.own_debt(end, "par").recovery_values,
        name.own_debt(end, "treasury").recovery_values,
    ]
    for value, samples in zip(values, simulated_claims(firm, maturity=4.0), strict=True):
        assert value[0] == pytest.approx(samples.mean(), abs=3.5 * samples.std() / math.sqrt(samples.size))


def test_under_random_rates_the_views_of_default_are_consistent():
    name = FirstPassage(firm=Firm(asset_value=160, volatility=0.2, short_rate=VASICEK), barrier=100)
    around = np.array([2.999, 3.0, 3.001])
    slope = np.log(name.survival(around[:1]) / name.survival(around[2:])) / 0.002
    assert name.hazard(around[1:2]) == pytest.approx(slope, abs=1e-7)
    assert name.converting_bond(around, around) == pytest.approx(name.zero_recovery(around), abs=1e-12)


def test_a_rate_that_never_reverts_is_priced_over_fifteen_years():
    rate = ShortRate(initial_rate=0.03, volatility=0.02, correlation=-0.5)
    firm = Firm(asset_value=130, volatility=0.15, short_rate=rate)
    name = FirstPassage(firm=firm, barrier=100)
    bond = name.zero_recovery(np.array([15.0]))[0]
    assert not name.caveats(15.0)
    samples = simulated_claims(firm, maturity=15.0, steps=90)[1]
    assert bond == pytest.approx(samples.mean(), abs=3.5 * samples.std() / math.sqrt(samples.size))


@pytest.mark.parametrize("jumps", [Jumps(), JUMPS])
def test_elements_and_polynomials_of_the_rate_agree(jumps):
    firm, times = Firm(asset_value=160, volatility=0.2, short_rate=VASICEK, jumps=jumps), np.array([2.0, 4.0])
    mesh = SpectralElements(element_edges(firm, 0.47, 4.0), 6)
    bases = RatePolynomials.of(VASICEK, 4.0, 12), RateElements(VASICEK, SpectralElements(rate_edges(firm, 4.0), 5))
    one, other = (solve_passage(firm, 0.47, mesh, basis, horizon=4.0, vectors=40, discounted=True) for basis in bases)
    for claim in Claim:
        assert one.value(claim, times) == pytest.approx(other.value(claim, times), abs=1e-7)
    assert one.deferred_digital(times, times + 5) == pytest.approx(other.deferred_digital(times, times + 5), abs=1e-7)
