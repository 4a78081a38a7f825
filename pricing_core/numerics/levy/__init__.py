"""Levy processes, known by their cumulant kappa(z) = ln E exp(z L(1)). Time is in years."""

from pricing_core.numerics.levy.driver import Brownian, Driver
from pricing_core.numerics.levy.hyperbolic import GeneralizedHyperbolic, NormalInverseGaussian, VarianceGamma
from pricing_core.numerics.levy.jumps import ExponentialJumps, NormalJumps

__all__ = [
    "Brownian",
    "Driver",
    "ExponentialJumps",
    "GeneralizedHyperbolic",
    "NormalInverseGaussian",
    "NormalJumps",
    "VarianceGamma",
]
