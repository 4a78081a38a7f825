import math

import pytest

from tests.reference.core.infinite_factor import forward_moments


@pytest.mark.parametrize("term", [0, 10, 30])
def test_one_decaying_factor_gives_every_term_the_same_skewness(term):
    jumps = {"type": "poisson_normal", "rate": 0.5, "mean": 1, "sd": 0}
    case = {"curve": [0.03, 0, 0], "factors": [{"driver": jumps, "a": 0.01, "b": 1}], "t": 2, "tenors": [term]}
    second, third = (0.5 * -math.expm1(-2 * order) / order for order in (2, 3))
    assert forward_moments(case)["skewness"] == pytest.approx([third / second**1.5], rel=1e-9)
