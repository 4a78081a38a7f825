import json

import numpy as np
import pytest
from scipy.linalg import expm

from pricing_core.calibration.ratings.premia import RatingSpreads, exact_premia
from pricing_core.market.transitions import RatingScale
from tests.reference.answers import CASES


def seven_ratings():
    cases = json.loads((CASES / "ratings.json").read_text())["cases"]
    generators = (case["input"]["generator"] for case in cases if case["kind"] == "jlt_calibration_continuous")
    return np.array(max(generators, key=len))


def test_premia_are_found_again_when_late_periods_are_nearly_singular():
    generator, maturities = seven_ratings(), np.array([3.0, 5.0, 8.0, 11.0])
    premia = np.array(
        [
            [2.6, 5.4, 1.9, 4.3, 1.0, 2.7, 3.5],
            [3.6, 5.9, 1.7, 2.6, 1.3, 3.0, 2.9],
            [5.4, 3.5, 3.3, 4.7, 0.6, 1.4, 3.3],
            [5.2, 5.3, 2.2, 4.5, 0.8, 1.9, 3.0],
        ]
    )
    reached, spreads = np.eye(8), []
    for maturity, years, row in zip(maturities, np.diff(maturities, prepend=0.0), premia, strict=True):
        reached = reached @ expm(years * np.append(row, 0.0)[:, None] * generator)
        spreads.append(-np.log(1 - 0.6 * reached[:-1, -1]) / maturity)
    quotes = RatingSpreads(
        scale=RatingScale(tuple("ABCDEFG")),
        maturities=maturities,
        quoted=np.arange(7),
        spreads=np.array(spreads),
        recoveries=np.full(7, 0.4),
    )
    assert exact_premia(generator, quotes).premia == pytest.approx(premia, abs=1e-6)
