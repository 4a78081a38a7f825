"""Requests and replies of /v1/scenarios."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from app.schemas.base import Reply, ResultWarning, invalid
from app.schemas.catalog import Model
from app.schemas.fields import Breaks, Currency, Name, Probability, Seed
from app.schemas.market import OnMarket
from pricing_core.risk.martingale import SIGNIFICANCE
from pricing_core.risk.scenarios import Quantity

DEFAULT_QUANTITIES: tuple[Quantity, ...] = (
    "short_rate",
    "zero_rate",
    "spread",
    "intensity",
    "survival",
    "rating_probability",
)


class ScenariosRequest(OnMarket):
    """Simulated curves under a model. One that generates its own curves needs no market."""

    market_required = False

    model: Model
    """One that can be simulated."""
    reference: Name | None = None
    """The key of a name in `market.credit`. Without one, a model on the market's curves gives riskless rates alone."""
    currency: Currency | None = None
    """An ISO code. Defaults to that of the name's curve, or else to the market's only one."""
    times: Breaks = Field(default=[1.0, 2.0, 3.0, 4.0, 5.0])
    """The dates at which curves are reported, in increasing ACT/365F years from the valuation date."""
    times_to_maturity: Breaks = Field(default=[1.0, 5.0])
    """The points of each curve, in increasing years from its own date."""
    quantities: Annotated[list[Quantity], Field(max_length=20)] | None = None
    """What to report. Defaults to those of short_rate, zero_rate, spread, intensity, survival and
    rating_probability that the model has."""
    quantile_levels: Annotated[list[Probability], Field(max_length=25)] = Field(default=[0.05, 0.25, 0.5, 0.75, 0.95])
    """The lines of each fan, as decimals."""
    paths: Annotated[int, Field(ge=2, le=10_000_000)] = 10_000
    """How many to simulate."""
    seed: Seed = 0
    """The same request with the same seed gives the same reply."""
    steps_per_year: Annotated[int, Field(ge=1, le=365)] = 12
    """The least number of time steps a year. Steps also end at every entry of `times`."""
    raw_paths: Annotated[int, Field(ge=0, le=1_000_000)] = 0
    """How many of the paths to return in full, within 1,000,000 numbers in all."""
    significance: Annotated[float, Field(ge=1e-12, le=0.5)] = SIGNIFICANCE
    """The chance that the martingale report fails a simulation that is free of arbitrage, as a decimal."""

    @model_validator(mode="after")
    def _raw_paths_exist(self) -> Self:
        if self.raw_paths > self.paths:
            raise invalid(f"{self.raw_paths} raw paths are more than the {self.paths} simulated.", at="raw_paths")
        return self


class ScenarioSeries(Reply):
    """One quantity through time. Every innermost list has one entry per time."""

    quantity: Quantity
    """Rates and spreads are continuously compounded decimals, and an intensity is in defaults a year.
    `discount_factor` is one over the bank account. `bond_price`, `spread` and `intensity` are those of a live
    name on the curve. `survival` and `rating_probability` are probabilities given the path, for a name that
    starts on the curve."""
    curve: str | None = None
    """The name or rating. Absent for riskless rates."""
    time_to_maturity: float | None = None
    """Of a zero rate, spread or bond, in years."""
    rating: str | None = None
    """The rating whose probability this is."""
    factor: int | None = None
    """The position of a factor in the model's state, from 0."""
    means: list[float]
    """Over all paths, in the quantity's unit."""
    standard_errors: list[float]
    """Of the mean, in the quantity's unit."""
    quantiles: list[list[float]]
    """One list per quantile level, in the quantity's unit."""
    raw_paths: list[list[float]] | None = None
    """One list per path. A position is the same path in every series. In the quantity's unit."""


class MartingaleCurve(Reply):
    """The bonds of one curve. Rows are times, and columns times to maturity."""

    curve: str | None = None
    """The name or starting rating. Absent for riskless bonds."""
    ratios: list[list[float]]
    """The mean discounted value of holding the bond, recoveries included, over its price today. It should be 1. Pure
    numbers."""
    standard_errors: list[list[float]]
    """Of the ratios, and at least 1e-12. Pure numbers."""
    z_scores: list[list[float]]
    """The ratio less 1, in standard errors."""


class MartingaleReport(Reply):
    """A test that the simulated curves are free of arbitrage."""

    passed: bool
    """Whether `largest_z` is within `critical_z`."""
    significance: float
    """The probability given in the request."""
    largest_z: float
    """The largest absolute z-score, in standard errors."""
    critical_z: float
    """The Bonferroni bound for all bonds together, in standard errors."""
    detectable_bias: float
    """The smallest relative price error that would reach the bound on any bond. A pass rules out nothing smaller. As a
    decimal."""
    curves: list[MartingaleCurve]
    """The riskless curve, then each credit curve."""


class ScenariosResult(Reply):
    """Simulated curves."""

    model: str
    """The model's `type`."""
    method: str
    """Always `simulation`."""
    currency: str
    """An ISO code; XXX if nothing in the request names one."""
    seed: int
    """As in the request."""
    paths: int
    """How many were simulated."""
    times: list[float]
    """Years from the valuation date."""
    times_to_maturity: list[float]
    """Years from each time."""
    quantile_levels: list[float]
    """As decimals."""
    quantile_paths: int
    """How many paths the quantiles rest on: all, unless that would take too much memory."""
    series: list[ScenarioSeries]
    """Means, fans and raw paths."""
    martingale: MartingaleReport | None = None
    """Absent for real-world scenarios."""
    negative_intensity_shares: list[float] | None = None
    """By each time, the share of paths on which an intensity has been negative at some step."""
    crossed_curve_shares: list[float] | None = None
    """By each time, the share of paths on which a better rating has yielded more than a worse one."""
    warnings: list[ResultWarning]
    """Reasons to doubt the result."""
