"""The shapes in time of the volatilities of a market model (Oezkan 2002, section 4.3.4).

Rate k fixes at tenor[k], and period h is the time between tenor[h - 1] and tenor[h], the first from today.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.quadrature import gauss_panels, panel_edges

PeriodCount = Literal["to_fixing", "calendar"]

_HUMP_ORDER = 10
_HUMP_PANEL_YEARS = 2.0
# Before each fixing, in units of 1 / decay.
_HUMP_CUTS = np.array([2.0, 5.0, 10.0, 20.0])


class Shape(ABC):
    @abstractmethod
    def at(self, tenor: FloatArray, rate: int, times: FloatArray) -> FloatArray:
        """The multiple of a rate's volatility at times up to its fixing."""

    def rule(self, tenor: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Increasing nodes and their weights from today to the last fixing.

        A rate takes the nodes before its fixing, and no more weight from one than the time to that fixing.
        """
        return gauss_panels(panel_edges(0.0, max(tenor[-2], 0.0), cuts=tenor), 1)


@dataclass(frozen=True)
class ConstantShape(Shape):
    def at(self, tenor: FloatArray, rate: int, times: FloatArray) -> FloatArray:
        return np.ones(times.size)

    def rule(self, tenor: FloatArray) -> tuple[FloatArray, FloatArray]:
        return np.zeros(1), tenor[-2:-1]


@dataclass(frozen=True)
class PeriodShape(Shape):
    """One multiple for each number of whole periods left to the fixing, or for each period from today."""

    values: tuple[float, ...]
    counted: PeriodCount = "to_fixing"

    def at(self, tenor: FloatArray, rate: int, times: FloatArray) -> FloatArray:
        periods = tenor.searchsorted(times)
        return np.take(self.values, rate - periods if self.counted == "to_fixing" else periods, mode="clip")


@dataclass(frozen=True, kw_only=True)
class HumpedShape(Shape):
    """level + (excess + slope u) exp(-decay u), with u the time left to the fixing."""

    level: float
    excess: float
    slope: float
    decay: float

    def at(self, tenor: FloatArray, rate: int, times: FloatArray) -> FloatArray:
        left = tenor[rate] - times
        values = self.level + (self.excess + self.slope * left) * np.exp(-self.decay * left)
        if values.min(initial=0.0) < -np.finfo(float).eps:
            raise PricingError(
                f"The shape is {values.min():.6g} at {left[values.argmin()]:.6g} years before a fixing. "
                "It must not be negative.",
                code="inadmissible_model",
                at="/model/shape",
            )
        return np.asarray(values)

    def rule(self, tenor: FloatArray) -> tuple[FloatArray, FloatArray]:
        cuts = [tenor]
        for lead in _HUMP_CUTS[self.decay * tenor[-1] > _HUMP_CUTS] / (self.decay or 1.0):
            cuts.append((tenor - lead)[np.diff(tenor, prepend=0.0) > lead])
        edges = panel_edges(0.0, max(tenor[-2], 0.0), cuts=np.concatenate(cuts), max_width=_HUMP_PANEL_YEARS)
        return gauss_panels(edges, _HUMP_ORDER)
