import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing_core.calibration.ratings.histories import WITHDRAWN, History, estimate_from_histories
from pricing_core.market.transitions import RatingScale

SCALE = RatingScale(("A", "B"))
DEFAULT = 2
END = 6


@given(st.lists(st.lists(st.integers(0, 1), min_size=END, max_size=END), min_size=1, max_size=30), st.data())
def test_without_censoring_aalen_johansen_carries_the_first_census_to_the_last(paths, data):
    """Yearly records make every move a tie."""
    lasts = [data.draw(st.integers(0, DEFAULT)) for _ in paths]
    histories = [History(range(END + 1), [*path, last], END) for path, last in zip(paths, lasts, strict=True)]
    found = estimate_from_histories(histories, SCALE)
    first = np.bincount([path[0] for path in paths], minlength=3)
    assert first @ found.aalen_johansen == pytest.approx(np.bincount(lasts, minlength=3))
    assert found.years_at_risk.sum() == END * len(paths)


def test_late_entry_and_withdrawal_change_the_number_at_risk():
    histories = [
        History([0, 1], [0, DEFAULT], 5),
        History([0, 3], [0, DEFAULT], 5),
        History([1], [0], 5),
        History([0, 2, 4], [0, WITHDRAWN, 0], 5),
    ]
    found = estimate_from_histories(histories, SCALE)
    assert found.nelson_aalen[0, DEFAULT] == pytest.approx(1 / 3 + 1 / 2)
    assert found.aalen_johansen[0, 0] == pytest.approx(2 / 3 * 1 / 2)
    assert found.generator[0, DEFAULT] == pytest.approx(2 / (1 + 3 + 4 + 3))
    assert "no_estimate" in {caveat.code for caveat in found.caveats}
    assert estimate_from_histories(histories, SCALE, start=1).generator[0, DEFAULT] == pytest.approx(1 / (2 + 4 + 2))


def test_two_records_at_one_time_leave_a_proper_matrix_and_a_warning():
    found = estimate_from_histories([History([0, 1, 1], [0, 1, DEFAULT], 2), History([1.5], [1], 2)], SCALE)
    assert found.aalen_johansen.sum(axis=1) == pytest.approx(1)
    assert "simultaneous_records" in {caveat.code for caveat in found.caveats}
