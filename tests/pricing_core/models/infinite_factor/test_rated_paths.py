from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing_core.errors import PricingError
from pricing_core.market.curves import StepCurve
from pricing_core.models.infinite_factor.paths import CertainSpreadSimulator, RandomSpreadSimulator
from pricing_core.models.paths import ScenarioGrid
from pricing_core.numerics.arrays import floats
from tests.martingale import martingale_report
from tests.reference.core.infinite_factor import curve_of, factors_of, martingale_ratio, rating_rolldown, spreads_of
from tests.wrong_drifts import WRONG_COMPENSATORS, WRONG_MIGRATION_SIGNS, with_drift

RATES = curve_of([0.04, -0.015, 0.3])
RATED = {
    "spreads": [[0.012, -0.006, 0.15], [0.024, -0.01, 0.15], [0.027, 0.015, 0.15]],
    "migration": [[0, 0.07, 0.01], [0.04, 0, 0.08], [0.01, 0.09, 0]],
    "recovery": [0.5, 0.4, 0.3],
}
RATE_FACTOR = {"driver": {"type": "brownian"}, "a": 0.008, "b": 0.1}
SPREAD_FACTOR = {
    "driver": {"type": "nig", "alpha": 2, "beta": 1, "delta": 1.3},
    "a": 0,
    "b": 0.2,
    "a_rating": [0.001, 0.0025, 0.005],
}
RECOVERY_TYPES = ["market_value", "treasury"]


def simulator(factors=(), *, kind=RandomSpreadSimulator, times=(1, 3), terms=(2, 7), steps_per_year=12, **changes):
    case = {**RATED, "recovery_type": "market_value", "factors": factors, **changes}
    grid = ScenarioGrid(times=floats(times), times_to_maturity=floats(terms), steps_per_year=steps_per_year)
    return kind(grid=grid, factors=factors_of(case), rates=RATES, spreads=spreads_of(case))


def one_batch(paths_of, paths=3):
    return paths_of.simulate(np.random.default_rng(1), paths)


def stacked(batch, field):
    return floats([getattr(curve, field) for curve in batch.credit])


@given(
    st.integers(1, 12),
    st.sampled_from(RECOVERY_TYPES),
    st.sampled_from([RandomSpreadSimulator, CertainSpreadSimulator]),
    st.floats(0.1, 2.9),
)
def test_without_noise_bonds_are_forwards_and_gains_are_exact(steps_per_year, recovery_type, kind, time):
    still = simulator(kind=kind, times=(time, 3), steps_per_year=steps_per_year, recovery_type=recovery_type)
    batch, grid = one_batch(still), still.grid
    assert batch.bonds[0] == pytest.approx(RATES.factor(grid.maturities) / RATES.factor(grid.times)[:, None])
    assert batch.short_rates[0] == pytest.approx(RATES.rate(grid.times), abs=1e-7)
    report = martingale_report(still, seed=0, paths=2)
    assert report.ratios == pytest.approx(1, abs=1e-9)
    assert report.passed


@pytest.mark.parametrize("recovery_type", RECOVERY_TYPES)
@pytest.mark.parametrize("field", ["bonds", "weights", "intensities"])
def test_with_shared_loadings_every_path_meets_the_roll_down_at_second_order(recovery_type, field):
    def values(kind, steps_per_year):
        batch = one_batch(
            simulator([RATE_FACTOR], kind=kind, steps_per_year=steps_per_year, recovery_type=recovery_type)
        )
        return stacked(batch, field) / (batch.bonds if field == "bonds" else 1)

    coarse, fine = (
        np.abs(values(RandomSpreadSimulator, steps) - values(CertainSpreadSimulator, 1)).max() for steps in (2, 4)
    )
    assert fine < 2e-5
    assert coarse / fine == pytest.approx(4, rel=0.1)


@given(st.floats(0.5, 1.5))
def test_without_recovery_its_type_does_not_matter(size):
    factors = [RATE_FACTOR, {**SPREAD_FACTOR, "a_rating": [0.001 * size, 0.002, 0.004 * size]}]
    market_value, treasury = (
        one_batch(simulator(factors, steps_per_year=2, recovery=[0, 0, 0], recovery_type=kind))
        for kind in RECOVERY_TYPES
    )
    for field in ("bonds", "weights", "recovered"):
        assert stacked(market_value, field) == pytest.approx(stacked(treasury, field), abs=1e-12)


@given(st.floats(0, 0.5), st.sampled_from(RECOVERY_TYPES))
def test_migration_between_identical_ratings_does_not_matter(rate, recovery_type):
    alike = {"spreads": [[0.02, -0.01, 0.2]] * 2, "recovery": [0.4] * 2, "recovery_type": recovery_type}
    factors = [{**SPREAD_FACTOR, "a_rating": [0.003] * 2}]
    moving, still = (
        one_batch(simulator(factors, steps_per_year=2, migration=[[0, speed], [speed / 3, 0]], **alike))
        for speed in (rate, 0)
    )
    assert stacked(moving, "bonds") == pytest.approx(stacked(still, "bonds"), abs=1e-12)
    assert stacked(moving, "weights").sum(axis=-1) == pytest.approx(stacked(still, "weights").sum(axis=-1), abs=1e-12)


@pytest.mark.parametrize("recovery_type", RECOVERY_TYPES)
@pytest.mark.parametrize("drift", ["exact", *WRONG_MIGRATION_SIGNS])
def test_the_report_fails_under_each_wrong_migration_term(drift, recovery_type):
    paths_of = simulator(
        [RATE_FACTOR, SPREAD_FACTOR], times=[3], terms=[7], steps_per_year=4, recovery_type=recovery_type
    )
    report = martingale_report(with_drift(paths_of, drift), seed=3, paths=4000)
    assert report.passed == (drift == "exact")
    noiseless = rating_rolldown({**RATED, "recovery_type": recovery_type, "t": 3, "maturity": 10, "drift": drift})
    assert report.ratios[1:, 0, 0] == pytest.approx(noiseless["martingale_ratio"], abs=0.005)


@pytest.mark.parametrize("drift", ["exact", *WRONG_COMPENSATORS])
def test_the_report_fails_under_each_wrong_jump_term(drift):
    # Rare large jumps make the odd cumulants, which two of the wrong drifts miss, large enough to see.
    factors = [{"driver": {"type": "poisson_normal", "rate": 0.3, "mean": 1, "sd": 0.1}, "a": 0.04}]
    one_curve = {"spreads": [[0.01, 0, 0]], "migration": [[0]], "recovery": [0.4]}
    paths_of = simulator(factors, times=[5], terms=[15], steps_per_year=1, **one_curve)
    report = martingale_report(with_drift(paths_of, drift), seed=3, paths=20_000)
    assert report.passed == (drift == "exact")
    exact = martingale_ratio({"factors": factors, "t": 5, "maturity": 20, "drift": drift})["ratio"]
    assert report.ratios[0, 0, 0] == pytest.approx(exact, abs=4 * report.standard_errors[0, 0, 0])


def test_flat_spreads_imply_a_negative_intensity_after_the_published_time():
    flat = spreads_of({**RATED, "recovery_type": "market_value", "spreads": [[s, 0, 0] for s in (0.004, 0.012, 0.04)]})
    assert flat.first_negative(4.0) is None
    assert flat.first_negative(6.0)[0] == pytest.approx(4.14, abs=0.005)


@pytest.mark.parametrize("recovery_type", RECOVERY_TYPES)
def test_the_implied_chain_reprices_curves_with_steps(recovery_type):
    curves = tuple(StepCurve.of([0.7, 2, 5], rates) for rates in ([6e-3, 8e-3, 0.01], [0.014, 0.016, 0.02], [0.04] * 3))
    spreads, times = (
        replace(spreads_of({**RATED, "recovery_type": recovery_type}), curves=curves),
        floats([0.7, 2.5, 6]),
    )
    held = spreads.paying_chain.matrices(times)[:, :-1].sum(axis=-1)
    assert held == pytest.approx(floats([curve.factor(times) for curve in curves]).T, abs=1e-10)


def test_a_bond_that_reaches_zero_is_refused():
    wild = [{"driver": {"type": "brownian"}, "a": 0, "a_rating": [0, 0, 0.3]}]
    with pytest.raises(PricingError, match="reaches 0"):
        one_batch(simulator(wild), paths=200)
