"""A name whose rating follows a chain, on the market's discount curve."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.market.transitions import RatingScale
from pricing_core.market.view import MarketView
from pricing_core.models.rated import Barrier, RatedName, continued_after_default
from pricing_core.models.ratings.chains import Chain
from pricing_core.numerics.arrays import FloatArray

_MAX_SECONDS = 24.0
# About how often each goes over its times.
_PASSES_OF_A_PRICE = 8
_PASSES_OF_A_TERM_STRUCTURE = 20


@dataclass(frozen=True, kw_only=True, eq=False)
class MigratingName(RatedName):
    view: MarketView
    chain: Chain
    recoveries: FloatArray | None
    """By the last rating before default."""

    @property
    def method(self) -> str:
        return self.chain.method

    @property
    def recovery(self) -> float | None:
        """That of a default today."""
        return None if self.recoveries is None else float(self.recoveries[self.rating])

    @property
    def knots(self) -> FloatArray:
        return np.append(self.view.discount.knots, self.chain.knots)

    def _require_affordable(self, times: FloatArray, passes: int = _PASSES_OF_A_PRICE) -> None:
        if passes * times.size * self.chain.seconds_per_matrix > _MAX_SECONDS:
            raise PricingError(
                f"A chain of {len(self.scale)} ratings at {times.size} times is too much work. Use fewer times or "
                "payments, or a coarser scale.",
                code="too_much_work",
                at="/model/ratings",
            )

    def _in_chunks(self, function: Callable[[FloatArray], FloatArray], times: FloatArray) -> FloatArray:
        self._require_affordable(times)
        return super()._in_chunks(function, times)

    def riskless(self, times: FloatArray) -> FloatArray:
        return self.view.discount.factor(times)

    def survival(self, times: FloatArray) -> FloatArray:
        self._require_affordable(times, _PASSES_OF_A_TERM_STRUCTURE)
        return super().survival(times)

    def transition_matrices(self, times: FloatArray) -> FloatArray:
        return self.chain.matrices(times)[:, :-1]

    def _prices(self, chain: Chain, times: FloatArray, payments: FloatArray) -> FloatArray:
        """[time, rating, state] The value of 1 at the payment, given the state at the time."""
        return self.riskless(payments)[:, None, None] * chain.forward_matrices(times, payments)[:, :-1]

    def state_price_matrices(self, times: FloatArray) -> FloatArray:
        return self._prices(self.chain, times, times)

    def default_rates(self, times: FloatArray, *, discounted: bool) -> FloatArray:
        rates = self.chain.absorption_rates(times, forward=discounted)[:, :-1]
        return self.riskless(times)[:, None] * rates if discounted else rates

    def converting_bond(self, starts: FloatArray, ends: FloatArray) -> FloatArray:
        self._require_affordable(starts)
        bonds: FloatArray = self._prices(self.chain, starts, ends)[:, self.rating, :-1].sum(axis=1)
        return bonds

    def _bridged(self, later: Chain, starts: FloatArray, ends: FloatArray) -> FloatArray:
        self._require_affordable(starts)
        periods = zip(starts.tolist(), ends.tolist(), strict=True)
        bridges = [self.chain.bridged(later, self.rating, *period, periods=ends.size) for period in periods]
        return self.riskless(ends)[:, None] * bridges

    def coupon_prices(self, fixings: FloatArray, payments: FloatArray) -> FloatArray:
        return self._bridged(self.chain, fixings, payments)

    def _continued(self, recoveries: FloatArray | float | None) -> Chain:
        kept = 0.0 if recoveries is None else recoveries
        return self.chain.mapped(lambda generators: continued_after_default(generators, kept))

    def market_value_bond(self, times: FloatArray, recovery: float | None, start: float = 0.0) -> FloatArray:
        continued = self._continued(self.recoveries if recovery is None else recovery)
        if start == 0:
            return replace(self, chain=continued).zero_recovery(times)
        bonds: FloatArray = self._bridged(continued, np.full(times.size, start), times).sum(axis=1)
        return bonds

    def own_bonds(self, times: FloatArray) -> FloatArray | None:
        if self.recoveries is None:
            return None
        if self.recovery_type == "market_value":
            prices = self._prices(self._continued(self.recoveries), times, times)[..., :-1]
        else:
            prices = self._prices(self.chain.weighted(self.recoveries), times, times)
        bonds: FloatArray = prices.sum(axis=-1)
        return bonds

    def _paid_at_default(self, start: float, end: float) -> float:
        return float(self.default_moments(np.array([start, end]))[0][0])

    def _paid_at_ends(self, starts: FloatArray, ends: FloatArray) -> float:
        """The value of 1 paid at the end of the period in which default comes."""
        self._require_affordable(starts)
        defaulted = self._prices(self.chain, ends, ends) - self._prices(self.chain, starts, ends)
        return float(defaulted[:, self.rating, -1].sum())

    def mean_recovery(self, starts: FloatArray, ends: FloatArray, *, paid_at_default: bool) -> float | None:
        """The one recovery that gives a claim on defaults in these adjoining periods its value under `recoveries`."""
        if self.recoveries is None or np.ptp(self.recoveries) == 0:
            return self.recovery
        recovered, whole = (
            name._paid_at_default(starts[0], ends[-1]) if paid_at_default else name._paid_at_ends(starts, ends)
            for name in (replace(self, chain=self.chain.weighted(self.recoveries)), self)
        )
        if whole <= 0:
            return self.recovery
        # A mean lies within the range; only rounding in a negligible value could take it out.
        return float(np.clip(recovered / whole, self.recoveries.min(), self.recoveries.max()))

    def first_touch(self, barrier: Barrier, maturity: float, *, paid_at_touch: bool) -> tuple[float, str]:
        """A touch is the default of the chain that stops at the barrier."""
        stopped = replace(self, chain=self.chain.mapped(barrier.stopped), rating=barrier.position(self.rating))
        if paid_at_touch:
            return stopped._paid_at_default(0.0, maturity), self.integral_method
        return float(stopped.state_prices(np.array([maturity]))[0, -1]), self.method


@dataclass(frozen=True, kw_only=True, eq=False)
class MigrationModel:
    """A pricing chain and today's rating in it."""

    scale: RatingScale
    rating: int
    chain: Chain
    recoveries: FloatArray | None

    def rated_name(self, view: MarketView) -> MigratingName:
        return MigratingName(
            scale=self.scale, rating=self.rating, view=view, chain=self.chain, recoveries=self.recoveries
        )

    def single_name(self, view: MarketView) -> MigratingName:
        return self.rated_name(view)


@dataclass(frozen=True, kw_only=True, eq=False)
class JarrowLandoTurnbull(MigrationModel):
    """Jarrow, Lando and Turnbull (1997): ratings independent of rates, and one recovery of treasury."""
