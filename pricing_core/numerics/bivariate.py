"""Two correlated standard normal variables."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, owens_t

from pricing_core.numerics.arrays import FloatArray, floats

_FAR = 38.0
_NEAR = 1e-100


def normal_indicator_covariance(first: ArrayLike, second: ArrayLike, correlation: ArrayLike) -> FloatArray:
    """P(X < first, Y < second) - P(X < first) P(Y < second), by Owen's (1956) T function. Arguments broadcast."""
    # Reflecting both limits into the lower tail keeps small covariances accurate, and leaves one case of the formula.
    sign = np.where(floats(first) > 0, -1.0, 1.0) * np.where(floats(second) > 0, -1.0, 1.0)
    h, k = (-np.clip(np.abs(floats(limit)), _NEAR, _FAR) for limit in (first, second))
    rho = np.clip(sign * floats(correlation), -1, 1)
    spread = np.maximum(np.sqrt((1 - rho) * (1 + rho)), _NEAR)
    below_h, below_k = ndtr(h), ndtr(k)
    joint = (below_h + below_k) / 2 - owens_t(h, (k / h - rho) / spread) - owens_t(k, (h / k - rho) / spread)
    joint = np.clip(joint, 0, np.minimum(below_h, below_k))
    return floats(np.where(rho == 0, 0.0, sign * (joint - below_h * below_k)))
