"""A portfolio, and what is asked about it."""

from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import Wire, invalid
from app.schemas.fields import (
    Correlation,
    Currency,
    IsDecimal,
    Name,
    PositiveYears,
    Probability,
    Rate,
    Years,
)
from app.schemas.market import OnMarket

MAX_OBLIGORS = 250_000
MAX_FACTORS = 100
MAX_CORRELATED = 1_000
MAX_POINTS = 250_000
MAX_TAIL_CONTRIBUTIONS = 1_500_000

RiskMeasure = Literal[
    "loss",
    "default_count",
    "defaulted_fraction",
    "contributions",
    "default_correlation",
    "joint_survival",
    "spread_widening",
]
ConfidenceLevel = Annotated[float, Field(ge=1e-6, le=1 - 1e-9), IsDecimal]


class Obligor(Wire):
    """One row of a portfolio. Each model reads some of the fields, and warns of any others that are given."""

    id: Name | None = None
    """Your own label, unique in the portfolio. Defaults to `reference`, or else to the row's position from 0."""
    exposure: Annotated[float, Field(ge=0, le=1e18)] = 1.0
    """The amount at risk before recovery, in currency. For a bond, its face value."""
    count: Annotated[int, Field(ge=1, le=1_000_000)] = 1
    """The row stands for this many separate obligors with the same terms."""
    recovery: Probability | None = None
    """The fraction of the exposure recovered at default. Defaults to that of the name's curve, or else to 0."""
    reference: Name | None = None
    """Pool models: the key of the name in `market.credit`, or among the model's own names."""
    horizon: Years | None = None
    """For `joint_survival` and `default_correlation`: this obligor's own horizon, in years."""
    default_probability: Probability | None = None
    """`creditrisk_plus`: the real-world probability of default by the horizon."""
    default_probability_standard_deviation: Probability | None = None
    """`creditrisk_plus`: the standard deviation of that rate, read for sectors that give no `variance`."""
    sector: Name | None = None
    """`creditrisk_plus`: the one sector that bears all of its risk. Give this or `sector_weights`."""
    sector_weights: Annotated[dict[Name, Probability], Field(max_length=MAX_FACTORS)] | None = None
    """`creditrisk_plus`: shares by sector name. They add up to at most 1, and the rest is specific risk."""
    rating: Name | None = None
    """`creditmetrics`: today's rating, a label of the transition matrix."""
    coupon: Rate | None = None
    """`creditmetrics`: the annual coupon, as a fraction of the face value. Defaults to 0."""
    maturity_years: Annotated[int, Field(ge=1, le=100)] | None = None
    """`creditmetrics`: whole years from today to the bond's maturity."""
    recovery_standard_deviation: Annotated[float, Field(ge=0, le=0.5), IsDecimal] | None = None
    """`creditmetrics`: the standard deviation of the recovery, as a fraction of the face value."""
    issuer: Name | None = None
    """`creditmetrics`: rows with the same issuer migrate and default together. By default each row is its own."""
    loading: Correlation | None = None
    """One-factor models: the correlation of its asset return with the common factor. Overrides the model's."""
    factor_loadings: Annotated[dict[Name, Correlation], Field(max_length=MAX_FACTORS)] | None = None
    """`creditmetrics` with several factors: the weight of each, by name, in its standardised asset return. Pure
    numbers."""


def column(obligors: list[Obligor], field: str) -> list[Any]:
    """One field of every row, several times faster than through pydantic's attributes."""
    return [vars(row)[field] for row in obligors]


class ObservedDefault(Wire):
    """A default to condition on, with all other obligors alive at that time."""

    obligor: Name
    """The `id` of the obligor that defaults."""
    time: Years
    """When it defaults, in years from the valuation date; at most the horizon."""


class RiskQuestion(OnMarket):
    """A request to /v1/portfolio-risk, apart from its model."""

    market_required = False

    obligors: Annotated[list[Obligor], Field(max_length=MAX_OBLIGORS, default_factory=list)]
    """The portfolio. A model that lists its own names takes all of them when this is left out."""
    horizon: PositiveYears = 1.0
    """ACT/365F years from the valuation date."""
    measures: Annotated[list[RiskMeasure], Field(min_length=1, max_length=10)] | None = None
    """The parts of the reply to compute. Defaults to the model's main one, which is usually `loss`."""
    confidence_levels: Annotated[list[ConfidenceLevel], Field(max_length=20)] = Field(default=[0.95, 0.99, 0.999])
    """Of VaR and expected shortfall, as decimals."""
    max_points: Annotated[int, Field(ge=3, le=MAX_POINTS)] = 500
    """A distribution with more values is thinned to this many. The risk figures always use all of it."""
    probability_measure: Literal["risk_neutral", "forward"] | None = None
    """For pricing models: `risk_neutral` (the default), or that of the bond maturing at the horizon.
    The two agree unless rates are random."""
    observed_default: ObservedDefault | None = None
    """The default after which `spread_widening` is measured."""
    currency: Currency | None = None
    """The ISO code of the exposures. Defaults to that of the names' curves."""

    @cached_property
    def ids(self) -> list[str]:
        return [row.id or row.reference or str(position) for position, row in enumerate(self.obligors)]

    @model_validator(mode="after")
    def _unique_ids(self) -> Self:
        if len(set(self.ids)) < len(self.ids):
            first: dict[str, int] = {}
            for position, label in enumerate(self.ids):
                if first.setdefault(label, position) != position:
                    raise invalid(
                        f"The obligors at {first[label]} and {position} are both called {label!r}. "
                        "Give each row its own `id`.",
                        at=f"obligors/{position}/id",
                    )
        return self

    @model_validator(mode="after")
    def _measures_have_their_inputs(self) -> Self:
        asked = self.measures or ()
        if "default_correlation" in asked and len(self.obligors) > MAX_CORRELATED:
            raise invalid(
                f"`default_correlation` is a full matrix, so it takes at most {MAX_CORRELATED:,} obligors; got "
                f"{len(self.obligors):,}. Send only the obligors whose pairs you need.",
                at="obligors",
            )
        if "contributions" in asked and len(self.obligors) * len(self.confidence_levels) > MAX_TAIL_CONTRIBUTIONS:
            raise invalid(
                f"The `contributions` of {len(self.obligors):,} obligors take at most "
                f"{MAX_TAIL_CONTRIBUTIONS // len(self.obligors)} confidence levels; got {len(self.confidence_levels)}.",
                at="confidence_levels",
            )
        if ("spread_widening" in asked) != (self.observed_default is not None):
            raise invalid("The measure `spread_widening` and `observed_default` go together.", at="observed_default")
        if self.observed_default and self.observed_default.time > self.horizon:
            raise invalid(
                f"The default at {self.observed_default.time:g} is after the horizon of {self.horizon:g} years.",
                at="observed_default/time",
            )
        return self
