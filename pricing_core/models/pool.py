"""The pool capability: the few expectations from which basket swaps, tranches and index swaps follow."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol, runtime_checkable

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.market.view import MarketView
from pricing_core.numerics.arrays import FloatArray, IntArray, floats
from pricing_core.numerics.quadrature import adapt

_PAYOUT_TOLERANCE = 1e-7
_MAX_PAYOUT_ERROR = 1e-4
MAX_PANEL_YEARS = 2.0
_MAX_REFINED_TIMES = 1_200

Amount = Literal["count", "exposure", "loss", "recovery"]
"""What each default adds to a running total: 1, the name's exposure, or its lost or recovered part."""


@dataclass(frozen=True, slots=True)
class Member:
    """`count` separate live names with the same terms. `at` is the JSON pointer of their row in the request."""

    reference: str
    exposure: float
    recovery: float
    count: int = 1
    loading: float | None = None
    at: str = ""


@dataclass(frozen=True)
class Layer:
    """The part of a running total between `lower` and `upper`. The kth default is the count from k - 1 to k."""

    amount: Amount
    lower: float
    upper: float

    @property
    def width(self) -> float:
        return self.upper - self.lower

    def share(self, totals: FloatArray) -> FloatArray:
        """The fraction of the layer that each total has used up."""
        return np.clip(totals - self.lower, 0.0, self.width) / self.width


def _irregular() -> PricingError:
    message = "The order of defaults is too irregular in time to integrate. Use less extreme parameters."
    return PricingError(message, code="not_converged", at="/model")


class Pool(ABC):
    """Live names under one model.

    Expectations are of the state at `times`. With `payment_times`, none earlier, each is under the forward
    measure of its payment: times the riskless bond, it is a price. Without them it is risk-neutral.
    """

    method = "quadrature"
    random_rates = False
    """Whether rates depend on defaults, so that the measure matters."""
    sampled = False
    """Whether expectations are means over paths, which are too rough to refine a time grid on."""

    def __init__(self, members: tuple[Member, ...], view: MarketView) -> None:
        self.members = members
        self.view = view

    @cached_property
    def counts(self) -> IntArray:
        return np.array([member.count for member in self.members], dtype=np.int64)

    @cached_property
    def amounts(self) -> dict[Amount, FloatArray]:
        """What one default in each member adds to each total."""
        exposures = floats([member.exposure for member in self.members])
        recoveries = floats([member.recovery for member in self.members])
        return {
            "count": np.ones_like(exposures),
            "exposure": exposures,
            "loss": exposures * (1 - recoveries),
            "recovery": exposures * recoveries,
        }

    def greatest(self, amount: Amount) -> float:
        """The most that the total can reach."""
        return float(self.amounts[amount] @ self.counts)

    @property
    def knots(self) -> FloatArray:
        """The times at which a hazard jumps."""
        return np.empty(0)

    def riskless(self, times: FloatArray) -> FloatArray:
        return self.view.discount.factor(times)

    @property
    def rate_knots(self) -> FloatArray:
        """The times at which the forward rate jumps."""
        return self.view.discount.knots

    @abstractmethod
    def default_probabilities(self, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        """By time and member."""

    @abstractmethod
    def expected_share(self, layer: Layer, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        """The mean of `layer.share`, for a layer that starts at or above 0 and that the total can reach."""

    def payout_rate(
        self, ranks: Layer, payouts: FloatArray, times: FloatArray, payment_times: FloatArray
    ) -> FloatArray:
        """The mean rate a year at which defaults whose number lies in `ranks` earn their member's `payouts`.

        Only baskets of unequal losses need it. Times are positive and are not knots.
        """
        raise PricingError(
            "This model does not say which name defaults at which rank, so a basket's losses must be equal.",
            code="unsupported_terms",
            at="constituents",
        )

    def payout_value(self, ranks: Layer, payouts: FloatArray, edges: FloatArray, *, deferred: bool) -> float:
        """The value of those payouts from the first to the last edge: at default, or `deferred` to the next edge."""

        evaluations = itertools.count()

        def discounted_rate(times: FloatArray) -> FloatArray:
            # A kink refines two panels at a time. Many more means noise, on which refinement would never end.
            if next(evaluations) > 0 and times.size > _MAX_REFINED_TIMES:
                raise _irregular()
            paid = edges[edges.searchsorted(times)] if deferred else times
            return self.riskless(paid) * self.payout_rate(ranks, payouts, times, paid)

        rule = adapt(
            discounted_rate,
            edges if deferred else edges[[0, -1]],
            cuts=np.concatenate((self.knots, self.rate_knots, self.early_cuts())),
            max_width=MAX_PANEL_YEARS,
            tolerance=_PAYOUT_TOLERANCE,
        )
        if rule.unresolved > _MAX_PAYOUT_ERROR:
            raise _irregular()
        return float(rule.integrals().sum())

    def early_cuts(self) -> FloatArray:
        """Times that shrink towards 0 until few defaults are expected, so that no rule steps over a burst of them."""
        times = 4.0 ** -np.arange(12.0)
        return times[1:][self.default_probabilities(times[:-1]) @ self.counts > 1]

    def used_share(self, layer: Layer, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        """`expected_share`, without the joint law where the layer does not depend on it."""
        if self.needs_law(layer):
            return self.expected_share(layer, times, payment_times)
        if layer.lower > 0:
            return np.zeros(times.shape)
        sizes = self.amounts[layer.amount] * self.counts
        return self.default_probabilities(times, payment_times) @ sizes / layer.width

    def needs_law(self, layer: Layer) -> bool:
        """False for a layer that the total cannot reach, or that holds all of it."""
        greatest = self.greatest(layer.amount)
        return layer.lower < greatest and (layer.lower > 0 or layer.upper < greatest * (1 - 1e-12))

    def affordable_dates(self, layer: Layer) -> float:
        """At how many times a contract may ask for the layer's share while it refines its grid."""
        return np.inf

    def replicas(self) -> Iterator["Pool"]:
        """The pool itself, or if it is simulated the equal, independent samples that make it up."""
        yield self

    def require_admissible(self, horizon: float) -> None:
        """Raise if the model has no proper law of defaults this far ahead."""
        return

    def caveats(self, horizon: float, amount: Amount) -> tuple[Caveat, ...]:
        """Doubts about any figure that follows this total this far ahead."""
        return ()

    def diagnostics(self, horizon: float) -> object | None:
        """A dataclass of the model's own figures to report beside a price."""
        return None


class MeasuredPool(Pool):
    """A pool that also answers questions about risk. With a `payment_time` they are under its forward measure."""

    @abstractmethod
    def distribution(self, amount: Amount, horizon: float, payment_time: float | None) -> tuple[FloatArray, FloatArray]:
        """The increasing values of the total, and their probabilities."""

    @abstractmethod
    def joint_survival(self, horizons: FloatArray, payment_time: float | None) -> float:
        """The probability that every name outlives its member's horizon."""

    @abstractmethod
    def default_covariance(self, horizons: FloatArray, payment_time: float | None) -> FloatArray:
        """Of the events that two different names default by their members' horizons, by pair of members."""

    def own_default_probabilities(self, horizons: FloatArray, payment_time: float | None) -> FloatArray:
        """Of each member by its own horizon."""
        times, position = np.unique(horizons, return_inverse=True)
        paid = None if payment_time is None else np.full(times.size, payment_time)
        return self.default_probabilities(times, paid)[position, np.arange(horizons.size)]


@runtime_checkable
class PoolModel(Protocol):
    def pool(self, members: tuple[Member, ...], view: MarketView) -> Pool: ...


def shared_pool(model: PoolModel, members: tuple[Member, ...], view: MarketView) -> Pool:
    """The model's pool, set up once for all instruments on these names and this market."""
    return view.shared(("pool", model, members), lambda: model.pool(members, view))
