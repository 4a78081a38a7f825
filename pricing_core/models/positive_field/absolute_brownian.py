"""A short rate that is a line plus the size of a Brownian motion from 0 (Furrer 2003, section 3.1; Kac 1946)."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ai_zeros, airy

from pricing_core.market.view import MarketView
from pricing_core.models.positive_field.blocks import Line
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.quadrature import gauss_between

# The Airy series needs ever more terms as its argument falls. Below this the moment series is good to 1e-10.
_SMALL_ARGUMENT = 0.06
_AIRY_TERMS = 700
# Of the area under |W| on [0, 1] (Takacs 1993), from the zeroth.
_ROOT = math.sqrt(2 / math.pi)
_AREA_MOMENTS = (1.0, 2 / 3 * _ROOT, 3 / 8, 263 / 630 * _ROOT, 903 / 2560, 2119 / 3960 * _ROOT)


@cache
def _airy_series() -> tuple[FloatArray, FloatArray]:
    """Minus the zeros of Ai', and their weights."""
    zeros = -ai_zeros(_AIRY_TERMS)[1]
    value, slope, _, _ = airy(-zeros)
    zeros = zeros - slope / (zeros * value)
    nodes, weights = gauss_between(np.append(0.0, zeros[:-1]), zeros, 12)
    areas = 1 / 3 + np.cumsum((airy(-nodes)[0] * weights).sum(axis=1))
    return floats(zeros), floats(areas / (zeros * value))


def absolute_area_transform(arguments: FloatArray) -> FloatArray:
    """E exp(-argument * the integral of |W| over [0, 1])."""
    zeros, weights = _airy_series()
    series = np.exp(-np.multiply.outer(np.cbrt(arguments**2 / 2), zeros)) @ weights
    moments = sum(moment * (-arguments) ** n / math.factorial(n) for n, moment in enumerate(_AREA_MOMENTS))
    return floats(np.where(arguments < _SMALL_ARGUMENT, moments, series))


@dataclass(frozen=True, kw_only=True, eq=False)
class AbsoluteBrownian:
    rate: Line
    volatility: float

    def riskless_bonds(self, view: MarketView, times: FloatArray) -> FloatArray:
        return np.exp(-self.rate.integral(0.0, times)) * absolute_area_transform(self.volatility * times**1.5)
