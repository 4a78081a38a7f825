"""Covariances of fields over obligors, who sit at points of [0, 1], and over time."""

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from app.schemas.base import Wire, tagged_union
from app.schemas.fields import MeanReversion
from pricing_core.models.positive_field import covariance

FieldVariance = Annotated[float, Field(ge=1e-12, le=1e6)]
SquareCount = Annotated[int, Field(ge=1, le=100)]


class ExponentialSpace(Wire):
    """The correlation at distance d is exp(-decay d)."""

    type: Literal["exponential"]
    decay: Annotated[float, Field(ge=0, le=1e6)]
    """Theta, per unit of distance. At 0 all obligors move as one."""

    def to_core(self) -> covariance.SpaceKernel:
        return covariance.Exponential(self.decay)


class LinearSpace(Wire):
    """The correlation at distance d is 1 - decay d."""

    type: Literal["linear"]
    decay: Annotated[float, Field(ge=0, le=2)]
    """Theta, per unit of distance. Above 2 the covariance would not be positive semidefinite."""

    def to_core(self) -> covariance.SpaceKernel:
        return covariance.Linear(self.decay)


class MaternSpace(Wire):
    """Matern's correlation, from the Bessel function K."""

    type: Literal["matern"]
    order: Annotated[float, Field(ge=0.01, le=100)]
    """Gamma. The higher, the smoother the field; 0.5 is the exponential. A pure number."""
    scale: Annotated[float, Field(ge=1e-6, le=1e6)]
    """The unit of distance."""

    def to_core(self) -> covariance.SpaceKernel:
        return covariance.Matern(order=self.order, scale=self.scale)


class BrownianSpace(Wire):
    """The covariance of x and y is min(x, y), so the variance grows along the obligors."""

    type: Literal["brownian"]

    def to_core(self) -> covariance.SpaceKernel:
        return covariance.Brownian()


if TYPE_CHECKING:
    SpaceCovariance = ExponentialSpace | LinearSpace | MaternSpace | BrownianSpace
else:
    SpaceCovariance = tagged_union("SpaceCovariance", (ExponentialSpace, LinearSpace, MaternSpace, BrownianSpace))


class SeparableCovariance(Wire):
    """variance * exp(-mean_reversion * time lag) * the covariance in space."""

    type: Literal["separable"]
    variance: FieldVariance = 1.0
    """c, of the Gaussian field. Only its product with the loadings matters. In the square of the field's unit."""
    mean_reversion: MeanReversion
    """Beta, per year."""
    space: SpaceCovariance
    """Across obligors. Their intensities have the square of this correlation."""

    def to_core(self) -> covariance.Separable:
        return covariance.Separable(
            variance=self.variance, mean_reversion=self.mean_reversion, space=self.space.to_core()
        )


class CressieHuangCovariance(Wire):
    """variance / sqrt(k) * exp(-(space_decay * distance)^2 / k), with k = 1 + (time_decay * time lag)^2."""

    type: Literal["cressie_huang"]
    variance: FieldVariance = 1.0
    """c, of the Gaussian field, in the square of the field's unit."""
    time_decay: MeanReversion
    """a, per year."""
    space_decay: Annotated[float, Field(ge=0, le=1e6)]
    """b, per unit of distance."""

    def to_core(self) -> covariance.CressieHuang:
        return covariance.CressieHuang(variance=self.variance, time_decay=self.time_decay, space_decay=self.space_decay)

    def rough_nodes(self, years: float) -> float:
        """In time, per name, for estimates of work."""
        return 16 + 6 * self.time_decay * years


if TYPE_CHECKING:
    SpaceTimeCovariance = SeparableCovariance | CressieHuangCovariance
else:
    SpaceTimeCovariance = tagged_union("SpaceTimeCovariance", (SeparableCovariance, CressieHuangCovariance))
