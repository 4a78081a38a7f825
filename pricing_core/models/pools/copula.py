"""Names on their market curves, joined by a one-factor copula (Schmidt 2003, section 1.5.2)."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.market.view import MarketView
from pricing_core.models.pool import Layer, Member
from pricing_core.models.pools.curves import CurvePool
from pricing_core.models.pools.factor_copula import FactorCopula, Scenarios
from pricing_core.models.pools.mixture import MixturePool
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.recursion import Lattice, mixed_laws

RELATIVE_STEP = 1e-4
"""Of central differences in the integrated hazards."""


@dataclass(frozen=True, kw_only=True)
class CopulaDiagnostics:
    kendall_tau: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Copula:
    """A name's loading is its entry of `loadings`, or else the root of `correlation`."""

    family: FactorCopula
    correlation: float | None = 0.0
    loadings: Mapping[str, float] = field(default_factory=dict)

    def loading_of(self, member: Member) -> float:
        loading = self.loadings.get(member.reference) if member.loading is None else member.loading
        if loading is not None:
            return loading
        if self.correlation is None:
            raise PricingError(
                f"{member.reference} has no loading. List it in `loadings`, or give a `correlation` for all others.",
                at="/model/copula/loadings",
            )
        return math.sqrt(self.correlation)

    def pool(self, members: tuple[Member, ...], view: MarketView) -> "CurvePool":
        return CopulaPool(self, members, view)


class CopulaPool(MixturePool, CurvePool):
    def __init__(self, model: Copula, members: tuple[Member, ...], view: MarketView) -> None:
        super().__init__(members, view)
        self.family = model.family
        self.loadings = floats([model.loading_of(member) for member in members])
        self.names = int(self.counts.sum())
        self._nodes_per_date = self.family.node_count(self.loadings, self.names)

    def nodes_per_date(self) -> float:
        return self._nodes_per_date

    def _laws_at(self, lattice: Lattice, hazards: FloatArray) -> FloatArray:
        laws = np.zeros((len(hazards), lattice.size))
        for part in self.family.scenarios(hazards, self.loadings, self.names):
            laws[part.rows] += mixed_laws(
                part.probabilities, part.weights, units=lattice.units, counts=self.counts, size=lattice.size
            )
        return laws

    def compute_laws(self, lattice: Lattice, times: FloatArray, payment_times: FloatArray | None) -> FloatArray:
        return self._laws_at(lattice, self.hazards.integrals(times))

    def payout_rate(
        self, ranks: Layer, payouts: FloatArray, times: FloatArray, payment_times: FloatArray
    ) -> FloatArray:
        """The growth of the number of such defaults when each name's clock runs at the speed of its payout."""
        hazards, speeds = self.hazards.integrals(times), self.hazards.rates(times) * payouts
        fastest = (np.abs(speeds) / np.clip(hazards, 1e-300, 1.0)).max(axis=1)
        steps = RELATIVE_STEP / np.maximum(fastest, RELATIVE_STEP)
        lattice = Lattice(1.0, np.ones(len(self.members)), int(ranks.upper) + 1, True)
        self.require_work(lattice, 2 * times.size)
        counted = ranks.share(lattice.values) * ranks.width
        ahead, behind = (self._laws_at(lattice, hazards + sign * steps[:, None] * speeds) for sign in (1, -1))
        return floats((ahead - behind) @ counted / (2 * steps))

    def given_factor(self, hazards: FloatArray) -> Iterator[tuple[FloatArray, FloatArray]]:
        """Blocks of default probabilities by row, member and node, with weights. All rows share the nodes."""
        self.require_work(self.lattice("count"), len(hazards))
        parts: Iterator[Scenarios] = self.family.scenarios(
            hazards.reshape(1, -1), np.tile(self.loadings, len(hazards)), self.names
        )
        return ((part.probabilities.reshape(*hazards.shape, -1), part.weights) for part in parts)

    def joint_survival(self, horizons: FloatArray, payment_time: float | None) -> float:
        blocks = self.given_factor(self.hazards.own_integrals(horizons)[None])
        total = sum(((1 - chances[0]) ** self.counts[:, None]).prod(axis=0) @ weights for chances, weights in blocks)
        return min(max(float(total), 0.0), 1.0)

    def default_covariance(self, horizons: FloatArray, payment_time: float | None) -> FloatArray:
        hazards = self.hazards.own_integrals(horizons)
        covariance = np.zeros((hazards.size, hazards.size))
        for chances, weights in self.given_factor(hazards[None]):
            surprises = chances[0] + np.expm1(-hazards)[:, None]
            covariance += (surprises * weights) @ surprises.T
        return covariance

    def diagnostics(self, horizon: float) -> CopulaDiagnostics | None:
        tau = self.family.kendall_tau(float(self.loadings[0]) ** 2) if np.ptp(self.loadings) == 0 else None
        return None if tau is None else CopulaDiagnostics(kendall_tau=tau)
