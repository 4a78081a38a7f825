"""The hazard curves of many names, read together."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from pricing_core.errors import within
from pricing_core.market.curves import Curve, StepCurve
from pricing_core.market.view import MarketView
from pricing_core.models.pool import MeasuredPool, Member
from pricing_core.numerics.arrays import FloatArray, floats


class _SharedSteps:
    """Step curves with the same ends, as one matrix."""

    def __init__(self, curves: list[StepCurve]) -> None:
        self.knots = curves[0].knots
        self._starts = np.append(0.0, self.knots)
        self._rates = np.array([curve.rates for curve in curves]).T
        self._before = np.zeros_like(self._rates)
        np.cumsum(self._rates[:-1] * np.diff(self._starts)[:, None], axis=0, out=self._before[1:])

    def rate(self, times: FloatArray) -> FloatArray:
        return self._rates[self.knots.searchsorted(times)]

    def integral(self, times: FloatArray) -> FloatArray:
        piece = self.knots.searchsorted(times)
        return floats(self._before[piece] + self._rates[piece] * (times - self._starts[piece])[:, None])


class HazardCurves:
    """Values come by time and curve. Curves bootstrapped on the same tenors cost no more to read than one."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        self.curves = curves
        self._parts: list[tuple[list[int], Curve | _SharedSteps]] = []
        alike: dict[bytes, dict[int, StepCurve]] = defaultdict(dict)
        for column, curve in enumerate(curves):
            if isinstance(curve, StepCurve):
                alike[curve.ends.tobytes()][column] = curve
            else:
                self._parts.append(([column], curve))
        self._parts += [(list(group), _SharedSteps(list(group.values()))) for group in alike.values()]
        self.knots = np.unique(np.concatenate([np.empty(0), *(part.knots for _, part in self._parts)]))

    def _read(self, what: str, times: FloatArray) -> FloatArray:
        values = np.empty((times.size, len(self.curves)))
        for columns, part in self._parts:
            values[:, columns] = getattr(part, what)(times).reshape(times.size, len(columns))
        return values

    def rates(self, times: FloatArray) -> FloatArray:
        return self._read("rate", times)

    def integrals(self, times: FloatArray) -> FloatArray:
        return self._read("integral", times)

    def own_integrals(self, horizons: FloatArray) -> FloatArray:
        """Of each curve to its own horizon."""
        return self.integrals(horizons).diagonal().copy()


def hazard_of(member: Member, view: MarketView) -> Curve:
    with within(member.at):
        return view.market.credit(member.reference).hazard


class CurvePool(MeasuredPool):
    """A pool whose names each follow their curve in the market."""

    def __init__(self, members: tuple[Member, ...], view: MarketView) -> None:
        super().__init__(members, view)
        self.hazards = HazardCurves([hazard_of(member, view) for member in members])

    @property
    def knots(self) -> FloatArray:
        return self.hazards.knots

    def default_probabilities(self, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        return -np.expm1(-self.hazards.integrals(times))
