"""The intensity field."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from app.schemas.base import Wire, invalid
from app.schemas.families.claims.work import Demand, EstimatedByDemand
from app.schemas.families.positive_field.kernels import SpaceTimeCovariance, SquareCount
from app.schemas.families.quadratic.blocks import known_intensity
from app.schemas.fields import Intensity, Name, Paths, Seed, StepFunction, StepsPerYear
from app.schemas.portfolio_risk.hook import PortfolioModelSpec
from app.schemas.portfolio_risk.question import Obligor, RiskMeasure, RiskQuestion
from app.schemas.specs import InstrumentSpec
from pricing_core.errors import Caveat, PricingError
from pricing_core.market.curves import StepCurve
from pricing_core.market.view import Market
from pricing_core.models.positive_field.cohort import MAX_EXACT_NAMES
from pricing_core.models.positive_field.intensity_field import MAX_NAMES, IntensityField
from pricing_core.numerics.arrays import floats
from pricing_core.risk.intensity_field import LATTICE_POINTS, FieldPortfolio, Sampling, intensity_field_risk
from pricing_core.risk.portfolio import PortfolioRisk

_EQUAL_SIGNS = Caveat(
    "assumed_state",
    "Today's intensities do not reveal the signs of the fields, so all are taken as positive. Joint default depends "
    "on them; `initial_values` sets them.",
)


class IntensityFieldName(Wire):
    """Its intensity is its base plus `loading` times the sum of the squared fields at its location."""

    reference: Name
    """What instruments and obligors call it, and the key of its curve in `market.credit` if it has one."""
    location: Annotated[float, Field(ge=0, le=1)]
    """x. Names near each other default together more often. In the covariance's unit of distance."""
    loading: Intensity
    """Sigma, in defaults a year."""
    intensity: Intensity = 0.0
    """The constant part of the base, in defaults a year."""
    shift: StepFunction | None = None
    """A function of time added to the base, which must stay at or above 0."""
    initial_values: Annotated[list[Annotated[float, Field(ge=-1e3, le=1e3)]], Field(max_length=100)] | None = None
    """Today's signed value of each Gaussian field at the location, in the field's unit."""
    initial_intensity: Intensity | None = None
    """In place of those: today's intensity, in defaults a year. The fields then start equal and positive."""

    @model_validator(mode="after")
    def _intensities_are_possible(self) -> Self:
        base = self.base().rates
        if base.min() < 0:
            raise invalid(f"The base intensity falls to {base.min():g}; it must stay at or above 0.", at="shift")
        if self.initial_intensity is not None:
            if self.initial_values is not None:
                raise invalid("Give either `initial_values` or `initial_intensity`, not both.", at="initial_intensity")
            if self.initial_intensity < base[0] or (self.loading == 0 and self.initial_intensity > base[0]):
                raise invalid(
                    f"No value of the fields gives an intensity of {self.initial_intensity:g}: it must be at least "
                    f"the base, {base[0]:g}, and equal to it if the loading is 0.",
                    at="initial_intensity",
                )
        return self

    def base(self) -> StepCurve:
        return known_intensity(self.intensity, self.shift)

    def state(self, square_count: int) -> list[float] | None:
        if self.initial_intensity is None:
            return self.initial_values
        excess = self.initial_intensity - float(self.base().rates[0])
        return [math.sqrt(excess / (self.loading * square_count)) if excess else 0.0] * square_count


class IntensityFieldModel(EstimatedByDemand, PortfolioModelSpec):
    """The default intensities of many names as one chi-squared field over time and location (Furrer 2003). Rates are
    the market's."""

    core = IntensityField
    risk_measures = ("default_count", "loss", "joint_survival", "default_correlation")
    obligor_fields = ("exposure", "count", "recovery", "horizon")
    required_obligor_fields = ("reference",)
    needs_obligors = False

    type: Literal["intensity_field"]
    covariance: SpaceTimeCovariance
    """Of each Gaussian field."""
    square_count: SquareCount = 1
    """m, the number of independent fields."""
    names: Annotated[list[IntensityFieldName], Field(min_length=1, max_length=MAX_NAMES)]
    """Each gives its start, unless the model is `stationary`."""
    stationary: bool = False
    """Average over the fields' long-run law, as if today's intensities were unknown. Cressie-Huang needs this."""
    fit_to_market: bool = False
    """Replace each base so that the name's survival is that of its curve in the market."""
    method: Literal["exact", "simulation"] = "exact"
    """Of the laws of the count and the loss in portfolio risk. `exact` takes up to 12 names."""
    seed: Seed = 0
    """Of the simulation."""
    paths: Paths = 50_000
    """Of the simulation."""
    steps_per_year: StepsPerYear = 12
    """Of the simulation of a separable field. Keep it at several times the mean reversion."""

    @model_validator(mode="after")
    def _one_start(self) -> Self:
        if self.covariance.type == "cressie_huang" and not self.stationary:
            raise invalid("The Cressie-Huang field is not Markov, so it must be `stationary`.", at="stationary")
        references: set[str] = set()
        states: dict[float, list[float]] = {}
        for position, name in enumerate(self.names):
            state, at = name.state(self.square_count), f"names/{position}/initial_values"
            if name.reference in references:
                raise invalid(f"The name {name.reference!r} appears twice.", at=f"names/{position}/reference")
            references.add(name.reference)
            if (state is None) != self.stationary:
                raise invalid(
                    "Either set the model's `stationary`, or give every name `initial_values` or an "
                    "`initial_intensity`; not both.",
                    at=at,
                )
            if state is not None and len(state) != self.square_count:
                raise invalid(f"There must be one value per field, so {self.square_count}; got {len(state)}.", at=at)
            if state is not None and not np.allclose(states.setdefault(name.location, state), state, 1e-9, 1e-12):
                raise invalid(
                    f"Names at the location {name.location:g} share their fields, so must start alike.", at=at
                )
        return self

    def to_core(self) -> IntensityField:
        assumes_signs = len(self.names) > 1 and any(name.initial_intensity is not None for name in self.names)
        return IntensityField(
            covariance=self.covariance.to_core(),
            square_count=self.square_count,
            references=[name.reference for name in self.names],
            locations=floats([name.location for name in self.names]),
            loadings=floats([name.loading for name in self.names]),
            bases=[name.base() for name in self.names],
            state=None if self.stationary else floats([name.state(self.square_count) or () for name in self.names]),
            fit_to_market=self.fit_to_market,
            assumptions=(_EQUAL_SIGNS,) if assumes_signs else (),
        )

    def seconds_for(self, demand: Demand) -> float:
        return 2e-3 + demand.readings * self._seconds_per_reading(demand.years)

    def _seconds_per_reading(self, years: float) -> float:
        if self.covariance.type == "separable":
            return 1e-6
        return 1e-4 + 6e-8 * self.covariance.rough_nodes(years) ** 2

    def setup_seconds_for(self, demand: Demand) -> float:
        return 3e-5 * len(self.names)

    def estimated_seconds(self, instrument: InstrumentSpec | None) -> float:
        """A pool is also checked when its size is known."""
        if not hasattr(instrument, "constituents"):
            return super().estimated_seconds(instrument)
        groups = 2 ** min(len(self.names), MAX_EXACT_NAMES)
        return min(0.002 + groups * (5e-4 if self.covariance.type == "separable" else 0.03), 10.0)

    def _portfolio(self, question: RiskQuestion, market: Market) -> FieldPortfolio:
        model = self.to_core()
        rows = question.obligors or [Obligor(reference=name.reference) for name in self.names]
        positions = [model.position(row.reference, at=f"/obligors/{at}/reference") for at, row in enumerate(rows)]

        def recovery(row: Obligor) -> float:
            if row.recovery is None and row.reference and market.has_name(row.reference):
                return market.credit(row.reference).recovery
            return row.recovery or 0.0

        return FieldPortfolio(
            model=model,
            market=market,
            ids=question.ids or model.references,
            positions=positions,
            counts=np.array([row.count for row in rows]),
            losses=floats([row.exposure * (1 - recovery(row)) for row in rows]),
            horizons=floats([question.horizon if row.horizon is None else row.horizon for row in rows]),
        )

    def portfolio_risk(self, question: RiskQuestion, measures: frozenset[RiskMeasure], market: Market) -> PortfolioRisk:
        own = [at for at, row in enumerate(question.obligors) if row.horizon not in (None, question.horizon)]
        if own and measures & {"loss", "default_count"}:
            raise PricingError(
                "The loss and the count are at the request's `horizon`. An obligor's own goes only with the measures "
                "`joint_survival` and `default_correlation`.",
                at=f"/obligors/{own[0]}/horizon",
            )
        sampling = Sampling(seed=self.seed, paths=self.paths, steps_per_year=self.steps_per_year)
        return intensity_field_risk(
            self._portfolio(question, market),
            horizon=question.horizon,
            measures=measures,
            levels=question.confidence_levels,
            max_values=question.max_points,
            sampling=sampling if self.method == "simulation" else None,
        )

    def estimated_risk_seconds(self, question: RiskQuestion, measures: frozenset[RiskMeasure]) -> float:
        rows = len(question.obligors or self.names)
        if self.method == "exact":
            return 1.0 + 2e-6 * rows**2
        names = sum(row.count for row in question.obligors) or rows
        if self.covariance.type == "separable":
            draws = (question.horizon * self.steps_per_year + 1) * (
                rows * (2e-8 + rows * 1e-10) * self.square_count + 1e-7
            )
        else:
            nodes = rows * self.covariance.rough_nodes(question.horizon)
            draws = nodes * (2e-8 + min(nodes, 500) * 1e-10) * self.square_count
        points = {"default_count": names, "loss": max(names, LATTICE_POINTS)}
        return 1.0 + self.paths * sum(draws + 3e-10 * names * points[law] for law in points if law in measures)
