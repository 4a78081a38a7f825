"""The blocks whose sum is the covariance of a Gaussian field."""

from abc import abstractmethod
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from app.schemas.base import Wire, invalid, require_one_of, require_same_length, tagged_union
from app.schemas.fields import MAX_NODES, Correlation, MeanReversion, Volatility, Years
from pricing_core.models.gaussian_field.covariance import FIELD_INDEX, Block, FieldName
from pricing_core.models.gaussian_field.exponential import ExponentialBlock
from pricing_core.models.gaussian_field.grid import GridBlock
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.linalg import checked_correlation, checked_covariance

MAX_FACTORS = 20
MAX_ROWS = 2 * MAX_NODES
_CLOSEST_NODES = 1e-6


def _spaced(nodes: list[float]) -> list[float]:
    for position, (earlier, later) in enumerate(pairwise(nodes), start=1):
        if later < earlier + _CLOSEST_NODES:
            message = f"Nodes must increase by at least {_CLOSEST_NODES:g}, but {later:g} follows {earlier:g}."
            raise invalid(message, at=str(position))
    return nodes


def _distinct(fields: list[FieldName]) -> list[FieldName]:
    if len(set(fields)) < len(fields):
        raise invalid(f"{fields[0]} is listed twice.", at="1")
    return fields


def require_row_length(name: str, rows: list[list[float]], length: int, reason: str) -> None:
    for position, row in enumerate(rows):
        if len(row) != length:
            raise invalid(f"This row has {len(row)} numbers, but needs {length}: {reason}.", at=f"{name}/{position}")


Nodes = Annotated[list[Years], Field(min_length=1, max_length=MAX_NODES), AfterValidator(_spaced)]
Row = Annotated[list[Annotated[float, Field(ge=-1e4, le=1e4)]], Field(min_length=1, max_length=MAX_ROWS)]
Rows = Annotated[list[Row], Field(min_length=1, max_length=MAX_ROWS)]
CorrelationRow = Annotated[list[Correlation], Field(max_length=MAX_FACTORS)]


class FieldBlockSpec(Wire):
    @abstractmethod
    def to_core(self) -> Block: ...

    @abstractmethod
    def moves_spreads(self) -> bool: ...

    @abstractmethod
    def relative_cost(self) -> float:
        """Of one covariance, in units of that of one pair of exponential factors."""


class ExponentialFactor(Wire):
    """Noise whose size falls exponentially with time to maturity."""

    on: FieldName
    """The curve that it moves: forward rates, or the name's forward spreads."""
    volatility: Volatility
    """sigma: normal, at the short end, as a decimal per root year. 0.01 is 100 bp."""
    mean_reversion: MeanReversion = 0.0
    """kappa: the rate of that fall, per year."""


class ExponentialFieldBlock(FieldBlockSpec):
    """Each pair of factors adds correlation sigma_i sigma_j exp(-kappa_i x - kappa_j y - beta |x - y|) a year to
    the covariance at times to maturity x and y."""

    type: Literal["exponential"]
    factors: Annotated[list[ExponentialFactor], Field(min_length=1, max_length=MAX_FACTORS)]
    """On rates, on spreads or on both."""
    correlation_matrix: Annotated[list[CorrelationRow], Field(max_length=MAX_FACTORS)] | None = None
    """Between the factors: a positive semidefinite matrix. Defaults to none."""
    decorrelation: MeanReversion = 0.0
    """beta: how fast the correlation of two maturities falls with their distance, per year."""

    def to_core(self) -> Block:
        count, volatilities = len(self.factors), floats([factor.volatility for factor in self.factors])
        rows = self.correlation_matrix
        correlation = np.eye(count) if rows is None else checked_correlation(rows, at="correlation_matrix", size=count)
        return ExponentialBlock(
            fields=np.array([FIELD_INDEX[factor.on] for factor in self.factors]),
            mean_reversions=floats([factor.mean_reversion for factor in self.factors]),
            covariance=correlation * np.outer(volatilities, volatilities),
            decorrelation=self.decorrelation,
        )

    def moves_spreads(self) -> bool:
        return any(factor.on == "spread" for factor in self.factors)

    def relative_cost(self) -> float:
        return len(self.factors) ** 2


class NodeBlockSpec(FieldBlockSpec):
    on: Annotated[list[FieldName], Field(min_length=1, max_length=2), AfterValidator(_distinct)]
    """The curves that it moves. With two, values run through the nodes of the first and then of the second."""
    nodes: Nodes
    """Increasing times to maturity, in years. The covariance is flat before the first and after the last."""

    @property
    def size(self) -> int:
        return len(self.on) * len(self.nodes)

    def block_of(self, covariance: FloatArray, *, triangular: bool = False) -> Block:
        fields = [FIELD_INDEX[name] for name in self.on]
        return GridBlock.of(fields=fields, nodes=floats(self.nodes), covariance=covariance, triangular=triangular)

    def moves_spreads(self) -> bool:
        return "spread" in self.on

    def relative_cost(self) -> float:
        """Each node cuts an integral over the covariance."""
        return len(self.nodes)


class GridFieldBlock(NodeBlockSpec):
    """A covariance given at nodes of time to maturity."""

    type: Literal["grid"]
    covariance: Rows | None = None
    """Of the changes at the nodes, in decimals squared a year: positive semidefinite. Give this or its root."""
    covariance_root: Rows | None = None
    """F, with a row per value and any number of columns, for the covariance F F'. Every F is valid, so fit this. F F'
    is in the unit of `covariance`."""
    interpolation: Literal["bilinear", "triangular"] = "bilinear"
    """Between nodes. `triangular` is linear on either side of each cell's diagonal, which adds noise within cells."""

    @model_validator(mode="after")
    def _one_matrix(self) -> Self:
        require_one_of(covariance=self.covariance, covariance_root=self.covariance_root)
        if (root := self.covariance_root) is not None:
            if len(root) != self.size:
                message = f"There are {len(root)} rows, but {self.size} are needed: one per curve and node."
                raise invalid(message, at="covariance_root")
            require_row_length("covariance_root", root, len(root[0]), "as many as the first")
        return self

    def to_core(self) -> Block:
        if self.covariance is None:
            root = floats(self.covariance_root or [])
            covariance = floats(np.dot(root, root.T))
        else:
            covariance = checked_covariance(self.covariance, at="covariance", size=self.size)
        return self.block_of(covariance, triangular=self.interpolation == "triangular")


class KarhunenLoeveFieldBlock(NodeBlockSpec):
    """Independent factors, each with a shape that is linear between nodes of time to maturity."""

    type: Literal["karhunen_loeve"]
    eigenvalues: Annotated[list[Annotated[float, Field(ge=0, le=1e4)]], Field(min_length=1, max_length=MAX_ROWS)]
    """The variance of each factor, per year."""
    eigenfunctions: Rows
    """A row per factor: the move of the curve at each node, as a decimal per unit of the factor."""

    @model_validator(mode="after")
    def _one_row_per_factor(self) -> Self:
        require_same_length(eigenvalues=self.eigenvalues, eigenfunctions=self.eigenfunctions)
        require_row_length("eigenfunctions", self.eigenfunctions, self.size, "one per curve and node")
        return self

    def to_core(self) -> Block:
        shapes = floats(self.eigenfunctions)
        return self.block_of((shapes.T * floats(self.eigenvalues)) @ shapes)


if TYPE_CHECKING:
    FieldBlock = FieldBlockSpec
else:
    FieldBlock = tagged_union("FieldBlock", (ExponentialFieldBlock, GridFieldBlock, KarhunenLoeveFieldBlock))
