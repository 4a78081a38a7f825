"""The infinite-factor model."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from app.schemas.base import invalid, require_same_length
from app.schemas.drivers import BROWNIAN, Driver, DriverSpec
from app.schemas.estimating import rough_years
from app.schemas.families.gaussian_field.blocks import KarhunenLoeveFieldBlock
from app.schemas.families.infinite_factor.factors import (
    MAX_CURVES,
    MAX_FACTORS,
    CurveCovariance,
    ExponentialCovariance,
    RatedCurveFactor,
    estimated_loadings,
)
from app.schemas.families.levy.hjm import relative_nodes, transforms_of
from app.schemas.families.options.instruments import OptionOnBond
from app.schemas.families.ratings.chain_fields import RatingRecoveries
from app.schemas.fields import Intensity, Name, Paths, Seed, StepsPerYear
from app.schemas.rating_scale import GeneratorRows, RatingLabels
from app.schemas.specs import InstrumentSpec, ModelSpec
from pricing_core.errors import PricingError, within
from pricing_core.market.transitions import RatingScale, checked_migration_generator
from pricing_core.models.infinite_factor.dynamics import RatedFactor
from pricing_core.models.infinite_factor.eigenbasis import ExponentialKernel
from pricing_core.models.infinite_factor.model import InfiniteFactor, Migration
from pricing_core.models.infinite_factor.stepping import stepping_seconds
from pricing_core.models.levy.bond_spreads import SpreadConvention
from pricing_core.models.levy.loadings import NO_LOADING
from pricing_core.numerics.arrays import floats

_SECONDS_PER_TRANSFORM, _SECONDS_PER_POLYNOMIAL = 0.002, 0.015
_SECONDS_PER_ROLL_DOWN = 0.05


class InfiniteFactorModel(ModelSpec):
    """The market's forward rates and every rating's forward spreads, moved by any number of Levy factors, with
    drifts that allow for migration and recovery (Oezkan and Schmidt 2005; Schmidt 2003)."""

    core = InfiniteFactor
    type: Literal["infinite_factor"]
    factors: Annotated[list[RatedCurveFactor], Field(max_length=MAX_FACTORS)] = Field(default=[])
    """Factors given by their loadings."""
    covariance: CurveCovariance | None = None
    """More factors: the eigenpairs of a kernel, or those that the `karhunen_loeve` calibration returns. An
    estimated factor on spreads moves every rating's alike."""
    covariance_drivers: Annotated[list[Driver], Field(min_length=1, max_length=MAX_FACTORS)] | None = None
    """The driver of each of those factors, or one for all; each is scaled to a variance of 1. Defaults to Brownian."""
    ratings: RatingLabels | None = None
    """Up to 30 labels of live ratings, best first. Each is the key of its curve in `market.credit`, unless
    `default_intensities` are given. Without ratings, the one credit curve is that of the `reference`."""
    rating: Name | None = None
    """Today's rating: one of `ratings`. A `reference` that is one of them serves too. Scenarios need neither."""
    generator: GeneratorRows | None = None
    """Risk-neutral moves a year, with a row and a column per live rating and none for default (M). A diagonal of 0
    stands for minus the rest of its row. Needed with two ratings or more."""
    default_intensities: Annotated[list[Intensity], Field(min_length=1, max_length=MAX_CURVES)] | None = None
    """Per rating, in defaults a year. They replace the market's curves by those that agree with the generator."""
    recoveries: RatingRecoveries | None = None
    """Per rating, as decimals. They go with `default_intensities`; a market's curve has its own."""
    recovery_type: SpreadConvention = "market_value"
    """A default pays the last rating's recovery times the bond's price at once (`market_value`), or times its face
    at maturity (`treasury`). The curves' forward spreads are those of this bond."""
    paths: Paths = 50_000
    """For options that have no formula. POST /v1/scenarios has its own `paths`, `seed` and `steps_per_year`."""
    seed: Seed = 0
    """The same request with the same seed gives the same reply."""
    steps_per_year: StepsPerYear = 12
    """The least number of time steps a year."""

    @property
    def _curve_count(self) -> int:
        return len(self.ratings or "1")

    @property
    def _eigenpair_count(self) -> int:
        if isinstance(self.covariance, KarhunenLoeveFieldBlock):
            return len(self.covariance.eigenvalues)
        return 0 if self.covariance is None else self.covariance.factor_count

    @model_validator(mode="after")
    def _ratings_agree(self) -> Self:
        for field in ("rating", "generator", "default_intensities", "recoveries"):
            if self.ratings is None and getattr(self, field) is not None:
                raise invalid(f"`{field}` needs `ratings`.", at="ratings")
        if self._curve_count > MAX_CURVES:
            raise invalid(f"This model takes up to {MAX_CURVES} ratings; got {self._curve_count}.", at="ratings")
        if self._curve_count > 1 and self.generator is None:
            raise invalid(f"{self._curve_count} ratings need a `generator`.", at="generator")
        if (self.default_intensities is None) != (self.recoveries is None):
            raise invalid("Give both `default_intensities` and `recoveries`, or neither.", at="recoveries")
        if self.ratings and self.default_intensities and self.recoveries:
            require_same_length(
                ratings=self.ratings, default_intensities=self.default_intensities, recoveries=self.recoveries
            )
        return self

    @model_validator(mode="after")
    def _factors_agree(self) -> Self:
        for position, factor in enumerate(self.factors):
            if (given := len(factor.spread_volatilities or ())) not in (0, self._curve_count):
                message = f"There are {given} spread volatilities for {self._curve_count} credit curves."
                raise invalid(message, at=f"factors/{position}/spread_volatilities")
        if (count := self._eigenpair_count) > MAX_FACTORS:
            raise invalid(f"Keep up to {MAX_FACTORS} factors; got {count}.", at="covariance/eigenvalues")
        if self.covariance_drivers and (not count or len(self.covariance_drivers) not in (1, count)):
            message = f"`covariance` has {count} factors. Give one driver for each, or one for all."
            raise invalid(message, at="covariance_drivers")
        return self

    def _eigenpair_drivers(self) -> list[DriverSpec]:
        drivers = self.covariance_drivers or [BROWNIAN]
        return [drivers[index % len(drivers)] for index in range(self._eigenpair_count)]

    def _eigenfactor(self, index: int, spec: DriverSpec, kernel: ExponentialKernel | None) -> RatedFactor:
        driver, rate, spread = spec.to_core().centered(), NO_LOADING, NO_LOADING
        if driver.variance == 0:
            at = f"covariance_drivers/{index % len(self.covariance_drivers or [spec])}"
            raise PricingError("This driver has no variance, so it cannot be scaled to a variance of 1.", at=at)
        if isinstance(self.covariance, KarhunenLoeveFieldBlock):
            loadings = estimated_loadings(self.covariance, index, driver.variance**-0.5)
        else:
            loadings = (rate if kernel is None else kernel.loading(index, driver.variance**-0.5)), spread
        spreads = () if loadings[1].is_zero else (loadings[1],) * self._curve_count
        return RatedFactor(driver=driver, rate=loadings[0], spreads=spreads, at="/model/covariance")

    def _migration(self) -> Migration | None:
        if self.ratings is None:
            return None
        scale = RatingScale(tuple(self.ratings))
        with within("generator"):
            generator = checked_migration_generator(self.generator or [[0.0]], scale)
        return Migration(
            scale=scale,
            generator=generator,
            rating=None if self.rating is None else scale.index(self.rating),
            default_intensities=None if self.default_intensities is None else floats(self.default_intensities),
            recoveries=None if self.recoveries is None else floats(self.recoveries),
        )

    def to_core(self) -> InfiniteFactor:
        kernel = self.covariance.to_core() if isinstance(self.covariance, ExponentialCovariance) else None
        given = (factor.to_core(position) for position, factor in enumerate(self.factors))
        found = (self._eigenfactor(index, spec, kernel) for index, spec in enumerate(self._eigenpair_drivers()))
        return InfiniteFactor(
            factors=(*given, *found),
            kernel=kernel,
            migration=self._migration(),
            **self.model_dump(include={"recovery_type", "paths", "seed", "steps_per_year"}),
        )

    def _simulates(self, option: OptionOnBond) -> bool:
        estimated = isinstance(self.covariance, KarhunenLoeveFieldBlock) and self.covariance.moves_spreads()
        moves_spreads = estimated or any(any(factor.spread_volatilities or ()) for factor in self.factors)
        has_formula = self.recovery_type == "market_value" and not any(map(any, self.generator or ()))
        return moves_spreads and not has_formula and getattr(option, "recovery_type", None) != "riskless"

    def _transform_seconds(self, years: float) -> float:
        eigenpairs = self._eigenpair_drivers()
        drivers = [factor.driver for factor in self.factors] + eigenpairs
        cost = sum(
            factor.driver.relative_cost()
            * relative_nodes(years, decay=factor.mean_reversion, frequency=factor.frequency)
            for factor in self.factors
        )
        if isinstance(self.covariance, KarhunenLoeveFieldBlock):
            nodes = 2 + len(self.covariance.nodes) / 2
        elif self.covariance is not None:
            frequency = np.pi * len(eigenpairs) / self.covariance.length / 2
            nodes = 2 * relative_nodes(years, decay=self.covariance.mean_reversion, frequency=frequency)
        else:
            nodes = 0.0
        cost += nodes * sum(driver.relative_cost() for driver in eigenpairs)
        seconds = cost * max((driver.relative_samples() for driver in drivers), default=1.0) * _SECONDS_PER_TRANSFORM
        if isinstance(self.covariance, ExponentialCovariance) and self.covariance.mean_reversion:
            seconds += len(eigenpairs) * (1 + len(eigenpairs) / 20) * _SECONDS_PER_POLYNOMIAL
        return seconds

    def estimated_seconds(self, instrument: InstrumentSpec | None) -> float:
        roll_down = _SECONDS_PER_ROLL_DOWN * (self._curve_count if self.ratings else 0.1)
        if isinstance(instrument, OptionOnBond) and self._simulates(instrument):
            return roll_down + stepping_seconds(
                steps=float(np.ceil(rough_years(instrument.expiry) * self.steps_per_year)),
                published=1,
                ratings=self._curve_count,
                factors=len(self.factors) + self._eigenpair_count,
                paths=self.paths,
                batches=self.paths / 1_000,
            )
        transforms, years = transforms_of(instrument)
        return roll_down + max(transforms, 1) * self._transform_seconds(years)
