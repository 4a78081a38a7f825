"""The leading factors of a curve's movements, from its history (Schmidt 2003, section 4.5.2, corrected).

The thesis smooths products of levels, which gives one factor whatever the data. This uses changes.
"""

from dataclasses import dataclass

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.linalg import principal_components

# Relative to the curves' size, a deviation of the changes that rounding explains.
_ROUNDING = 1e-14


@dataclass(frozen=True, kw_only=True, eq=False)
class CurveFactors:
    eigenvalues: FloatArray
    eigenfunctions: FloatArray
    """[factor, node] Of unit norm under the trapezoid rule, and not negative at the first node."""
    explained_variances: FloatArray
    """The share of all variance in the factors up to each."""
    total_variance: float
    observations: int


def estimate_curve_factors(
    history: FloatArray,
    *,
    nodes: FloatArray,
    time_step: float,
    bandwidth: float = 0.0,
    factor_count: int | None = None,
    explained_variance: float = 0.99,
) -> CurveFactors:
    """`history` is [date, node]. Keeps `factor_count`, or else as many as explain that share of the variance."""
    if len(history) < (needed := (factor_count or 1) + 2):
        raise PricingError(
            f"The history has {len(history)} curves, and {factor_count or 1} factor(s) need at least {needed}: "
            "one curve is lost to taking changes and one to their mean.",
            code="too_short_history",
            at="/curves",
        )
    changes = np.diff(history, axis=0)
    if bandwidth > 0:
        with np.errstate(over="ignore"):
            smoothing = np.exp(-np.square((nodes[:, None] - nodes) / bandwidth) / 2)
        changes = changes @ (smoothing / smoothing.sum(axis=0))
    if changes.std(axis=0).max() <= _ROUNDING * np.abs(history).max():
        raise PricingError("The curves' changes never vary, so they have no factors.", at="/curves")
    widths = np.diff(nodes)
    root_weights = np.sqrt((np.append(widths, 0.0) + np.append(0.0, widths)) / 2)
    eigenvalues, vectors = principal_components(np.cov(changes * root_weights, rowvar=False) / time_step)
    shares = np.cumsum(eigenvalues) / np.cumsum(eigenvalues)[-1]
    kept = factor_count or int(shares.searchsorted(explained_variance - _ROUNDING)) + 1
    functions = (vectors / root_weights[:, None]).T[:kept]
    return CurveFactors(
        eigenvalues=eigenvalues[:kept],
        eigenfunctions=functions * np.where(functions[:, :1] < 0, -1.0, 1.0),
        explained_variances=shares[:kept],
        total_variance=float(eigenvalues.sum()),
        observations=len(changes),
    )
