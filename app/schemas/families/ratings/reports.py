"""What the rating models report beside prices and term structures."""

from typing import Literal

from app.schemas.base import Reply, Report
from pricing_core.models import rated
from pricing_core.models.ratings import lando


class RatingCurveFields(Reply):
    """Each matrix has a row per time."""

    ratings: list[str]
    """The live ratings, in the order of the columns."""
    state_probabilities: list[list[float]]
    """From today's rating, the risk-neutral probability of each live rating, and then of default."""
    state_prices: list[list[float]]
    """From today's rating, the value of 1 paid in each live rating, and then in default. As decimals."""
    default_probabilities: list[list[float]]
    """From each live rating: cumulative and risk-neutral."""
    hazards: list[list[float]] | None = None
    """From each live rating, in defaults a year. Absent if some survival is too small to represent."""
    bond_prices: list[list[float]] | None = None
    """From each live rating, the zero bond of unit face. Absent if the model has no recovery."""


class RatingCurves(RatingCurveFields, Report):
    """The term structures of every rating."""

    source = rated.RatingCurves
    type: Literal["rating_curves"]


class GeneratorValidity(Reply):
    """The short rates at which Lando's pricing generator has no negative intensity."""

    least_intensity: float
    """The least intensity of any move at today's rate, a year."""
    has_valid_rates: bool
    """Whether there is such a rate at all."""
    lowest_valid_rate: float | None = None
    """As a decimal. Absent if there is no lower end."""
    highest_valid_rate: float | None = None
    """As a decimal. Absent if there is no upper end."""
    invalid_probability: float
    """The largest probability, at any one time up to the horizon, that the rate is outside that range."""


class LandoDiagnostics(GeneratorValidity, Report):
    """How far Lando's model is a proper one."""

    source = lando.GeneratorValidity
    type: Literal["lando"]


class LandoCurves(RatingCurveFields, Report):
    """The term structures of every rating under Lando's model."""

    source = lando.LandoCurves
    type: Literal["lando_curves"]
    validity: GeneratorValidity
    """Up to the last time."""


class RiskPremiaDetails(Report):
    """The calibrated chain, also when it is not admissible."""

    type: Literal["risk_premia"]
    risk_premia: list[list[float]]
    """A row per period and a column per live rating. Pure numbers."""
    default_probabilities: list[list[float]]
    """Cumulative and risk-neutral, with a row per maturity and a column per live rating."""
    transition_matrix: list[list[float]]
    """Risk-neutral, from today to the last maturity, default last. Probabilities, as decimals."""
