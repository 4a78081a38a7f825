"""What a one-factor copula supplies: default probabilities given its factor."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

from pricing_core.numerics.arrays import FloatArray

# Probabilities come in blocks that stay in the processor's cache.
_NUMBERS_AT_ONCE = 60_000
_FEWEST_NODES = 128


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Some nodes of the factor, for some rows of the hazards. A row's weights add up to 1 over all its blocks."""

    rows: slice
    probabilities: FloatArray
    """By row, member and node."""
    weights: FloatArray
    """By node."""


def blocks(rows: int, members: int, nodes: int) -> Iterator[tuple[slice, slice]]:
    """Slices of the rows and of the nodes."""
    nodes_at_once = max(_NUMBERS_AT_ONCE // members, _FEWEST_NODES)
    rows_at_once = max(1, nodes_at_once // nodes)
    for row in range(0, rows, rows_at_once):
        for node in range(0, nodes, nodes_at_once):
            yield slice(row, min(row + rows_at_once, rows)), slice(node, node + nodes_at_once)


class FactorCopula(ABC):
    """`loadings` are by member, and `names` is the size of the pool, which decides how fine the rule must be."""

    @abstractmethod
    def scenarios(self, hazards: FloatArray, loadings: FloatArray, names: int) -> Iterator[Scenarios]:
        """For integrated hazards by row and member."""

    @abstractmethod
    def node_count(self, loadings: FloatArray, names: int) -> float:
        """About how many nodes a row takes."""

    @abstractmethod
    def kendall_tau(self, correlation: float) -> float | None:
        """Of two names with this correlation, where it has a formula."""
