"""The covariance of the two fields, as a sum of independent blocks.

Z_rate and Z_spread are the noise in the forward rates and forward spreads, with

    Cov(dZ_a(t, t + x), dZ_b(t, t + y)) = g_ab(x, y) dt.

Everything priced depends on them through two kinds of variable, as known at some time t:
the *level* Z_a(min(t, U), U), and the *integral* I_a(t, U) of the levels over maturities up to U.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pricing_core.numerics.arrays import FloatArray, floats

FieldName = Literal["rate", "spread"]
RATE, SPREAD = 0, 1
FIELD_INDEX: dict[FieldName, int] = {"rate": RATE, "spread": SPREAD}

Variables = Literal[0, 1, 2]
"""How many of two variables are integrals. If one is, it is the second."""
LEVELS: Variables = 0
LEVEL_AND_INTEGRAL: Variables = 1
INTEGRALS: Variables = 2


class Block(ABC):
    """One positive semidefinite term of g."""

    @property
    def knots(self) -> FloatArray:
        """The times to maturity at which g has a kink."""
        return np.empty(0)

    @property
    @abstractmethod
    def terms(self) -> int:
        """Roughly how many are summed for one covariance."""

    @abstractmethod
    def accumulate(self, variables: Variables, first: FloatArray, second: FloatArray, total: FloatArray) -> None:
        """Add to `total[n, a, b]` the covariance of field a at maturity `first[n]` and b at `second[n]`.

        Both are seen after all their noise has arrived.
        """


@dataclass(frozen=True, eq=False)
class RateLoaded(Block):
    """A block on rates, whose noise also moves the spread by a multiple."""

    block: Block
    loading: float

    @property
    def knots(self) -> FloatArray:
        return self.block.knots

    @property
    def terms(self) -> int:
        return self.block.terms

    def accumulate(self, variables: Variables, first: FloatArray, second: FloatArray, total: FloatArray) -> None:
        own = np.zeros_like(total)
        self.block.accumulate(variables, first, second, own)
        loadings = np.array([1.0, self.loading])
        total += own[:, RATE, RATE, None, None] * np.outer(loadings, loadings)


@dataclass(frozen=True, eq=False)
class FieldCovariance:
    blocks: tuple[Block, ...]

    @property
    def knots(self) -> FloatArray:
        return np.concatenate([np.empty(0), *(block.knots for block in self.blocks)])

    def final(self, variables: Variables, first: ArrayLike, second: ArrayLike) -> FloatArray:
        """[..., a, b] As `Block.accumulate`, for maturities that broadcast against each other."""
        maturities = np.empty((2, *np.broadcast(first, second).shape))
        maturities[0], maturities[1] = first, second
        one, other = maturities.reshape(2, -1)
        total = np.zeros((one.size, 2, 2))
        for block in self.blocks:
            block.accumulate(variables, one, other, total)
        return total.reshape(*maturities.shape[1:], 2, 2)

    def known_at(self, time: ArrayLike, variables: Variables, first: ArrayLike, second: ArrayLike) -> FloatArray:
        """The part of `final` that has arrived by `time`. As g does not depend on the date, the rest is a `final`."""
        rest = (np.maximum(floats(maturity) - floats(time), 0.0) for maturity in (first, second))
        return self.final(variables, first, second) - self.final(variables, *rest)
