"""The warning that an intensity can turn negative."""

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.models.single_name import SingleName
from pricing_core.numerics.arrays import FloatArray

_CHECK_FRACTIONS = np.linspace(0, 1, 121)
_ROUNDING = 1e-12


def check_times(knots: FloatArray, horizon: float) -> FloatArray:
    """Where to look for the least value of a curve: a fine grid, and both sides of each step."""
    knots = knots[knots < horizon]
    return np.concatenate((horizon * _CHECK_FRACTIONS, knots, np.nextafter(knots, np.inf)))


def negative_intensity_caveats(name: SingleName, horizon: float, subject: str = "The intensity") -> tuple[Caveat, ...]:
    times = check_times(name.knots, horizon)
    floor = name.intensity_floor(times)
    lowest, time = floor[floor.argmin()], times[floor.argmin()]
    if lowest >= -_ROUNDING:
        return ()
    reach = "has no lower bound" if np.isinf(lowest) else f"can fall to {lowest:.3g} at {time:.3g} years"
    return (Caveat("negative_intensity", f"{subject} {reach}. It is not floored, so survival can rise with time."),)
