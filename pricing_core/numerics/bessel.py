"""The modified Bessel function of the second kind, where it overflows."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import kve

# scipy gives up near 1e9. From here on two terms of Hankel's expansion are exact for any order in use.
_LARGE_ARGUMENT = 1e8
# scipy gives NaN at a subnormal order. K is even in its order, so below this it equals K at order 0.
_NEGLIGIBLE_ORDER = 1e-100


def log_scaled_bessel_k(order: float, argument: ArrayLike) -> NDArray[Any]:
    """ln(exp(z) K(z)) for Re z > 0. For complex z the imaginary part is right up to whole turns."""
    order, z = abs(order) if abs(order) > _NEGLIGIBLE_ORDER else 0.0, np.asarray(argument) * 1.0
    with np.errstate(all="ignore"):
        logs = np.log(kve(order, z))
        if not np.isfinite(logs).all():
            logs = np.where(np.isfinite(logs), logs, _by_recurrence(order, z))
        hankel = np.log(np.pi / (2 * z)) / 2 + (4 * order**2 - 1) / (8 * z)
        return np.asarray(np.where(np.abs(z) > _LARGE_ARGUMENT, hankel, logs))


def _by_recurrence(order: float, z: NDArray[Any]) -> Any:
    """Upwards from the fractional part of the order, on ratios of neighbours; that direction is stable."""
    whole, fraction = divmod(order, 1.0)
    start = kve(fraction, z)
    logs, ratio = np.log(start), start / kve(fraction - 1, z)
    for step in range(int(whole)):
        ratio = 1 / ratio + 2 * (fraction + step) / z
        logs = logs + np.log(ratio)
    return logs
