"""The Gaussian copula with every name split into infinitely many (Vasicek 2002)."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

from pricing_core.errors import Caveat, PricingError
from pricing_core.market.view import MarketView
from pricing_core.models.pool import Amount, Layer, Member
from pricing_core.models.pools.copula import Copula, CopulaPool
from pricing_core.models.pools.elliptical import Gaussian, normal_thresholds, own_weights
from pricing_core.models.pools.factor_copula import FactorCopula
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.bivariate import normal_indicator_covariance

_FACTOR_RANGE = 9.0
_BISECTIONS = 40
_FACTOR_CELLS = 4_000


@dataclass(frozen=True, kw_only=True, eq=False)
class LargePoolCopula(Copula):
    family: FactorCopula = field(default_factory=Gaussian)

    def pool(self, members: tuple[Member, ...], view: MarketView) -> "LargePool":
        return LargePool(self, members, view)


class LargePool(CopulaPool):
    """Each total equals its mean given the factor, and so falls as the factor rises."""

    method = "large_pool"

    def __init__(self, model: Copula, members: tuple[Member, ...], view: MarketView) -> None:
        super().__init__(model, members, view)
        if self.loadings.min() < 0 < self.loadings.max():
            raise PricingError(
                "The large-pool limit needs loadings of one sign. Use the gaussian copula.", at="/model/copula/loadings"
            )
        self.loadings = np.abs(self.loadings)
        self._own = np.maximum(own_weights(self.loadings), 1e-150)

    def _totals(self, amount: Amount, thresholds: FloatArray, factors: FloatArray) -> FloatArray:
        chances = ndtr((thresholds - self.loadings * factors[:, None]) / self._own)
        return floats(chances @ (self.amounts[amount] * self.counts))

    def _mean_excess(self, amount: Amount, thresholds: FloatArray, level: float) -> FloatArray:
        """E max(total - level, 0), by row of thresholds."""
        sizes = self.amounts[amount] * self.counts
        # Bisection also finds the step of a total that jumps, as it does at a loading of 1.
        crossing, reach = np.zeros(len(thresholds)), _FACTOR_RANGE
        for _ in range(_BISECTIONS):
            reach /= 2
            crossing += np.where(self._totals(amount, thresholds, crossing) > level, reach, -reach)
        covariances = normal_indicator_covariance(thresholds, crossing[:, None], self.loadings)
        return floats(covariances @ sizes + ndtr(crossing) * (ndtr(thresholds) @ sizes - level))

    def expected_share(self, layer: Layer, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        thresholds = normal_thresholds(self.hazards.integrals(times))
        lower, upper = (self._mean_excess(layer.amount, thresholds, level) for level in (layer.lower, layer.upper))
        return np.clip((lower - upper) / layer.width, 0.0, 1.0)

    def affordable_dates(self, layer: Layer) -> float:
        return np.inf

    def used_share(self, layer: Layer, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        if layer.amount == "count":
            raise PricingError(
                "An infinite pool has no kth default. Use the gaussian copula.",
                code="unsupported_terms",
                at="/model/copula/type",
            )
        return super().used_share(layer, times, payment_times)

    def totals_at(self, amount: Amount, horizon: float, factors: FloatArray) -> FloatArray:
        return self._totals(amount, normal_thresholds(self.hazards.integrals(floats([horizon]))), factors)

    def distribution(self, amount: Amount, horizon: float, payment_time: float | None) -> tuple[FloatArray, FloatArray]:
        factors = np.linspace(_FACTOR_RANGE, -_FACTOR_RANGE, _FACTOR_CELLS + 1)
        values, position = np.unique(self.totals_at(amount, horizon, factors), return_inverse=True)
        weights = np.exp(-factors * factors / 2)
        return values, np.bincount(position, weights) / weights.sum()

    def quantile_and_shortfall(self, amount: Amount, horizon: float, factor: float) -> tuple[float, float]:
        """The total at this value of the factor, and its mean below there."""
        thresholds = normal_thresholds(self.hazards.integrals(floats([horizon])))[0]
        chances = ndtr(thresholds) + normal_indicator_covariance(thresholds, factor, self.loadings) / ndtr(factor)
        quantile = self.totals_at(amount, horizon, floats([factor]))[0]
        return float(quantile), float(chances @ (self.amounts[amount] * self.counts))

    def caveats(self, horizon: float, amount: Amount) -> tuple[Caveat, ...]:
        message = "The large-pool limit leaves out each name's own risk, so it overstates the most junior losses."
        return () if amount == "exposure" else (Caveat("approximation", message),)
