"""The families of copula."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from app.schemas.base import Wire, invalid, tagged_union
from app.schemas.families.standard.cds import MAX_POOL_NAMES
from app.schemas.fields import Correlation, Name, Probability, Seed
from pricing_core.models.pools import archimedean, elliptical
from pricing_core.models.pools.copula import Copula
from pricing_core.models.pools.large_pool import LargePoolCopula as LargePool
from pricing_core.models.pools.matrix_copula import REPLICAS, MatrixCopula
from pricing_core.numerics.linalg import checked_correlation

_MAX_DEPENDENCE = 100
_MAX_DEGREES = 1e6


def require_distinct(references: list[str]) -> list[str]:
    first: dict[str, int] = {}
    for position, reference in enumerate(references):
        if first.setdefault(reference, position) != position:
            raise invalid(f"{reference} is listed twice, at {first[reference]} and {position}.", at=str(position))
    return references


CorrelationRows = Annotated[
    list[Annotated[list[Correlation], Field(max_length=MAX_POOL_NAMES)]], Field(min_length=1, max_length=MAX_POOL_NAMES)
]


class _Loaded(Wire):
    correlation: Probability | None = None
    """Of any two names' asset returns, as a decimal. Each name's loading is its square root."""
    loadings: Annotated[dict[Name, Correlation], Field(max_length=MAX_POOL_NAMES)] = Field(default_factory=dict)
    """By reference, the correlation a of a name's asset return with the factor. It overrides `correlation`."""

    def with_family(self, family: elliptical.Gaussian | elliptical.DoubleT) -> Copula:
        return Copula(family=family, correlation=self.correlation, loadings=self.loadings)


class GaussianCopula(_Loaded):
    """Normal asset returns with one common factor."""

    type: Literal["gaussian"]

    def to_core(self) -> Copula:
        return self.with_family(elliptical.Gaussian())


class StudentTCopula(_Loaded):
    """Gaussian returns divided by one random scale for all names, so that they depend even with no correlation."""

    type: Literal["student_t"]
    degrees_of_freedom: Annotated[float, Field(ge=0.1, le=_MAX_DEGREES)]
    """Of the chi-square variable behind the scale. A pure number."""

    def to_core(self) -> Copula:
        return self.with_family(elliptical.StudentT(self.degrees_of_freedom))


class DoubleTCopula(_Loaded):
    """The factor and each name's own term are separate Student t variables of variance 1 (Hull and White 2004)."""

    type: Literal["double_t"]
    factor_degrees_of_freedom: Annotated[float, Field(gt=2, le=_MAX_DEGREES)] | None = None
    """Leave it out for a normal factor. A pure number."""
    name_degrees_of_freedom: Annotated[float, Field(gt=2, le=_MAX_DEGREES)] | None = None
    """Leave it out for normal own terms. A pure number."""

    @model_validator(mode="after")
    def _has_a_heavy_tail(self) -> Self:
        if self.factor_degrees_of_freedom is None and self.name_degrees_of_freedom is None:
            raise invalid(
                "Give `factor_degrees_of_freedom`, `name_degrees_of_freedom` or both, or use the gaussian copula.",
                at="factor_degrees_of_freedom",
            )
        return self

    def to_core(self) -> Copula:
        return self.with_family(elliptical.DoubleT(self.factor_degrees_of_freedom, self.name_degrees_of_freedom))


class LargePoolCopula(_Loaded):
    """The Gaussian copula with each name split into infinitely many: a quick estimate for tranches."""

    type: Literal["large_pool"]

    def to_core(self) -> Copula:
        return LargePool(correlation=self.correlation, loadings=self.loadings)


class _Archimedean(Wire):
    survival: bool = False
    """Join the names' survival probabilities and not their default probabilities, which swaps the two tails."""


class ClaytonCopula(_Archimedean):
    """Early defaults cluster. Kendall's tau is dependence / (dependence + 2)."""

    type: Literal["clayton"]
    dependence: Annotated[float, Field(ge=1e-9, le=_MAX_DEPENDENCE)]
    """Theta, a pure number. Independence is the limit at 0."""

    def to_core(self) -> Copula:
        return Copula(family=archimedean.Clayton(self.dependence, self.survival))


class GumbelCopula(_Archimedean):
    """Early defaults cluster if `survival` is set. Kendall's tau is 1 - 1 / dependence."""

    type: Literal["gumbel"]
    dependence: Annotated[float, Field(ge=1, le=_MAX_DEPENDENCE)]
    """Theta, a pure number. 1 is independence."""

    def to_core(self) -> Copula:
        return Copula(family=archimedean.Gumbel(self.dependence, self.survival))


class FrankCopula(_Archimedean):
    """Dependence without clustering in either tail."""

    type: Literal["frank"]
    dependence: Annotated[float, Field(ge=1e-9, le=_MAX_DEPENDENCE)]
    """Theta, a pure number. Independence is the limit at 0."""

    def to_core(self) -> Copula:
        return Copula(family=archimedean.Frank(self.dependence, self.survival))


class GaussianMatrixCopula(Wire):
    """Normal asset returns with any correlation matrix. Prices are simulated."""

    type: Literal["gaussian_matrix"]
    references: Annotated[list[Name], Field(min_length=1, max_length=MAX_POOL_NAMES), AfterValidator(require_distinct)]
    """The names of the matrix's rows. A pool may hold any of them."""
    correlation_matrix: CorrelationRows
    """Of the asset returns, by rows: symmetric and positive semidefinite."""
    seed: Seed = 0
    """The same seed gives the same result."""
    paths: Annotated[int, Field(ge=32 * REPLICAS, le=2_000_000)] = 131_072
    """Rounded up to a multiple of 32."""

    def to_core(self) -> MatrixCopula:
        matrix = checked_correlation(self.correlation_matrix, at="correlation_matrix", size=len(self.references))
        return MatrixCopula(references=tuple(self.references), correlations=matrix, seed=self.seed, paths=self.paths)


if TYPE_CHECKING:
    CopulaFamily = (
        GaussianCopula
        | StudentTCopula
        | DoubleTCopula
        | ClaytonCopula
        | GumbelCopula
        | FrankCopula
        | GaussianMatrixCopula
        | LargePoolCopula
    )
else:
    _ELLIPTICAL = (GaussianCopula, StudentTCopula, DoubleTCopula, GaussianMatrixCopula, LargePoolCopula)
    CopulaFamily = tagged_union("CopulaFamily", (*_ELLIPTICAL, ClaytonCopula, GumbelCopula, FrankCopula))
