"""The rated capability: the prices of each rating state, from which a single name also follows.

Arrays have the axes named in brackets. `rating` runs over the live ratings and `state` over those and default.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from pricing_core.instruments.claims import RecoveryType
from pricing_core.market.transitions import RatingScale
from pricing_core.market.view import MarketView
from pricing_core.models.single_name import SingleName
from pricing_core.numerics.arrays import FloatArray, IntArray

_MATRIX_ENTRIES_PER_CHUNK = 200_000


@dataclass(frozen=True, eq=False)
class Barrier:
    """A claim waits while the state is `inside` and pays on a move to a `target`. Any other move ends it."""

    inside: IntArray
    targets: IntArray

    def stopped(self, generators: FloatArray) -> FloatArray:
        """The generators among the states inside and one more, absorbing, for all targets together."""
        rows = generators[..., self.inside, :]
        moves = np.concatenate((rows[..., self.inside], rows[..., self.targets].sum(axis=-1, keepdims=True)), axis=-1)
        return np.concatenate((moves, np.zeros_like(moves[..., :1, :])), axis=-2)

    def position(self, state: int) -> int:
        return int(np.flatnonzero(self.inside == state)[0])


def continued_after_default(generators: FloatArray, recoveries: FloatArray | float) -> FloatArray:
    """Recovery of market value: the recovered share of each default lives on in its rating."""
    live = np.arange(generators.shape[-1] - 1)
    continued, recovered = generators.copy(), generators[..., :-1, -1] * recoveries
    continued[..., live, live] += recovered
    continued[..., :-1, -1] -= recovered
    return continued


@dataclass(frozen=True, kw_only=True, eq=False)
class RatingCurves:
    ratings: tuple[str, ...]
    state_probabilities: FloatArray
    """[time, state] From the current rating."""
    state_prices: FloatArray
    """[time, state] From the current rating."""
    default_probabilities: FloatArray
    """[time, rating]"""
    hazards: FloatArray | None
    """[time, rating]"""
    bond_prices: FloatArray | None
    """[time, rating]"""


@dataclass(frozen=True, kw_only=True, eq=False)
class RatedName(SingleName):
    """A name that is now in the live rating of index `rating`."""

    scale: RatingScale
    rating: int

    @abstractmethod
    def transition_matrices(self, times: FloatArray) -> FloatArray:
        """[time, rating, state] Risk-neutral probabilities."""

    @abstractmethod
    def state_price_matrices(self, times: FloatArray) -> FloatArray:
        """[time, rating, state] The value of 1 paid at that time in that state."""

    @abstractmethod
    def default_rates(self, times: FloatArray, *, discounted: bool) -> FloatArray:
        """[time, rating] The density of the default time, or the value of 1 paid then."""

    @abstractmethod
    def coupon_prices(self, fixings: FloatArray, payments: FloatArray) -> FloatArray:
        """[period, rating] The value of 1 paid on survival to the payment, given that rating at the fixing."""

    @abstractmethod
    def first_touch(self, barrier: Barrier, maturity: float, *, paid_at_touch: bool) -> tuple[float, str]:
        """The value of 1 if a target is reached by the maturity, from a rating inside; and the method's name."""

    @property
    def recovery_type(self) -> RecoveryType:
        return "treasury"

    def own_bonds(self, times: FloatArray) -> FloatArray | None:
        """[time, rating] Zero bonds under the model's own recovery, if it has one."""
        if self.recovery is None:
            return None
        prices = self.state_price_matrices(times)
        return _alive(prices) + self.recovery * prices[..., -1]

    def _in_chunks(self, function: Callable[[FloatArray], FloatArray], times: FloatArray) -> FloatArray:
        """Bounds the memory of the matrices behind a long list of times."""
        size = max(1, _MATRIX_ENTRIES_PER_CHUNK // (len(self.scale) + 1) ** 2)
        return np.concatenate([function(times[first : first + size]) for first in range(0, max(times.size, 1), size)])

    def state_probabilities(self, times: FloatArray) -> FloatArray:
        """[time, state] From the current rating."""
        return self._in_chunks(lambda some: self.transition_matrices(some)[:, self.rating].copy(), times)

    def state_prices(self, times: FloatArray) -> FloatArray:
        """[time, state] From the current rating."""
        return self._in_chunks(lambda some: self.state_price_matrices(some)[:, self.rating].copy(), times)

    def zero_recovery(self, times: FloatArray) -> FloatArray:
        return _alive(self.state_prices(times))

    def survival(self, times: FloatArray) -> FloatArray:
        return self._in_chunks(self._fates, times)[:, self.rating, 0]

    def hazard(self, times: FloatArray) -> FloatArray:
        rates = self._in_chunks(lambda some: self.default_rates(some, discounted=False), times)
        return rates[:, self.rating] / self.survival(times)

    def default_density(self, times: FloatArray) -> FloatArray:
        return self._in_chunks(lambda some: self.default_rates(some, discounted=True), times)[:, self.rating]

    def _fates(self, times: FloatArray) -> FloatArray:
        """[time, rating, 2] Survival and default. Whichever is the smaller keeps its digits."""
        matrices = self.transition_matrices(times)
        defaulted = matrices[..., -1]
        return np.stack((np.where(defaulted < 0.5, 1 - defaulted, _alive(matrices)), defaulted), axis=-1)

    def curve_diagnostics(self, times: FloatArray) -> RatingCurves:
        fates = self._in_chunks(self._fates, times)
        hazards = self._in_chunks(lambda some: self.default_rates(some, discounted=False), times) / fates[..., 0]
        has_bonds = self.recovery is not None
        return RatingCurves(
            ratings=self.scale.labels,
            state_probabilities=self.state_probabilities(times),
            state_prices=self.state_prices(times),
            default_probabilities=fates[..., 1],
            hazards=hazards if np.isfinite(hazards).all() else None,
            bond_prices=self._in_chunks(lambda some: np.asarray(self.own_bonds(some)), times) if has_bonds else None,
        )


def _alive(by_state: FloatArray) -> FloatArray:
    alive: FloatArray = by_state[..., :-1].sum(axis=-1)
    return alive


@runtime_checkable
class RatedModel(Protocol):
    def rated_name(self, view: MarketView) -> RatedName: ...
