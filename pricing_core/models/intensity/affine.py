"""Quadratic models without squares, whose later bond prices are exponentials of a state with a known law."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pricing_core.models.quadratic import FactorBlock, Quadratic
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.factor_laws import FactorLaw
from pricing_core.numerics.riccati import Coefficients


@dataclass(frozen=True, eq=False)
class StateLaw:
    """The state is `mean + directions x`, where the entries of x are independent and have these `laws`."""

    mean: FloatArray
    directions: FloatArray
    laws: tuple[FactorLaw, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class AffineModel(Quadratic, ABC):
    """The state is that of the factor blocks, in their order."""

    @abstractmethod
    def survival_law(self, expiry: float) -> StateLaw | None:
        """Of the state at `expiry`, with the zero-recovery bond as numeraire. None if it has no closed form."""

    @property
    def factor_blocks(self) -> tuple[FactorBlock, ...]:
        return tuple(block for block in self.blocks if isinstance(block, FactorBlock))

    def stacked(self, polynomials: list[Coefficients]) -> tuple[FloatArray, FloatArray]:
        """The constant and the slopes in the whole state of a sum of packed polynomials, one per factor block."""
        pairs = zip(self.factor_blocks, polynomials, strict=True)
        slopes = [packed[..., 1 : 1 + block.initial_state.size] for block, packed in pairs]
        return np.sum([packed[..., 0] for packed in polynomials], axis=0), np.concatenate(slopes, axis=-1)
