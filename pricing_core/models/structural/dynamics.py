"""The risk-neutral motion of a firm's value: lognormal, with a Vasicek short rate and lognormal jumps."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from pricing_core.errors import PricingError
from pricing_core.models.vasicek import Vasicek
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.decay import level_integral_covariance


@dataclass(frozen=True, kw_only=True)
class ShortRate(Vasicek):
    """The short rate that a firm earns."""

    correlation: float = 0.0
    """With the firm's Brownian motion."""

    def integral_firm_covariance(self, times: FloatArray) -> FloatArray:
        """Of the rate's integral with the firm's standard Brownian motion."""
        if self.volatility == 0:
            return np.zeros_like(times)
        return self.correlation * self.volatility * level_integral_covariance(0.0, self.mean_reversion, times)


@dataclass(frozen=True, kw_only=True)
class Jumps:
    """Poisson jumps that multiply the firm's value by a lognormal factor with mean 1 + `mean`."""

    rate: float = 0.0
    mean: float = 0.0
    volatility: float = 0.0

    @property
    def occur(self) -> bool:
        return self.rate > 0 and (self.mean != 0 or self.volatility > 0)

    @property
    def log_mean(self) -> float:
        return math.log1p(self.mean) - self.volatility**2 / 2

    def fatal_rate(self, distance: float) -> float:
        """Of the jumps that cross a barrier this far below, in logarithms."""
        shortfall = -distance - self.log_mean
        return self.rate * float(ndtr(shortfall / self.volatility) if self.volatility else np.heaviside(shortfall, 0.5))


@dataclass(frozen=True, kw_only=True)
class Firm:
    """Assets that earn the short rate on average."""

    asset_value: float
    volatility: float
    short_rate: ShortRate
    jumps: Jumps = Jumps()

    @property
    def excess_log_drift(self) -> float:
        """The drift of the log value between jumps, less the short rate."""
        return -(self.volatility**2) / 2 - self.jumps.rate * self.jumps.mean

    def log_mean(self, times: FloatArray) -> FloatArray:
        """Of the log return without its jumps."""
        return self.short_rate.integral_mean(times) + self.excess_log_drift * times

    def log_variance(self, times: FloatArray) -> FloatArray:
        """Of the log return without its jumps."""
        cross = 2 * self.volatility * self.short_rate.integral_firm_covariance(times)
        return self.volatility**2 * times + cross + self.short_rate.integral_variance(times)

    def forward_log_mean(self, times: FloatArray, maturity: FloatArray | float) -> FloatArray:
        """`log_mean` under the measure whose numeraire is the riskless bond of a `maturity` >= `times`."""
        rate, remaining = self.short_rate, maturity - times
        with_integral = self.volatility * rate.integral_firm_covariance(times) + rate.integral_variance(times)
        duration = rate.duration(times)
        with_level = rate.volatility * duration * (rate.correlation * self.volatility + rate.volatility * duration / 2)
        return self.log_mean(times) - with_integral - with_level * rate.duration(remaining)


def barrier_distance(asset_value: float, barrier: float) -> float:
    """The log distance to default of a live firm."""
    if barrier >= asset_value:
        raise PricingError(
            f"The barrier {barrier:g} must be below the asset value {asset_value:g}, or the firm has defaulted.",
            at="barrier",
        )
    return math.log(asset_value / barrier)
