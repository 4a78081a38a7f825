"""The independent blocks from which a quadratic model is built."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from app.schemas.base import Wire, invalid, tagged_union
from app.schemas.fields import MAX_NODES, Intensity, MeanReversion, StepFunction, Volatility
from pricing_core.market.curves import StepCurve
from pricing_core.models import quadratic

MAX_FACTORS = 8

Coefficient = Annotated[float, Field(ge=-1e4, le=1e4)]
Level = Annotated[float, Field(ge=0, le=1e3)]
SignedIntensity = Annotated[float, Field(ge=-1e3, le=1e3)]
_PER_FACTOR = Field(min_length=1, max_length=MAX_FACTORS)
FactorVector = Annotated[list[Coefficient], _PER_FACTOR]
FactorMatrix = Annotated[list[FactorVector], _PER_FACTOR]
FactorMatrices = Annotated[list[FactorMatrix], _PER_FACTOR]


def known_intensity(constant: float, shift: StepFunction | None) -> StepCurve:
    """The part of an intensity that is not random, from a model's `intensity` and `shift`."""
    return (shift.to_core() if shift else StepCurve.flat(0.0)).shifted(constant)


class GaussianBlock(Wire):
    """dx = (drift - mean_reversion x) dt + volatility dW. Loading x gives Vasicek; its square stays non-negative."""

    type: Literal["gaussian"]
    initial_value: Coefficient
    """x today. In the factor's own unit, a decimal a year if its loading is 1."""
    mean_reversion: MeanReversion
    """Alpha, a year."""
    volatility: Volatility
    """Sigma, in units of x per root year."""
    long_term_mean: Coefficient | None = None
    """The level that x reverts to, which sets the drift to `mean_reversion` times it. Defaults to 0. In the factor's
    own unit, a decimal a year if its loading is 1."""
    drift: StepFunction | None = None
    """Beta, in units of x a year, in place of `long_term_mean`."""
    rate_loading: Coefficient = 0.0
    """The short rate gains this times x. Decimals a year per unit of the factor."""
    rate_quadratic_loading: Coefficient = 0.0
    """The short rate gains this times x squared. Decimals a year per squared unit of the factor."""
    intensity_loading: Coefficient = 0.0
    """The default intensity gains this times x. Decimals a year per unit of the factor."""
    intensity_quadratic_loading: Coefficient = 0.0
    """The default intensity gains this times x squared. Decimals a year per squared unit of the factor."""

    @model_validator(mode="after")
    def _one_drift(self) -> Self:
        if self.drift is not None and self.long_term_mean is not None:
            raise invalid("Give either `long_term_mean` or `drift`, not both.", at="drift")
        return self

    def to_core(self) -> quadratic.GaussianBlock:
        constant = StepCurve.flat(self.mean_reversion * (self.long_term_mean or 0.0))
        drift = self.drift.to_core() if self.drift else constant
        return quadratic.GaussianBlock(drift=drift, **self.model_dump(exclude={"type", "drift", "long_term_mean"}))


class CirBlock(Wire):
    """dx = mean_reversion (long_term_mean - x) dt + volatility sqrt(x) dW, plus jumps. Feller's condition may fail."""

    type: Literal["cir"]
    initial_value: Level
    """x today. In the factor's own unit, a decimal a year if its loading is 1."""
    mean_reversion: MeanReversion
    """Kappa, a year."""
    long_term_mean: Level
    """Theta, the level that x reverts to between jumps. In the factor's own unit, a decimal a year if its loading is
    1."""
    volatility: Volatility
    """Sigma: the variance of x grows by its square times x a year."""
    jump_rate: Intensity = 0.0
    """Jumps a year."""
    jump_mean: Level = 0.0
    """The mean of the exponential jump in x, in its unit."""
    rate_loading: Coefficient = 0.0
    """The short rate gains this times x. Decimals a year per unit of the factor."""
    intensity_loading: Coefficient = 0.0
    """The default intensity gains this times x. Decimals a year per unit of the factor."""

    def to_core(self) -> quadratic.CirBlock:
        return quadratic.CirBlock(**self.model_dump(exclude={"type"}))


class GeneralBlock(Wire):
    """Coupled factors z. Every list has one entry per factor, and what is left out is zero.

    A factor is quadratic if it enters a quadratic loading, `quadratic_covariances` or the drift of a quadratic
    factor. Its rows and columns in `linear_covariances` and `quadratic_covariances` must be zero.
    """

    type: Literal["general"]
    initial_values: FactorVector
    """z today, each in its own unit."""
    drift: FactorVector | None = None
    """d, the constant part of the drift d + E z, a year."""
    drift_matrix: FactorMatrix | None = None
    """E, by rows, a year. A negative diagonal reverts."""
    covariance: FactorMatrix | None = None
    """k0, the constant part of the covariance of dz, a year."""
    linear_covariances: FactorMatrices | None = None
    """k: the covariance gains the i-th matrix times z_i. Per year."""
    quadratic_covariances: Annotated[list[FactorMatrices], _PER_FACTOR] | None = None
    """g: the covariance gains the matrix at [i][j] times z_i z_j. Per year."""
    rate_loadings: FactorVector | None = None
    """The short rate gains their product with z. Decimals a year per unit of the factor."""
    rate_quadratic_loadings: FactorMatrix | None = None
    """Q: the short rate gains z'Qz. Decimals a year per squared unit of the factor."""
    intensity_loadings: FactorVector | None = None
    """The default intensity gains their product with z. Decimals a year per unit of the factor."""
    intensity_quadratic_loadings: FactorMatrix | None = None
    """Q: the default intensity gains z'Qz. Decimals a year per squared unit of the factor."""

    def _lists(self) -> dict[str, Any]:
        return self.model_dump(exclude={"type"}, exclude_none=True)

    @model_validator(mode="after")
    def _one_entry_per_factor(self) -> Self:
        def check(values: object, at: str) -> None:
            if not isinstance(values, list):
                return
            if len(values) != len(self.initial_values):
                raise invalid(f"There are {len(values)} entries for {len(self.initial_values)} factors.", at=at)
            for index, inner in enumerate(values):
                check(inner, f"{at}/{index}")

        for name, values in self._lists().items():
            check(values, name)
        return self

    def to_core(self) -> quadratic.GeneralBlock:
        return quadratic.GeneralBlock(**{name: np.array(rows, dtype=float) for name, rows in self._lists().items()})


class PastShot(Wire):
    """A shot that has already arrived."""

    age: Annotated[float, Field(ge=0, le=1e3)] = 0.0
    """Years since its arrival."""
    size: Level
    """Its size then, in defaults a year."""


class ShotNoiseBlock(Wire):
    """Jumps of the default intensity that fade: a shot of size y and age x adds y h(x)."""

    type: Literal["shot_noise"]
    jump_rate: Intensity
    """Shots a year."""
    jump_mean: Level
    """The mean size of a shot, in defaults a year."""
    jump_shape: Annotated[float, Field(ge=1e-3, le=1e3)] = 1.0
    """The shape of the sizes' gamma law. 1 is exponential; more makes them alike. A pure number."""
    decay: MeanReversion
    """b, a year."""
    response: Literal["exponential", "power", "hump"] = "exponential"
    """h(x) is exp(-b x), (1 + b x)^(-power), or b x exp(1 - b x)."""
    power: Annotated[float, Field(ge=0, le=100)] | None = None
    """The exponent of the `power` response, which alone takes it. A pure number."""
    past_shots: Annotated[list[PastShot], Field(max_length=MAX_NODES)] = Field(default_factory=list)
    """Under the exponential response, one shot of age 0 can stand for today's level."""

    @model_validator(mode="after")
    def _power_goes_with_its_response(self) -> Self:
        if (self.power is None) == (self.response == "power"):
            raise invalid("Give `power` with the response `power`, and with no other.", at="power")
        return self

    def to_core(self) -> quadratic.ShotBlock:
        return quadratic.ShotBlock(
            past_ages=np.array([shot.age for shot in self.past_shots], dtype=float),
            past_sizes=np.array([shot.size for shot in self.past_shots], dtype=float),
            **self.model_dump(exclude={"type", "past_shots"}, exclude_none=True),
        )


if TYPE_CHECKING:
    QuadraticBlock = GaussianBlock | CirBlock | GeneralBlock | ShotNoiseBlock
else:
    QuadraticBlock = tagged_union("QuadraticBlock", (GaussianBlock, CirBlock, GeneralBlock, ShotNoiseBlock))
