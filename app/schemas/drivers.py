"""Levy drivers. Each is a process L, known by kappa(z) = ln E exp(z L(1)) with time in years."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import Wire, invalid, tagged_union
from pricing_core.numerics import levy

MAX_SIZE, MIN_SIZE = 1e8, 1e-8
Signed = Annotated[float, Field(ge=-MAX_SIZE, le=MAX_SIZE)]
Positive = Annotated[float, Field(ge=MIN_SIZE, le=MAX_SIZE)]
NotNegative = Annotated[float, Field(ge=0, le=MAX_SIZE)]
JumpRate = Annotated[float, Field(ge=0, le=1e6)]

_MOST_SAMPLES = 60.0


class DriverSpec(Wire):
    def relative_cost(self) -> float:
        """Of one evaluation of the cumulant."""
        return 1.0

    def relative_samples(self) -> float:
        """How many evaluations a Fourier inversion takes."""
        return 1.0

    @abstractmethod
    def to_core(self) -> levy.Driver: ...


class BrownianDriver(DriverSpec):
    """Standard Brownian motion: kappa(z) = z^2 / 2."""

    type: Literal["brownian"]

    def to_core(self) -> levy.Brownian:
        return levy.Brownian()


class HyperbolicShape(DriverSpec):
    steepness: Positive
    """How fast the tails fall, per unit of L (alpha). kappa is finite between -alpha - beta and alpha - beta."""
    asymmetry: Signed = 0.0
    """Per unit of L, and smaller in size than `steepness`; a positive one makes the upper tail the heavier (beta)."""
    location: Signed = 0.0
    """A drift a year (mu). It cancels from the prices of forward-rate models."""

    @model_validator(mode="after")
    def _both_tails_fall(self) -> Self:
        if abs(self.asymmetry) >= self.steepness:
            raise invalid(
                f"The asymmetry {self.asymmetry:g} must be smaller in size than the steepness {self.steepness:g}.",
                at="asymmetry",
            )
        return self

    def _shape(self) -> dict[str, float]:
        return {"steepness": self.steepness, "asymmetry": self.asymmetry, "location": self.location}


class NigDriver(HyperbolicShape):
    """Normal inverse Gaussian: kappa(z) = mu z + delta (g(0) - g(z)), with g(z) = sqrt(alpha^2 - (beta + z)^2)."""

    type: Literal["nig"]
    scale: Positive | None = None
    """In units of L a year (delta). Defaults to the one that gives L(1) a variance of 1."""

    def to_core(self) -> levy.NormalInverseGaussian:
        if self.scale is None:
            return levy.NormalInverseGaussian.of_unit_variance(**self._shape())
        return levy.NormalInverseGaussian(scale=self.scale, **self._shape())


class GeneralizedHyperbolicDriver(HyperbolicShape):
    """L(1) is generalized hyperbolic."""

    type: Literal["generalized_hyperbolic"]
    order: Annotated[float, Field(ge=-200, le=200)]
    """Of the Bessel function, a pure number (lambda): 1 is the hyperbolic law, and -0.5 the normal inverse Gaussian."""
    scale: NotNegative
    """In units of L (delta). With a positive order it may be 0, which is a variance gamma law."""

    @model_validator(mode="after")
    def _has_a_law(self) -> Self:
        if self.scale < MIN_SIZE and (self.scale > 0 or self.order < MIN_SIZE):
            raise invalid(f"The scale must be at least {MIN_SIZE:g}, or else 0 with a positive order.", at="scale")
        return self

    def relative_cost(self) -> float:
        # Where the Bessel function overflows, a recurrence climbs to its order.
        return 12 + abs(self.order) if self.scale else 2.0

    def to_core(self) -> levy.GeneralizedHyperbolic | levy.VarianceGamma:
        if self.scale == 0:
            return levy.VarianceGamma.hyperbolic_limit(order=self.order, **self._shape())
        return levy.GeneralizedHyperbolic(order=self.order, scale=self.scale, **self._shape())


class VarianceGammaDriver(DriverSpec):
    """Brownian motion on a gamma clock: kappa(z) = mu z - ln(1 - theta nu z - sigma^2 nu z^2 / 2) / nu."""

    type: Literal["variance_gamma"]
    volatility: Positive = 1.0
    """Of the Brownian motion, in units of L per square root of a year (sigma)."""
    variance_rate: Positive
    """The variance of the clock after one year, in years squared (nu)."""
    skew: Signed = 0.0
    """The drift of the Brownian motion, in units of L a year (theta)."""
    location: Signed = 0.0
    """A drift a year in calendar time (mu). It cancels from the prices of forward-rate models."""

    def relative_cost(self) -> float:
        return 2.0

    def to_core(self) -> levy.VarianceGamma:
        return levy.VarianceGamma(**self.model_dump(exclude={"type"}))


class NormalJumpsDriver(DriverSpec):
    """Poisson jumps of normal size, with an optional Brownian part (Merton 1976)."""

    type: Literal["normal_jumps"]
    jump_rate: JumpRate
    """Jumps a year."""
    jump_mean: Signed = 0.0
    """The mean size of a jump, in units of L."""
    jump_volatility: NotNegative
    """The standard deviation of a jump, in units of L."""
    volatility: NotNegative = 0.0
    """Of the Brownian part, in units of L per square root of a year."""

    def relative_cost(self) -> float:
        return 1.5

    def relative_samples(self) -> float:
        # Jumps of nearly one size make a transform that keeps coming back.
        blur = max(self.jump_volatility, self.volatility)
        return min(2 + abs(self.jump_mean) / max(4 * blur, MIN_SIZE), _MOST_SAMPLES)

    def to_core(self) -> levy.NormalJumps:
        return levy.NormalJumps(**self.model_dump(exclude={"type"}))


class ExponentialJumpsDriver(DriverSpec):
    """Poisson jumps of exponential size and one sign: kappa(z) = jump_rate (1 / (1 - jump_mean z) - 1)."""

    type: Literal["exponential_jumps"]
    jump_rate: JumpRate
    """Jumps a year."""
    jump_mean: Signed = 1.0
    """The mean size of a jump, in units of L; negative for jumps downwards."""

    def relative_samples(self) -> float:
        # The chance of no jump is an atom, whose transform never dies out.
        return 4.0

    def to_core(self) -> levy.ExponentialJumps:
        return levy.ExponentialJumps(jump_rate=self.jump_rate, jump_mean=self.jump_mean)


BROWNIAN = BrownianDriver(type="brownian")
DRIVERS = (
    BrownianDriver,
    NigDriver,
    GeneralizedHyperbolicDriver,
    VarianceGammaDriver,
    NormalJumpsDriver,
    ExponentialJumpsDriver,
)

if TYPE_CHECKING:
    Driver = DriverSpec
else:
    Driver = tagged_union("Driver", DRIVERS)
