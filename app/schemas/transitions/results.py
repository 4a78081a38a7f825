"""The reply of /v1/transitions. Matrices are square: the live ratings in order, then default."""

from app.schemas.base import Reply, ResultWarning
from pricing_core.calibration.ratings.generators import Repair


class TransitionChange(Reply):
    """Something in the input that was altered or left out."""

    code: str
    """A stable name for the kind of change."""
    rating: str | None = None
    """The row that it concerns."""
    message: str
    """What changed, and by how much."""


class RepairErrors(Reply):
    """The error of each repair that the table allows."""

    projection: float | None = None
    """Of the nearest valid rows. A sum of gaps in probability."""
    weighted: float | None = None
    """Of the rows adjusted in proportion. A sum of gaps in probability."""
    diagonal: float | None = None
    """Of the rows with their diagonal reset. A sum of gaps in probability."""
    jarrow_lando_turnbull: float | None = None
    """Of the approximation without a logarithm. A sum of gaps in probability."""


class GeneratorRepair(Reply):
    """How far the generator is from the table."""

    method: Repair
    """The repair that was used."""
    error: float
    """The sum over all cells of the gap in probability, |exp(period * generator) - cleaned_matrix|."""
    errors: RepairErrors
    """The same under every repair."""
    negative_log_entries: int | None = None
    """How many off-diagonal entries of the logarithm are negative. Absent if there is no logarithm."""


class RatingHistoryEstimates(Reply):
    """What the histories show, and the estimates that do not assume constant intensities."""

    moves: list[list[int]]
    """How many went from each state to each other."""
    years_at_risk: list[float]
    """Per live rating, over all issuers."""
    nelson_aalen: list[list[float]]
    """Cumulative intensities over the whole window, with 0 on the diagonal. Pure numbers."""
    aalen_johansen: list[list[float]]
    """The transition matrix over the whole window. Probabilities, as decimals."""


class RatingDefaultCurves(Reply):
    """A row per time and a column per live rating."""

    times: list[float]
    """In years."""
    default_probabilities: list[list[float]]
    """Cumulative."""
    survival: list[list[float]]
    """One less the default probability, accurate even when it is tiny."""
    hazards: list[list[float]] | None = None
    """In defaults a year. Absent if some survival is too small to represent."""


class TransitionsResult(Reply):
    """A rating chain. `ratings`, `generator` and the matrices go into the models unchanged."""

    ratings: list[str]
    """The live ratings. Every matrix has one more row and column, for default."""
    cleaned_matrix: list[list[float]] | None = None
    """A table as probabilities over its own period, before any repair."""
    generator: list[list[float]] | None = None
    """Moves a year. From histories, the maximum-likelihood estimate."""
    horizon: float | None = None
    """The years that `transition_matrix` spans."""
    transition_matrix: list[list[float]] | None = None
    """The probabilities exp(horizon * generator), as decimals."""
    default_curves: RatingDefaultCurves | None = None
    """From the generator."""
    repair: GeneratorRepair | None = None
    """For a table."""
    estimates: RatingHistoryEstimates | None = None
    """For histories."""
    changes: list[TransitionChange]
    """All that was altered or left out."""
    warnings: list[ResultWarning]
    """Reasons to doubt the result."""
