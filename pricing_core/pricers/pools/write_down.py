"""A notional that layers of a pool write down, and the legs of a swap on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.instruments.pools import PoolSwap
from pricing_core.models.pool import MAX_PANEL_YEARS, Layer, Pool
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.panel_interpolation import PanelInterpolant, interpolate, values_at
from pricing_core.numerics.quadrature import gauss_between, panel_edges

# The tolerance bounds a series' tail. The error of a leg is about a hundredth of it.
_TOLERANCE = 3e-6
_MAX_UNRESOLVED = 1e-4
MAX_KNOTS = 40
_SAMPLED_CUTS = np.append(2.0 ** -np.arange(1, 12), np.arange(1.0, 100.0))
_ORDER = 6
_PAYMENT_DELAY = 1e-5
_ROUNDING = 1e-7


class WriteDown:
    """A unit notional less the used shares of `layers`, from `start` to `horizon`.

    Between the curves' knots the expected write-down is smooth. So it is interpolated from a few dates, and the
    cost of a leg does not grow with its number of payments.
    """

    def __init__(self, pool: Pool, layers: tuple[Layer, ...], horizon: float, start: float = 0.0) -> None:
        self._pool, self._layers, self._horizon, self._start = pool, layers, horizon, start
        self._seen: list[tuple[FloatArray, FloatArray]] = []
        self._unresolved = 0.0

    def expected(self, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        shares = floats(sum(self._pool.used_share(layer, times, payment_times) for layer in self._layers))
        if payment_times is None or payment_times is times:
            self._seen.append((times, shares))
        return shares

    @cached_property
    def _profile(self) -> PanelInterpolant:
        pool = self._pool
        knots = pool.knots[pool.knots < self._horizon]
        # Where names have many different knots each kink is small, and refinement finds those that matter.
        cuts = np.concatenate((knots[:: 1 + knots.size // MAX_KNOTS], [self._start], _SAMPLED_CUTS * pool.sampled))
        edges = panel_edges(0.0, self._horizon, cuts=cuts, max_width=MAX_PANEL_YEARS)
        profile = interpolate(
            lambda times: self.expected(times, times),
            edges,
            np.inf if pool.sampled else _TOLERANCE,
            max_values=min(map(pool.affordable_dates, self._layers)),
        )
        self._unresolved = profile.unresolved
        return profile

    @cached_property
    def _covariance_with_rate(self) -> PanelInterpolant:
        """Of the write-down and the short rate, which is minus its slope in the date of the forward measure."""
        nodes = self._profile.nodes
        delayed = values_at(lambda times: self.expected(times, times + _PAYMENT_DELAY), nodes)
        return PanelInterpolant(nodes, (self._profile.values - delayed) / _PAYMENT_DELAY)

    def riskless(self, times: FloatArray) -> FloatArray:
        return self._pool.riskless(times)

    def zero_recovery(self, times: FloatArray) -> FloatArray:
        """The value of what is left at each time, paid then."""
        return self.riskless(times) * (1 - self._profile.at(times))

    def default_moments(self, edges: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Per interval, the values of 1 and of the time since its start, paid on each write-down as it happens."""
        cuts = np.concatenate((edges, self._profile.edges, self._pool.rate_knots))
        pieces = panel_edges(edges[0], edges[-1], cuts=cuts)
        nodes, weights = gauss_between(pieces[:-1], pieces[1:], _ORDER)
        times = nodes.ravel()
        rates = self._profile.at(times, slope=True)
        if self._pool.random_rates:
            rates += self._covariance_with_rate.at(times)
        values = weights.ravel() * self.riskless(times) * rates
        interval = np.repeat(edges.searchsorted(pieces[:-1], side="right") - 1, _ORDER)
        paid, late = (
            np.bincount(interval, part, edges.size - 1) for part in (values, values * (times - edges[interval]))
        )
        return floats(paid), floats(late)

    def caveats(self) -> tuple[Caveat, ...]:
        """Doubts about the figures that have been asked for."""
        found = []
        if self._unresolved > _MAX_UNRESOLVED:
            message = f"The expected loss is too irregular in time to integrate to within {self._unresolved:.1e}."
            found.append(Caveat("not_converged", message))
        times, shares = (np.concatenate(parts) for parts in zip(*self._seen, strict=True))
        order = times.argsort()
        times, shares = times[order], shares[order]
        # Under a forward measure that changes with the date, a fall proves nothing.
        falls = np.maximum.accumulate(shares) - shares if not self._pool.random_rates else np.zeros(1)
        for excess, what in ((-shares, "is negative"), (shares - 1, "exceeds the notional"), (falls, "falls")):
            if excess.max() > _ROUNDING:
                worst = excess.argmax()
                message = (
                    f"The expected write-down {what} by {excess[worst]:.3g} of the notional at {times[worst]:.3g} "
                    "years, so the model admits arbitrage here."
                )
                return (*found, Caveat("arbitrage", message))
        return tuple(found)


@dataclass(frozen=True)
class SwapLegs:
    """Per unit of the notional that is written down. `principal` is the value of what is left at maturity."""

    protection: float
    annuity: float
    accrual: float
    principal: float


def covered_edges(swap: PoolSwap) -> FloatArray:
    """The start of protection, and the payment times still to come."""
    starts, ends = swap.schedule.periods()
    return np.append(max(starts[0], 0.0), ends)


def write_down_of(swap: PoolSwap, pool: Pool, layer: Layer) -> WriteDown:
    return WriteDown(pool, (layer,), swap.schedule.maturity, max(swap.schedule.start, 0.0))


def swap_legs(swap: PoolSwap, notional: WriteDown) -> SwapLegs:
    (starts, ends), edges = swap.schedule.periods(), covered_edges(swap)
    riskless, accrual = notional.riskless(ends), 0.0
    # With accrual, the interpolant's errors at the payment times cancel against those of the accrued premium.
    left = notional.zero_recovery(ends) if swap.accrued_on_default else riskless * (1 - notional.expected(ends, ends))
    if swap.settlement == "period_end":
        paid = riskless * (notional.expected(ends, ends) - notional.expected(edges[:-1], ends))
    else:
        paid, lateness = notional.default_moments(edges)
        if swap.accrued_on_default:
            accrual = float((lateness + (edges[:-1] - starts) * paid).sum())
    return SwapLegs(float(paid.sum()), float((ends - starts) @ left) + accrual, accrual, float(left[-1]))
