"""Factors of a curve from its history."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import Report, invalid
from app.schemas.families.gaussian_field.blocks import KarhunenLoeveFieldBlock, Nodes, require_row_length
from app.schemas.fields import MAX_NODES, Years
from app.schemas.specs import Calibrated, CalibrationSpec
from pricing_core.calibration.karhunen_loeve import CurveFactors, estimate_curve_factors
from pricing_core.calibration.market import QuotedMarket
from pricing_core.errors import Caveat
from pricing_core.models.gaussian_field.covariance import FieldName
from pricing_core.numerics.arrays import floats

_DEFAULT_EXPLAINED_VARIANCE = 0.99
_FEW_CHANGES = 30
ObservedCurve = Annotated[list[Annotated[float, Field(ge=-10, le=10)]], Field(max_length=MAX_NODES)]


class KarhunenLoeveCalibration(CalibrationSpec):
    """A covariance block for `gaussian_field` from the principal components of a curve's changes. To match option
    prices, then fit its eigenvalues by `least_squares`."""

    type: Literal["karhunen_loeve"]
    on: FieldName = "spread"
    """Whether the curves are forward rates or forward spreads."""
    nodes: Nodes
    """At least two increasing times to maturity, in years."""
    curves: Annotated[list[ObservedCurve], Field(max_length=20_000)]
    """A row per date, oldest first: the instantaneous forward rate or spread at each node, as a decimal."""
    time_step: Annotated[float, Field(ge=1e-6, le=100)]
    """Years between rows: 0.004 for business days."""
    bandwidth: Years = 0.0
    """Of a Gaussian kernel that smooths each change across maturities, in years. 0 smooths nothing."""
    factor_count: Annotated[int, Field(ge=1, le=MAX_NODES)] | None = None
    """How many to keep. Give this or `explained_variance`."""
    explained_variance: Annotated[float, Field(gt=0, le=1)] | None = None
    """Keep the fewest factors that explain this share of the variance. Defaults to 0.99."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.nodes) < 2:
            raise invalid("A curve needs at least two nodes.", at="nodes")
        require_row_length("curves", self.curves, len(self.nodes), "one per node")
        if self.factor_count is not None and self.explained_variance is not None:
            raise invalid("Give either `factor_count` or `explained_variance`, not both.", at="explained_variance")
        if (self.factor_count or 0) > len(self.nodes):
            raise invalid(f"{len(self.nodes)} nodes allow as many factors, not {self.factor_count}.", at="factor_count")
        return self

    def estimated_seconds(self) -> float:
        return 0.1 + 1e-6 * len(self.curves) * len(self.nodes)

    def calibrate(self, market: QuotedMarket) -> Calibrated:
        found = estimate_curve_factors(
            floats(self.curves),
            nodes=floats(self.nodes),
            time_step=self.time_step,
            bandwidth=self.bandwidth,
            factor_count=self.factor_count,
            explained_variance=self.explained_variance or _DEFAULT_EXPLAINED_VARIANCE,
        )
        block = KarhunenLoeveFieldBlock(
            type="karhunen_loeve",
            on=[self.on],
            nodes=self.nodes,
            eigenvalues=found.eigenvalues.tolist(),
            eigenfunctions=found.eigenfunctions.tolist(),
        )
        error = (2 / (found.observations - 1)) ** 0.5
        doubt = f"From {found.observations} changes, each eigenvalue has a sampling error of about {error:.0%}."
        caveats = (Caveat("short_history", doubt),) if found.observations < _FEW_CHANGES else ()
        return Calibrated(fitted=block, method="principal_components", details=found, caveats=caveats)


class KarhunenLoeveDetails(Report):
    """How much of the history the factors explain."""

    source = CurveFactors
    type: Literal["karhunen_loeve"]
    explained_variances: list[float]
    """The share of the total in the factors up to each, as decimals."""
    total_variance: float
    """The sum of all eigenvalues: the yearly variance of the changes, integrated over the nodes."""
    observations: int
    """The number of changes."""
