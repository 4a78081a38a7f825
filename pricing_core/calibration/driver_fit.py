"""Maximum likelihood for a generalized hyperbolic law (Oezkan 2002, section 3.8)."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import Bounds, minimize

from pricing_core.errors import Caveat, PricingError
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.levy import GeneralizedHyperbolic, NormalInverseGaussian

NIG_ORDER = -0.5

# Mean, log deviation, ln(delta gamma) and artanh(beta / alpha) of the standardised sample. In these the
# likelihood is nearly separable, and the normal limit is the upper bound of the third alone.
_BOUNDS = np.array([(-10.0, 10.0), (-8.0, 8.0), (-12.0, 10.0), (-5.0, 5.0)])
_MAX_ITERATIONS = 200
_FLAT_GRADIENT = 1e-5
# Half the 95% point of chi-squared with two degrees of freedom.
_SIGNIFICANT_GAIN = 3.0


@dataclass(frozen=True, kw_only=True)
class DriverFit:
    law: GeneralizedHyperbolic
    """Of one observation."""
    log_likelihood: float
    normal_log_likelihood: float
    converged: bool
    caveats: tuple[Caveat, ...]


def rate_shocks(*, before: FloatArray, after: FloatArray, discounts: FloatArray, terms: FloatArray) -> FloatArray:
    """A Ho-Lee factor's shocks to the forward curve, from a bond's prices a period apart.

    `discounts` are the bonds that mature at each period's end, and `terms` the years then left to maturity.
    """
    return -np.log(after * discounts / before) / terms


def _law(order: float, mean: float, deviation: float, log_shape: float, skew: float) -> GeneralizedHyperbolic:
    family = NormalInverseGaussian if order == NIG_ORDER else GeneralizedHyperbolic
    unit = family(order=order, steepness=math.cosh(skew), asymmetry=math.sinh(skew), scale=math.exp(log_shape))
    unit_mean, unit_variance, _, _ = unit.cumulants()
    size = deviation / math.sqrt(unit_variance)
    return replace(
        unit,
        steepness=unit.steepness / size,
        asymmetry=unit.asymmetry / size,
        scale=unit.scale * size,
        location=mean - size * unit_mean,
    )


def fit_driver(sample: FloatArray, order: float = NIG_ORDER, *, at: str = "") -> DriverFit:
    mean, deviation = float(sample.mean()), float(sample.std())
    if not deviation > 1e-12 * max(abs(mean), 1.0):
        raise PricingError("The observations are all equal, so they have no law with a density.", at=at)
    standard = (sample - mean) / deviation

    def loss(point: FloatArray) -> float:
        return -float(_law(order, point[0], math.exp(point[1]), point[2], point[3]).log_density(standard).mean())

    shape = math.log(3 / max(float((standard**4).mean()) - 3, 0.1))
    starts = [(0.0, 0.0, max(shape, -4.0), 0.0), (0.0, 0.0, 1.0, math.copysign(0.7, (standard**3).mean()))]
    fits = [
        minimize(
            loss,
            np.array(start),
            method="L-BFGS-B",
            jac="3-point",
            bounds=Bounds(_BOUNDS[:, 0], _BOUNDS[:, 1]),
            options={"maxiter": _MAX_ITERATIONS, "ftol": 1e-15, "gtol": 1e-9},
        )
        for start in starts
    ]
    best = min(fits, key=lambda fit: fit.fun)
    centre, log_deviation, log_shape, skew = best.x
    law = _law(order, mean + deviation * centre, deviation * math.exp(log_deviation), log_shape, skew)
    likelihood = float(law.log_density(sample).sum())
    normal = -sample.size * (math.log(2 * math.pi * deviation**2) + 1) / 2
    at_bound = np.abs(best.x[:, None] - _BOUNDS).min(axis=1) < 1e-6
    caveats = []
    if likelihood - normal < _SIGNIFICANT_GAIN:
        message = "The law fits no better than a normal one, so its steepness and asymmetry are not determined."
        caveats.append(Caveat("poorly_determined", message))
    elif at_bound.any():
        caveats.append(Caveat("at_bound", "The likelihood is greatest at the edge of the family, in a limiting law."))
    return DriverFit(
        law=law,
        log_likelihood=likelihood,
        normal_log_likelihood=normal,
        converged=bool(np.abs(best.jac[~at_bound]).max(initial=0.0) < _FLAT_GRADIENT),
        caveats=tuple(caveats),
    )
