"""Beta laws of recoveries, given by their means and standard deviations."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from pricing_core.errors import PricingError
from pricing_core.numerics.arrays import FloatArray, floats

# A narrower law is a point to rounding.
_MOST_CONCENTRATED = 1e30


def require_beta(means: ArrayLike, deviations: ArrayLike, *, at: Callable[[int], str]) -> None:
    """A deviation of 0 is a fixed recovery. `at` locates a deviation by its position."""
    means, deviations = floats(np.ravel(means)), floats(np.ravel(deviations))
    limits = np.sqrt(means * (1 - means))
    if faults := np.flatnonzero((deviations > 0) & (deviations >= limits))[:1].tolist():
        (first,) = faults
        raise PricingError(
            f"A recovery between 0 and 1 with mean {means[first]:g} needs a standard deviation below "
            f"{limits[first]:.6g}; got {deviations[first]:g}.",
            code="inadmissible_model",
            at=at(first),
        )


def beta_shapes(means: ArrayLike, deviations: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Alpha and beta, for positive deviations that pass `require_beta`."""
    means = floats(means)
    concentration = np.minimum(means * (1 - means) / floats(deviations) ** 2 - 1, _MOST_CONCENTRATED)
    return means * concentration, (1 - means) * concentration
