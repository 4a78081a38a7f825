"""The request and the reply of /v1/portfolio-risk."""

from typing import Annotated

import numpy as np
from pydantic import BeforeValidator

from app.schemas.base import Reply, ResultWarning
from app.schemas.catalog import Diagnostics, Model
from app.schemas.portfolio_risk.question import RiskQuestion

# Pydantic reads a list many times faster than it iterates over an array.
_AS_LIST = BeforeValidator(lambda value: value.tolist() if isinstance(value, np.ndarray) else value)
Column = Annotated[list[float], _AS_LIST]
Square = Annotated[list[list[float]], _AS_LIST]


class PortfolioRiskRequest(RiskQuestion):
    """A portfolio under a model. Only models that read the names' curves need a market."""

    model: Model
    """A portfolio or pool model, such as `creditrisk_plus`, `creditmetrics` or `copula`."""


class TailRisk(Reply):
    """The figures at one confidence level, in the unit of the distribution. A loss is positive."""

    confidence_level: float
    """As a decimal."""
    value_at_risk: float
    """The least value at which the distribution function reaches the level. The mean is not subtracted. In the
    distribution's unit."""
    expected_shortfall: float
    """The average of the worst outcomes that make up 1 - level of the probability."""
    value_at_risk_from_mean: float
    """`value_at_risk` less the mean: economic capital, and what CreditMetrics calls VaR. In the distribution's unit."""
    expected_shortfall_from_mean: float
    """`expected_shortfall` less the mean, in the distribution's unit."""
    interpolated_value_at_risk: float
    """With the distribution function linear between values, as in the CreditRisk+ document, in the distribution's
    unit."""
    value_at_risk_standard_error: float | None = None
    """Of a simulation, in the distribution's unit."""
    expected_shortfall_standard_error: float | None = None
    """Of a simulation, in the distribution's unit."""


class Histogram(Reply):
    """A distribution. Probabilities carry round-off near 1e-16, and are shown within [0, 1]."""

    values: Column
    """Increasing, in the distribution's unit."""
    probabilities: Column
    """Of an outcome above the previous value and at most this one. Unless `thinned`, of exactly this one."""
    cumulative_probabilities: Column
    """Of an outcome of at most this value."""
    thinned: bool
    """Whether neighbouring values were merged to respect `max_points`."""


class LossFigures(Reply):
    """The law of a loss, a number of defaults or a defaulted fraction at the horizon."""

    mean: float
    """For a loss, the expected loss in currency; otherwise a number of defaults or a fraction."""
    standard_deviation: float
    """In the same unit."""
    tail: list[TailRisk] | None = None
    """One per confidence level. Absent if the model gives only moments."""
    distribution: Histogram | None = None
    """Absent if the model gives only moments."""


class TailContributions(Reply):
    """Contributions at one confidence level, in currency, in the order of `ids`."""

    confidence_level: float
    """As a decimal."""
    expected_shortfalls: Column
    """Each obligor's average loss in the tail. They add up to the portfolio's expected shortfall. In currency."""
    values_at_risk: Column | None = None
    """Each obligor's average loss when the portfolio loses exactly its VaR. They add up to it, but are jumpy. In
    currency."""


class Contributions(Reply):
    """The portfolio's risk shared among its rows, in currency."""

    ids: list[str]
    """The rows, in the request's order."""
    expected_losses: Column
    """They add up to the portfolio's, in currency."""
    standard_deviations: Column
    """The covariance with the portfolio's loss over its standard deviation, to which they add up. In currency."""
    marginal_standard_deviations: Column | None = None
    """The portfolio's standard deviation with the row less that without it. These do not add up. In currency."""
    tail: list[TailContributions]
    """One per confidence level; empty if the model has none."""


class DefaultCorrelation(Reply):
    """Pairwise dependence of the events of default by the horizon. A row with a `count` stands for one obligor."""

    ids: list[str]
    """The rows and columns."""
    default_probabilities: Column
    """Of each obligor under the model."""
    joint_default_probabilities: Square
    """That both default. Divide a row by its obligor's probability to condition on that default."""
    matrix: Square
    """Correlations of the default indicators; 0 beside an obligor whose fate is certain."""
    first_order_matrix: Square | None = None
    """`creditrisk_plus`: the usual approximation for small default probabilities."""


class JointSurvival(Reply):
    """Survival of each obligor to its own horizon."""

    ids: list[str]
    """The obligors."""
    survival: Column
    """The probability for each."""
    joint_survival: float
    """The probability that all survive."""


class SpreadWidening(Reply):
    """The other obligors, given `observed_default` and nothing else."""

    ids: list[str]
    """The survivors."""
    survival: Column
    """The probability of surviving from the default to the horizon."""
    hazards_after: Column
    """Just after the default, in defaults a year."""
    hazards_before: Column | None = None
    """Just before it, with all alive, in defaults a year."""


class PortfolioRiskResult(Reply):
    """The measures that were asked for."""

    model: str
    """The model's `type`."""
    method: str
    """How the distribution was computed."""
    horizon: float
    """In years."""
    currency: str | None = None
    """An ISO code, if the request or its curves name one."""
    loss: LossFigures | None = None
    """In currency, net of recoveries, not discounted. Under `creditmetrics`, the value at the horizon with
    unchanged ratings less the actual one, so that an upgrade is a negative loss."""
    default_count: LossFigures | None = None
    """The number of defaults."""
    defaulted_fraction: LossFigures | None = None
    """The share of the firms that default."""
    contributions: Contributions | None = None
    """By obligor."""
    default_correlation: DefaultCorrelation | None = None
    """By pair of obligors."""
    joint_survival: JointSurvival | None = None
    """Of all obligors."""
    spread_widening: SpreadWidening | None = None
    """After `observed_default`."""
    diagnostics: Diagnostics | None = None
    """The model's own figures."""
    warnings: list[ResultWarning]
    """Reasons to doubt the result."""
