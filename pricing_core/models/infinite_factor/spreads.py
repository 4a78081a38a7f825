"""Today's curves of the ratings, and how they roll forward when no factor moves spreads.

A ratio is a rating's zero bond over the riskless one. Default intensities are not free: each is its rating's short
spread over its loss, and migration decides where that spread goes.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.market.curves import Curve
from pricing_core.market.transitions import RatingScale
from pricing_core.models.infinite_factor.flow import MatrixFlow
from pricing_core.models.intensity_floor import check_times
from pricing_core.models.levy.bond_spreads import SpreadConvention
from pricing_core.models.rated import continued_after_default
from pricing_core.models.ratings.chains import Chain, ContinuousChain
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.roots import find_root

_EXPLODED_INTENSITY = 2_000.0
# With a smaller singular value, inverting the flow leaves too few digits.
_NEARLY_SINGULAR = 1e-8
_ROUNDING = 1e-10


def _with_default(migration: FloatArray, intensities: FloatArray) -> FloatArray:
    """The square generator whose last state is default."""
    return np.pad(np.column_stack((migration - np.diag(intensities), intensities)), ((0, 1), (0, 0)))


@dataclass(frozen=True, kw_only=True, eq=False)
class ImpliedChain(Chain):
    """Its generator is `generators[0]` plus each later one times that rating's intensity at the time.

    The changes that pricers make to a chain are linear, so they apply to these parts one by one.
    """

    intensities: Callable[[FloatArray], FloatArray]
    reach: Callable[[float], float]
    """How far towards a time the intensities exist."""

    @property
    def method(self) -> str:
        return "ode"

    def _generators_at(self, times: FloatArray) -> FloatArray:
        return floats(self.generators[0] + np.tensordot(self.intensities(times), self.generators[1:], axes=1))

    def _flow(self, start: float, end: float) -> MatrixFlow:
        def generator(time: float, state: FloatArray) -> FloatArray:
            return floats(self._generators_at(np.array([time]))[0])

        return MatrixFlow(size=len(self.generators[0]), generator=generator, knots=self.breaks, start=start, end=end)

    @cached_property
    def _from_today(self) -> MatrixFlow:
        return self._flow(0.0, np.inf)

    def matrices(self, times: FloatArray) -> FloatArray:
        last = float(times.max(initial=0.0))
        self.intensities(np.array([last]))  # refuses a time after an explosion
        if self.reach(np.ceil(last)) < np.ceil(last):  # the year's piece would run into one
            return self._flow(0.0, last).at(times)
        return self._from_today.at(times)

    def absorption_rates(self, times: FloatArray, *, forward: bool) -> FloatArray:
        return floats((self.matrices(times) @ self._generators_at(times)[..., -1:])[..., 0])

    def bridged(self, later: Self, state: int, start: float, end: float, *, periods: int) -> FloatArray:
        lasting = later._flow(start, end).at(np.array([end]))[0, :-1, :-1].sum(axis=1)
        return floats(self.matrices(np.array([start]))[0, state, :-1] * lasting)


@dataclass(frozen=True, kw_only=True, eq=False)
class RatingSpreads(ABC):
    scale: RatingScale
    generator: FloatArray
    """Of the moves among live ratings."""
    recoveries: FloatArray
    recovery_type: SpreadConvention

    @abstractmethod
    def initial_ratios(self, maturities: FloatArray) -> FloatArray:
        """[maturity, rating]"""

    @abstractmethod
    def initial_spreads(self, maturities: FloatArray) -> FloatArray:
        """[maturity, rating] Today's forward spreads."""

    @abstractmethod
    def intensities(self, times: FloatArray) -> FloatArray:
        """[time, rating]"""

    @abstractmethod
    def ratios(self, time: float, maturities: FloatArray) -> FloatArray:
        """[maturity, rating] At a later time."""

    @cached_property
    def chain(self) -> Chain:
        """Migration and default together."""
        return self._chain()

    @abstractmethod
    def _chain(self) -> Chain: ...

    @cached_property
    def paying_chain(self) -> Chain:
        """The chain whose states hold what is left of a bond's face, recoveries included."""
        if self.recovery_type == "treasury":
            return self.chain.weighted(self.recoveries)
        lost = np.append(np.ones(len(self.scale)), 0.0)
        return self.chain.mapped(lambda generators: continued_after_default(generators, self.recoveries) * lost)

    def caveats(self, horizon: float) -> tuple[Caveat, ...]:
        """The check that today's curves agree with the generator this far."""
        return ()


@dataclass(frozen=True, kw_only=True, eq=False)
class ConstantIntensities(RatingSpreads):
    """Curves that follow from the generator, and so agree with it."""

    default_intensities: FloatArray

    def _chain(self) -> Chain:
        return ContinuousChain(generators=_with_default(self.generator, self.default_intensities)[None])

    def initial_ratios(self, maturities: FloatArray) -> FloatArray:
        return floats(self.paying_chain.matrices(maturities)[:, :-1].sum(axis=-1))

    def initial_spreads(self, maturities: FloatArray) -> FloatArray:
        losses = self.default_intensities * (1 - self.recoveries)
        return floats(self.paying_chain.matrices(maturities)[:, :-1, :-1] @ losses / self.initial_ratios(maturities))

    def intensities(self, times: FloatArray) -> FloatArray:
        return np.tile(self.default_intensities, (times.size, 1))

    def ratios(self, time: float, maturities: FloatArray) -> FloatArray:
        return self.initial_ratios(maturities - time)


@dataclass(frozen=True, kw_only=True, eq=False)
class MarketSpreads(RatingSpreads):
    """Any curves. With Q' = Q (generator - killing), the short spreads at t are Q^-1 times today's -d ratio / dt."""

    curves: tuple[Curve, ...]
    """Of forward spreads."""
    doubts: tuple[Caveat, ...] = ()

    @cached_property
    def _knots(self) -> FloatArray:
        return np.unique(np.concatenate([curve.knots for curve in self.curves]))

    def initial_ratios(self, maturities: FloatArray) -> FloatArray:
        return floats([curve.factor(maturities) for curve in self.curves]).T

    def initial_spreads(self, maturities: FloatArray) -> FloatArray:
        return floats([curve.rate(maturities) for curve in self.curves]).T

    def _implied(self, times: FloatArray, flows: FloatArray) -> FloatArray:
        slopes = self.initial_ratios(times) * self.initial_spreads(times)
        return floats(np.linalg.solve(flows, slopes[..., None])[..., 0] / (1 - self.recoveries))

    @cached_property
    def _flow(self) -> MatrixFlow:
        killed = 1 - self.recoveries if self.recovery_type == "market_value" else 1.0

        def generator(time: float, flow: FloatArray) -> FloatArray:
            try:
                return floats(self.generator - np.diag(killed * self._implied(np.array([time]), flow[None])[0]))
            except np.linalg.LinAlgError:  # a trial step went too far, and the solver will shorten it
                return np.full_like(flow, np.nan)

        def margin(time: float, flow: FloatArray) -> float:
            # The flow stays smooth through a pole of the intensities, so a step can cross one. Then its determinant
            # is negative, or if two ratings cross together, their survival.
            least = float(np.linalg.slogdet(flow).sign * np.linalg.svd(flow, compute_uv=False)[-1])
            if (room := min(least, float(flow.sum(axis=1).min())) / _NEARLY_SINGULAR - 1) <= 0:
                return room
            return min(room, _EXPLODED_INTENSITY - float(np.abs(self._implied(np.array([time]), flow[None])).max()))

        return MatrixFlow(size=len(self.scale), generator=generator, knots=self._knots, margin=margin)

    def intensities(self, times: FloatArray) -> FloatArray:
        return self._implied(times, self._flow.at(times))

    def ratios(self, time: float, maturities: FloatArray) -> FloatArray:
        now = np.array([time])
        falls = self.initial_ratios(now) - self.initial_ratios(maturities)
        ratios = floats(1 - np.linalg.solve(self._flow.at(now)[0], falls.T).T)
        for maturity, rating in np.argwhere(ratios <= 0)[:1]:
            raise PricingError(
                f"The ratings' curves contradict the generator: at {time:.3g} years the {self.scale.state(rating)} "
                f"bond due at {maturities[maturity]:.3g} would be worth {ratios[maturity, rating]:.3g} riskless ones. "
                "Use curves that draw together as migration requires, or `default_intensities`.",
                code="inadmissible_model",
                at="/model/generator",
            )
        return ratios

    def _chain(self) -> Chain:
        units, still = np.eye(len(self.scale)), np.zeros_like(self.generator)
        parts = [_with_default(self.generator, still[0]), *(_with_default(still, unit) for unit in units)]
        return ImpliedChain(
            generators=floats(parts), breaks=self._knots, intensities=self.intensities, reach=self._flow.reach
        )

    def first_negative(self, horizon: float) -> tuple[float, int] | None:
        """The first time at which an intensity is negative, and its rating."""
        times = np.sort(check_times(self._knots, self._flow.reach(horizon)))
        for position, rating in np.argwhere(self.intensities(times) < -_ROUNDING)[:1]:
            before, after = times[max(position - 1, 0)], times[position]
            crossing = find_root(lambda time: self.intensities(np.array([time])).min(), before, after)
            return float(after if crossing is None else crossing), int(rating)
        return None

    def caveats(self, horizon: float) -> tuple[Caveat, ...]:
        found = list(self.doubts)
        if (negative := self.first_negative(horizon)) is not None:
            message = (
                f"The curves and the generator imply a negative default intensity for {self.scale.state(negative[1])} "
                f"from {negative[0]:.3g} years. It is not floored, so survival can rise with time."
            )
            found.append(Caveat("negative_intensity", message))
        if (reached := self._flow.reach(horizon)) < horizon:
            message = f"The default intensities that the curves imply explode at {reached:.3g} years, before maturity."
            found.append(Caveat("inadmissible_model", message))
        return tuple(found)
