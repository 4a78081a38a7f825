"""Pools whose names are independent given a factor: their laws on a lattice, computed once per date."""

import math
from abc import abstractmethod
from dataclasses import replace

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.market.view import MarketView
from pricing_core.models.pool import Amount, Layer, MeasuredPool, Member
from pricing_core.numerics.arrays import FloatArray, IntArray, floats
from pricing_core.numerics.recursion import Lattice

# The recursion's work grows with names times points, so that product decides how fine an exact lattice may be.
_EXACT_NAMES_TIMES_POINTS = 3_000_000
_MAX_EXACT_POINTS = 100_000
_POINTS_PER_NAME = 8
_FEWEST_POINTS = 2_000
# Layers that end within the first of this many parts of a long lattice need only that part. If losses are split,
# such thin layers suffer most, so the saving goes into a finer lattice as long as that is quick.
_PARTS = 4
_FINE_SECONDS_PER_DATE = 0.02
_SHORT_LATTICE = 256
_REMEMBERED_NUMBERS = 400_000
_NUMBERS_AT_ONCE = 4_000_000
_SECONDS_PER_STEP = 1.2e-10
_SECONDS_PER_PROBABILITY = 4e-9
_MAX_SECONDS_AT_ONCE = 15.0


def pool_lattice(amounts: FloatArray, counts: IntArray, *, fineness: int = 1) -> Lattice:
    names = max(int(counts.sum()), 1)
    exact_points = min(_EXACT_NAMES_TIMES_POINTS // names, _MAX_EXACT_POINTS)
    # Few names leave the law lumpy, which splitting blurs most, and they can afford the most points.
    points = max(_POINTS_PER_NAME * names, _FEWEST_POINTS, exact_points // 8)
    return Lattice.of(amounts, counts, max_exact_points=fineness * exact_points, points=fineness * points)


def law_seconds(*, nodes: float, groups: int, names: int, points: int, split: bool = False) -> float:
    """Roughly the work of one date's law. Only the points within reach of a node's own mean are visited."""
    visited = points * min(0.5, 4 / max(names, 1) ** 0.5)
    return nodes * (groups * _SECONDS_PER_PROBABILITY + names * (8 + visited * (1 + 2 * split)) * _SECONDS_PER_STEP)


def require_affordable(seconds: float) -> None:
    if seconds > _MAX_SECONDS_AT_ONCE:
        raise PricingError(
            f"The pool's loss distributions would take about {seconds:,.0f} s, and the limit is "
            f"{_MAX_SECONDS_AT_ONCE:g} s. Use fewer names or dates, rounder weights and recoveries, or a less extreme "
            "dependence.",
            code="too_much_work",
            at="/model",
        )


class MixturePool(MeasuredPool):
    def __init__(self, members: tuple[Member, ...], view: MarketView) -> None:
        super().__init__(members, view)
        self._lattices: dict[Amount, Lattice] = {}
        self._lower_parts: dict[Amount, Lattice] = {}
        self._laws: dict[tuple[bytes, int], dict[tuple[float, float], FloatArray]] = {}
        self._remembered = 0

    @abstractmethod
    def compute_laws(self, lattice: Lattice, times: FloatArray, payment_times: FloatArray | None) -> FloatArray:
        """By time and point. Each row must depend on its own time alone."""

    @abstractmethod
    def nodes_per_date(self) -> float:
        """About how many values of the factor a law takes."""

    def lattice(self, amount: Amount) -> Lattice:
        if amount not in self._lattices:
            self._lattices[amount] = pool_lattice(self.amounts[amount], self.counts)
        return self._lattices[amount]

    def _lower_part(self, amount: Amount) -> Lattice:
        if amount not in self._lower_parts:
            lattice = self.lattice(amount)
            reach = (lattice.size // _PARTS) * lattice.unit
            if not lattice.exact:
                fine = pool_lattice(self.amounts[amount], self.counts, fineness=_PARTS)
                is_quick = self._law_seconds(fine) < _PARTS * _FINE_SECONDS_PER_DATE
                lattice = fine if is_quick else lattice
            self._lower_parts[amount] = replace(lattice, size=math.ceil(reach / lattice.unit - 1e-9) + 1)
        return self._lower_parts[amount]

    def _law_seconds(self, lattice: Lattice) -> float:
        return law_seconds(
            nodes=self.nodes_per_date(),
            groups=len(self.members),
            names=int(self.counts.sum()),
            points=lattice.size,
            split=not lattice.exact,
        )

    def require_work(self, lattice: Lattice, dates: int) -> None:
        require_affordable(dates * self._law_seconds(lattice))

    def laws(self, lattice: Lattice, times: FloatArray, payment_times: FloatArray | None) -> FloatArray:
        """`compute_laws`, remembered. Equal losses and equal recoveries have the same units as the count."""
        paid = payment_times if self.random_rates else None
        known = self._laws.setdefault((lattice.units.tobytes(), lattice.size), {})
        keys = list(zip(times.tolist(), [-1.0] * times.size if paid is None else paid.tolist(), strict=True))
        missing = [row for row, key in enumerate(keys) if key not in known]
        if missing:
            fresh = self.compute_laws(lattice, times[missing], None if paid is None else paid[missing])
            found = dict(zip((keys[row] for row in missing), fresh, strict=True))
            self._remembered += fresh.size
            if self._remembered > _REMEMBERED_NUMBERS:
                known = dict(known)
            known.update(found)
        return floats([known[key] for key in keys])

    def expected_payoff(
        self, lattice: Lattice, payoff: FloatArray, times: FloatArray, payment_times: FloatArray | None
    ) -> FloatArray:
        """Of a payoff in [0, 1] on the lattice. Signed weights leave rounding of either sign, which is cut off."""
        self.require_work(lattice, times.size)
        at_once = max(1, _NUMBERS_AT_ONCE // lattice.size)
        parts = [slice(first, first + at_once) for first in range(0, times.size, at_once)]
        means = [
            self.laws(lattice, times[part], None if payment_times is None else payment_times[part]) @ payoff
            for part in parts
        ]
        return np.clip(np.concatenate(means), 0.0, 1.0)

    def _lattice_for(self, layer: Layer) -> Lattice:
        lattice = self.lattice(layer.amount)
        if lattice.size > _SHORT_LATTICE and layer.upper <= (lattice.size // _PARTS) * lattice.unit:
            return self._lower_part(layer.amount)
        return lattice

    def affordable_dates(self, layer: Layer) -> float:
        return _MAX_SECONDS_AT_ONCE / self._law_seconds(self._lattice_for(layer)) if self.needs_law(layer) else np.inf

    def expected_share(self, layer: Layer, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        lattice = self._lattice_for(layer)
        return self.expected_payoff(lattice, layer.share(lattice.values), times, payment_times)

    def distribution(self, amount: Amount, horizon: float, payment_time: float | None) -> tuple[FloatArray, FloatArray]:
        lattice = self.lattice(amount)
        self.require_work(lattice, 1)
        law = self.laws(lattice, floats([horizon]), None if payment_time is None else floats([payment_time]))[0]
        return lattice.values, np.maximum(law, 0.0)

    def caveats(self, horizon: float, amount: Amount) -> tuple[Caveat, ...]:
        if amount == "exposure" or (lattice := self.lattice(amount)).exact:
            return ()
        message = (
            f"The names' amounts of {amount} have no common unit that is coarse enough, so each is split between two "
            f"points of a grid of {lattice.size:,} or more. Means are exact, and the law is slightly too wide."
        )
        return (Caveat("approximation", message),)
