import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from pricing_core.numerics.absorbed_brownian import AbsorbedBrownian

motions = st.builds(AbsorbedBrownian, st.floats(-0.2, 0.2), st.floats(0.1, 0.6))


@given(motions, st.floats(0.1, 1), st.floats(0.2, 10), st.floats(0, 0.5))
def test_survivors_integrate_to_survival(motion, start, time, level):
    mass, _ = quad(lambda end: np.exp(motion.log_transition_density(start, end, time)), level, 20, points=[1, 2, 4])
    assert motion.survival(start, time, above=level) == pytest.approx(mass, abs=1e-9)


@given(motions, st.floats(0.1, 1), st.floats(0.2, 10), st.floats(0, 0.2))
def test_hitting_density_integrates_to_the_discounted_hit(motion, start, time, rate):
    value, _ = quad(lambda at: np.exp(motion.log_hitting_density(start, at) - rate * at), 0, time, points=[0.01, 0.1])
    assert motion.discounted_hit(start, time, rate) == pytest.approx(value, abs=1e-8)


def test_almost_certain_motion_hits_when_its_drift_says():
    survival = AbsorbedBrownian(-0.1, 1e-4).survival(0.5, np.array([0.0, 4.9, 5.1]))
    assert survival == pytest.approx([1, 1, 0], abs=1e-15)
