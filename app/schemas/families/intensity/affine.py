"""The intensity models that are special cases of the quadratic one."""

from abc import abstractmethod
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from app.schemas.base import Report, Wire, invalid
from app.schemas.estimating import rough_years
from app.schemas.families.claims.swaption import DefaultSwaption
from app.schemas.families.claims.vasicek import WithVasicekRate
from app.schemas.families.claims.work import Demand, EstimatedByDemand
from app.schemas.families.quadratic.blocks import MAX_FACTORS, Coefficient, Level, SignedIntensity, known_intensity
from app.schemas.families.quadratic.work import closed_form_seconds, coupled_seconds, engine_seconds
from app.schemas.fields import (
    Correlation,
    Intensity,
    Paths,
    Rate,
    Recovery,
    Seed,
    StepFunction,
    StepsPerYear,
    Volatility,
)
from app.schemas.specs import GeneratingModelSpec, InstrumentSpec
from pricing_core.models.intensity import duffie_singleton, jarrow_turnbull
from pricing_core.numerics import exponential_sums
from pricing_core.numerics.arrays import FloatArray, floats

# Of a swaption by quadrature over one, two and three factors.
_SECONDS_PER_PAYMENT = (1e-4, 4e-4, 6e-3)
_SECONDS_PER_FACTOR_STEP = 2e-7
_SECONDS_PER_PATH_PAYMENT = 1.5e-7


class _AffineModel(EstimatedByDemand, GeneratingModelSpec):
    recovery: Recovery | None = None
    """For instruments that state none, as a decimal. Defaults to that of the name's curve."""

    @abstractmethod
    def _exercise_seconds(self, option: DefaultSwaption) -> float:
        """Of a swaption's mean over the factors at its expiry."""

    def estimated_seconds(self, instrument: InstrumentSpec | None) -> float:
        exercise = self._exercise_seconds(instrument) if isinstance(instrument, DefaultSwaption) else 0.0
        return super().estimated_seconds(instrument) + exercise


def _quadrature_seconds(option: DefaultSwaption, factors: int) -> float:
    return _SECONDS_PER_PAYMENT[factors - 1] * (option.rough_payment_count(option.expiry) + 40)


class JarrowTurnbullModel(WithVasicekRate, _AffineModel):
    """A Vasicek short rate r, and the normal intensity a0(t) + a1 r + a2 Z (Jarrow and Turnbull 2000).

    Z is a standard Brownian motion from 0 that stands for the surprise in a market index.
    """

    core = jarrow_turnbull.JarrowTurnbull
    type: Literal["jarrow_turnbull"]
    intensity: SignedIntensity = 0.0
    """The constant part of a0, in defaults a year. `fit_to_market` needs none."""
    shift: StepFunction | None = None
    """A function of time added to a0, in defaults a year."""
    rate_sensitivity: Annotated[float, Field(ge=-100, le=100)] = 0.0
    """a1: the intensity gains this times r. A pure number."""
    index_sensitivity: Annotated[float, Field(ge=-10, le=10)] = 0.0
    """a2: the intensity gains this times Z. Decimals a year per unit of Z."""
    correlation: Correlation = 0.0
    """Rho, between the moves of r and of Z."""

    def to_core(self) -> jarrow_turnbull.JarrowTurnbull:
        loadings = self.model_dump(include={"correlation", "rate_sensitivity", "index_sensitivity"})
        factors = jarrow_turnbull.RateAndIndex(rate=self.short_rate(), **loadings)
        base = known_intensity(self.intensity, self.shift)
        return jarrow_turnbull.JarrowTurnbull.of(factors, base, self.recovery)

    def seconds_for(self, demand: Demand) -> float:
        return 4e-3 * (1 + demand.options) + 8e-6 * demand.readings_with(len(self.shift.values) if self.shift else 0)

    def _exercise_seconds(self, option: DefaultSwaption) -> float:
        return _quadrature_seconds(option, 2)


class SquareRootFactor(Wire):
    """dy = mean_reversion (long_term_mean - y) dt + volatility sqrt(y) dW. Feller's condition may fail."""

    initial_value: Level
    """y today. In the factor's own unit, a decimal a year if its loading is 1."""
    mean_reversion: Annotated[float, Field(ge=-10, le=1_000)]
    """The factor's diagonal entry of K, a year."""
    long_term_mean: Annotated[float, Field(ge=-1e3, le=1e3)]
    """Theta, the level that y reverts to. It can be negative only with a negative mean reversion. In the factor's own
    unit, a decimal a year if its loading is 1."""
    volatility: Volatility
    """Sigma: the variance of y grows by its square times y a year."""
    rate_loading: Coefficient = 0.0
    """The short rate gains this times y. Decimals a year per unit of the factor."""
    intensity_loading: Annotated[float, Field(ge=0, le=1e4)] = 0.0
    """The intensity itself, not its product with the loss, gains this times y. Decimals a year per unit of the
    factor."""
    couplings: Annotated[list[Level], Field(max_length=MAX_FACTORS)] | None = None
    """One per factor, a year, with 0 for this one: the drift gains each times that factor's excess over its
    long-term mean. They are minus the other entries of this factor's row of K."""


class DuffieSingletonModel(_AffineModel):
    """A short rate and an intensity that are linear in square-root factors (Duffie and Singleton 1999)."""

    core = duffie_singleton.DuffieSingleton
    type: Literal["duffie_singleton"]
    factors: Annotated[list[SquareRootFactor], Field(min_length=1, max_length=MAX_FACTORS)]
    """Their Brownian motions are independent."""
    rate: Rate = 0.0
    """The constant part of the short rate, continuously compounded, as a decimal."""
    intensity: Intensity = 0.0
    """The constant part of the intensity, in defaults a year."""
    paths: Paths = 50_000
    """For options that are simulated: those on coupled factors, or on more than three."""
    steps_per_year: StepsPerYear = 12
    """Of that simulation."""
    seed: Seed = 0
    """Of that simulation."""

    @model_validator(mode="after")
    def _couplings_fit(self) -> Self:
        for index, factor in enumerate(self.factors):
            couplings, at = factor.couplings, f"factors/{index}/couplings"
            if couplings is not None and len(couplings) != len(self.factors):
                raise invalid(f"There are {len(self.factors)} factors but {len(couplings)} couplings.", at=at)
            if couplings is not None and couplings[index]:
                raise invalid("A factor's coupling to itself must be 0; use `mean_reversion`.", at=f"{at}/{index}")
        return self

    @property
    def _is_coupled(self) -> bool:
        return any(any(factor.couplings or ()) for factor in self.factors)

    def _reversion(self) -> FloatArray:
        couplings = floats([factor.couplings or [0.0] * len(self.factors) for factor in self.factors])
        return np.diag([factor.mean_reversion for factor in self.factors]) - couplings

    def to_core(self) -> duffie_singleton.DuffieSingleton:
        factors = duffie_singleton.SquareRootFactors(
            initial_values=np.array([factor.initial_value for factor in self.factors]),
            reversion=self._reversion(),
            long_term_means=np.array([factor.long_term_mean for factor in self.factors]),
            volatilities=np.array([factor.volatility for factor in self.factors]),
            rate_loadings=np.array([factor.rate_loading for factor in self.factors]),
            intensity_loadings=np.array([factor.intensity_loading for factor in self.factors]),
        )
        rest = self.model_dump(exclude={"type", "factors", "fit_to_market"})
        return duffie_singleton.DuffieSingleton.of(factors, **rest)

    def seconds_for(self, demand: Demand) -> float:
        if self._is_coupled or any(factor.mean_reversion < 0 for factor in self.factors):
            return engine_seconds(demand) + coupled_seconds(demand, self._reversion().tolist())
        return engine_seconds(demand) + len(self.factors) * closed_form_seconds(demand)

    def _exercise_seconds(self, option: DefaultSwaption) -> float:
        size = len(self.factors)
        if not self._is_coupled and size <= exponential_sums.MAX_FACTORS:
            return _quadrature_seconds(option, size)
        steps, payments = (
            1 + rough_years(option.expiry) * self.steps_per_year,
            option.rough_payment_count(option.expiry),
        )
        return self.paths * (_SECONDS_PER_FACTOR_STEP * size * steps + _SECONDS_PER_PATH_PAYMENT * payments)


class JarrowTurnbullDiagnostics(Report):
    """The risk-neutral law of the normal intensity at the instrument's maturity."""

    source = jarrow_turnbull.JarrowTurnbullDiagnostics
    type: Literal["jarrow_turnbull"]
    negative_intensity_probability: float
    """That it is negative at that one time. It is negative at some earlier time more often."""
    intensity_mean: float
    """In defaults a year."""
    intensity_standard_deviation: float
    """In defaults a year."""


class JarrowTurnbullCurves(Report):
    """The risk-neutral law of the normal intensity at each time."""

    source = jarrow_turnbull.JarrowTurnbullCurves
    type: Literal["jarrow_turnbull_curves"]
    negative_intensity_probabilities: list[float]
    """That it is negative at that one time."""
    intensity_means: list[float]
    """In defaults a year."""
    intensity_standard_deviations: list[float]
    """In defaults a year."""
