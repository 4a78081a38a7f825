"""The Gaussian copula with a full correlation matrix, which as a rule has no one-factor form."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr

from pricing_core.errors import PricingError
from pricing_core.market.view import MarketView
from pricing_core.models.pool import Amount, Layer, Member, Pool
from pricing_core.models.pools.curves import CurvePool
from pricing_core.models.pools.elliptical import normal_thresholds
from pricing_core.numerics.arrays import FloatArray, IntArray, floats
from pricing_core.numerics.bivariate import normal_indicator_covariance
from pricing_core.numerics.linalg import symmetric_root
from pricing_core.numerics.orthants import orthant_probabilities, subset_law
from pricing_core.numerics.simulation import Batch, batches

REPLICAS = 32
MAX_ORTHANT_NAMES = 8


def positions_among(references: Sequence[str], members: tuple[Member, ...], field: str) -> IntArray:
    """Where the model's list `field` has each member."""
    positions = {reference: position for position, reference in enumerate(references)}
    for member in members:
        if member.reference not in positions:
            raise PricingError(
                f"{member.reference} is not among the model's `{field}`.",
                code="unknown_reference",
                at=f"{member.at}/reference",
            )
    return np.array([positions[member.reference] for member in members], dtype=np.int64)


@dataclass(frozen=True, kw_only=True, eq=False)
class MatrixCopula:
    references: tuple[str, ...]
    correlations: FloatArray
    seed: int
    paths: int

    def pool(self, members: tuple[Member, ...], view: MarketView) -> "MatrixPool":
        seen = set()
        for member in members:
            if member.count > 1 or member.reference in seen:
                raise PricingError(
                    f"The correlation matrix has one row for {member.reference}, so the pool may hold it only once.",
                    at=member.at,
                )
            seen.add(member.reference)
        return MatrixPool(self, members, view)


@dataclass(frozen=True, eq=False)
class _Defaults:
    """The defaults of a sample, in order of path and then of time."""

    paths: IntArray
    members: IntArray
    times: FloatArray

    def shares(self, layer: Layer, amounts: FloatArray) -> FloatArray:
        """The fraction of the layer that each default uses up."""
        sizes = amounts[self.members]
        before = np.cumsum(sizes) - sizes
        before -= before[self.paths.searchsorted(self.paths)]
        return layer.share(before + sizes) - layer.share(before)


class MatrixPool(CurvePool):
    method = "simulation"
    sampled = True

    def __init__(self, model: MatrixCopula, members: tuple[Member, ...], view: MarketView) -> None:
        super().__init__(members, view)
        rows = positions_among(model.references, members, "references")
        self.correlations = model.correlations[np.ix_(rows, rows)]
        self._seed, self.paths = model.seed, REPLICAS * math.ceil(model.paths / REPLICAS)

    @cached_property
    def root(self) -> FloatArray:
        return symmetric_root(self.correlations)

    @property
    def is_small(self) -> bool:
        """Whether figures at one date come from orthant probabilities, with no simulation."""
        return len(self.members) <= MAX_ORTHANT_NAMES

    def replicas(self) -> Iterator["MatrixSample"]:
        for batch in batches(seed=self._seed, paths=self.paths, batch_paths=self.paths // REPLICAS):
            yield MatrixSample(self, batch)

    def expected_share(self, layer: Layer, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        return floats(np.mean([sample.expected_share(layer, times) for sample in self.replicas()], axis=0))

    def thresholds(self, horizons: FloatArray | float) -> FloatArray:
        return normal_thresholds(self.hazards.own_integrals(np.broadcast_to(horizons, len(self.members))))

    def distribution(self, amount: Amount, horizon: float, payment_time: float | None) -> tuple[FloatArray, FloatArray]:
        if self.is_small:
            return subset_law(self.amounts[amount], orthant_probabilities(self.correlations, self.thresholds(horizon)))
        totals = np.concatenate([sample.totals(amount, horizon) for sample in self.replicas()])
        values, counts = np.unique(totals, return_counts=True)
        return values, counts / totals.size

    def joint_survival(self, horizons: FloatArray, payment_time: float | None) -> float:
        thresholds = self.thresholds(horizons)
        if self.is_small:
            return float(orthant_probabilities(self.correlations, thresholds)[0])
        return float(np.mean([(sample.returns > thresholds).all(axis=1).mean() for sample in self.replicas()]))

    def default_covariance(self, horizons: FloatArray, payment_time: float | None) -> FloatArray:
        thresholds = self.thresholds(horizons)
        return normal_indicator_covariance(thresholds[:, None], thresholds, self.correlations)


class MatrixSample(Pool):
    """One batch of paths, as a pool of its own."""

    method = "simulation"
    sampled = True

    def __init__(self, pool: MatrixPool, batch: Batch) -> None:
        super().__init__(pool.members, pool.view)
        self._pool = pool
        self._paths = batch.paths
        self._batch = batch
        self._defaults: dict[float, _Defaults] = {}

    @cached_property
    def returns(self) -> FloatArray:
        return self._batch.generator().standard_normal((self._paths, len(self.members))) @ self._pool.root

    @property
    def knots(self) -> FloatArray:
        return self._pool.knots

    def default_probabilities(self, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        return self._pool.default_probabilities(times)

    def totals(self, amount: Amount, horizon: float) -> FloatArray:
        return floats((self.returns < self._pool.thresholds(horizon)) @ self.amounts[amount])

    def _defaults_by(self, horizon: float) -> _Defaults:
        if horizon not in self._defaults:
            members, paths = np.nonzero((self.returns < self._pool.thresholds(horizon)).T)
            times = -log_ndtr(-self.returns[paths, members])
            ends = members.searchsorted(np.arange(len(self.members) + 1))
            for curve, first, last in zip(self._pool.hazards.curves, ends[:-1], ends[1:], strict=True):
                knots = curve.steps.knots
                grid = np.concatenate(([0.0], knots[knots < horizon], [horizon]))
                times[first:last] = np.interp(times[first:last], curve.integral(grid), grid)
            order = np.lexsort((times, paths))
            self._defaults[horizon] = _Defaults(paths[order], members[order], times[order])
        return self._defaults[horizon]

    def expected_share(self, layer: Layer, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        defaults = self._defaults_by(float(times.max()))
        order = defaults.times.argsort()
        used = np.append(0.0, np.cumsum(defaults.shares(layer, self.amounts[layer.amount])[order]))
        return floats(used[defaults.times[order].searchsorted(times, side="right")] / self._paths)

    def payout_value(self, ranks: Layer, payouts: FloatArray, edges: FloatArray, *, deferred: bool) -> float:
        defaults = self._defaults_by(float(edges[-1]))
        paid = edges[edges.searchsorted(defaults.times)] if deferred else defaults.times
        counted = defaults.shares(ranks, self.amounts["count"]) * ranks.width * (defaults.times > edges[0])
        return float(counted @ (payouts[defaults.members] * self.riskless(paid))) / self._paths
