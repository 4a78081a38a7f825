import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing_core.numerics.simulation import RunningMean, batches, simulate_mean


@given(cuts=st.lists(st.integers(0, 200), max_size=5), level=st.sampled_from([0.0, 1e6]))
def test_pooled_batches_give_the_moments_of_the_whole_sample(cuts, level):
    samples = level + np.random.default_rng(1).standard_normal((200, 3))
    running = RunningMean()
    for part in np.split(samples, sorted(cuts)):
        running.add(part)
    assert running.mean == pytest.approx(samples.mean(axis=0), rel=1e-12)
    assert running.standard_error == pytest.approx(samples.std(axis=0, ddof=1) / np.sqrt(200), rel=1e-9)


def test_a_constant_has_no_standard_error():
    running = simulate_mean(lambda _, paths: np.full(paths, 0.1), seed=0, paths=5000)
    assert (running.count, running.mean, running.standard_error) == (5000, 0.1, 0.0)


def test_batches_may_run_in_any_order_and_share_no_draws():
    plan = list(batches(seed=7, paths=25, batch_paths=10))
    forwards = [batch.generator().random(batch.paths) for batch in plan]
    backwards = [batch.generator().random(batch.paths) for batch in reversed(plan)]
    assert np.array_equal(np.concatenate(forwards), np.concatenate(backwards[::-1]))
    other_seed = [batch.generator().random(batch.paths) for batch in batches(seed=8, paths=25, batch_paths=10)]
    assert np.unique(np.concatenate(forwards + other_seed)).size == 50
