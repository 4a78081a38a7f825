"""The warning that an intensity can turn negative."""

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.models.single_name import SingleName

_CHECK_FRACTIONS = np.linspace(0, 1, 121)
_ROUNDING = 1e-12


def lowest_intensity(name: SingleName, horizon: float) -> tuple[float, float]:
    """The least value of the name's intensity floor up to `horizon`, and its time."""
    knots = name.knots
    knots = knots[knots < horizon]
    times = np.concatenate((horizon * _CHECK_FRACTIONS, knots, np.nextafter(knots, np.inf)))
    floor = name.intensity_floor(times)
    worst = floor.argmin()
    return float(floor[worst]), float(times[worst])


def negative_intensity_caveats(name: SingleName, horizon: float, subject: str = "The intensity") -> tuple[Caveat, ...]:
    lowest, time = lowest_intensity(name, horizon)
    if lowest >= -_ROUNDING:
        return ()
    reach = "has no lower bound" if np.isinf(lowest) else f"can fall to {lowest:.3g} at {time:.3g} years"
    return (Caveat("negative_intensity", f"{subject} {reach}. It is not floored, so survival can rise with time."),)
