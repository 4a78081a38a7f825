"""Base correlation: each tranche is the difference of two equity tranches, each at its own Gaussian correlation."""

from dataclasses import dataclass

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.market.view import MarketView
from pricing_core.models.pool import Amount, Layer, Member, Pool
from pricing_core.models.pools.copula import Copula, CopulaPool
from pricing_core.models.pools.elliptical import Gaussian
from pricing_core.numerics.arrays import FloatArray


@dataclass(frozen=True, kw_only=True)
class BaseCorrelationDiagnostics:
    attachment_correlation: float
    detachment_correlation: float


@dataclass(frozen=True, kw_only=True, eq=False)
class BaseCorrelation:
    """Linear between the `detachments`, which are fractions of the original pool, and flat outside them."""

    detachments: FloatArray
    correlations: FloatArray

    def correlation_at(self, point: float) -> float:
        return float(np.interp(point, self.detachments, self.correlations))

    def tranche_pool(
        self, members: tuple[Member, ...], view: MarketView, attachment: float, detachment: float
    ) -> "TranchePool":
        return TranchePool(members, view, self.correlation_at(attachment), self.correlation_at(detachment))


def gaussian_pool(correlation: float, members: tuple[Member, ...], view: MarketView) -> CopulaPool:
    """Shared, since a tranche's attachment is its neighbour's detachment."""
    model = Copula(family=Gaussian(), correlation=correlation)
    return view.shared(("gaussian_pool", correlation, members), lambda: CopulaPool(model, members, view))


class TranchePool(Pool):
    """The pool as one tranche sees it. Losses reach it from its attachment, and recoveries from its detachment."""

    def __init__(self, members: tuple[Member, ...], view: MarketView, junior: float, senior: float) -> None:
        super().__init__(members, view)
        self._correlations = BaseCorrelationDiagnostics(attachment_correlation=junior, detachment_correlation=senior)
        self._junior, self._senior = gaussian_pool(junior, members, view), gaussian_pool(senior, members, view)

    @property
    def knots(self) -> FloatArray:
        return self._junior.knots

    def default_probabilities(self, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        return self._junior.default_probabilities(times)

    def expected_share(self, layer: Layer, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        near, far = (self._senior, self._junior) if layer.amount == "recovery" else (self._junior, self._senior)
        if near is far:
            return near.used_share(layer, times)
        used = layer.upper * far.used_share(Layer(layer.amount, 0.0, layer.upper), times)
        if layer.lower > 0:
            used -= layer.lower * near.used_share(Layer(layer.amount, 0.0, layer.lower), times)
        return used / layer.width

    def used_share(self, layer: Layer, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        return self.expected_share(layer, times)

    def affordable_dates(self, layer: Layer) -> float:
        return min(self._junior.affordable_dates(layer), self._senior.affordable_dates(layer))

    def caveats(self, horizon: float, amount: Amount) -> tuple[Caveat, ...]:
        return self._junior.caveats(horizon, amount)

    def diagnostics(self, horizon: float) -> BaseCorrelationDiagnostics:
        return self._correlations
