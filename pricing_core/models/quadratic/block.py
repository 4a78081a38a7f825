"""An independent part of the short rate r and the intensity mu. Log prices add over blocks."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.riccati import Coefficients

Weight = complex | Coefficients
Times = float | FloatArray


class Stage(NamedTuple):
    """From the previous stage's end, or from 0, to `end`, discount at rate_weight r + intensity_weight mu."""

    end: Times
    rate_weight: Weight
    intensity_weight: Weight


class BondPower(NamedTuple):
    """A power of the price, at the last stage's end, of the bond that discounts at r + intensity_weight mu."""

    maturity: Times
    intensity_weight: float
    power: Weight


def starts_of(stages: Sequence[Stage]) -> list[Times]:
    return [0.0, *(stage.end for stage in stages[:-1])]


class Block(ABC):
    @abstractmethod
    def log_transform(self, stages: Sequence[Stage], bonds: Sequence[BondPower] = ()) -> Coefficients:
        """ln E[the stages' discount times the bonds' powers]. All fields broadcast against each other."""

    @abstractmethod
    def forward_intensity(self, times: FloatArray, rate_weight: float) -> tuple[FloatArray, FloatArray]:
        """ln E X and E[mu(t) X] / E X, where X discounts to t at rate_weight r + mu."""

    @abstractmethod
    def intensity_floor(self, times: FloatArray) -> FloatArray:
        """A lower bound of the block's part of mu, which may be minus infinity."""

    @abstractmethod
    def scaled(self, multiple: float) -> "Block":
        """The block with its part of mu times a non-negative number."""

    @property
    @abstractmethod
    def loads_rate(self) -> bool: ...

    @property
    @abstractmethod
    def loads_intensity(self) -> bool: ...

    @property
    def never_lowers_intensity(self) -> bool:
        """True if that is plain from the parameters, which spares a search of `intensity_floor`."""
        return False

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        """Doubts about the block's dynamics."""
        return ()

    @property
    def knots(self) -> FloatArray:
        """The times at which a coefficient steps."""
        return np.empty(0)
