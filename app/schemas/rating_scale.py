"""Rating scales, generators and transition matrices, the same in every model and route."""

from typing import Annotated

from pydantic import AfterValidator, Field

from app.schemas.base import Wire, invalid
from app.schemas.fields import Name, Probability
from pricing_core.errors import within
from pricing_core.market import transitions
from pricing_core.numerics.arrays import FloatArray

MAX_RATINGS = 100
MAX_STATES = MAX_RATINGS + 1


def _distinct(labels: list[str]) -> list[str]:
    for position, label in enumerate(labels):
        if label in labels[:position]:
            raise invalid(f"The rating {label!r} appears twice.", at=str(position))
    return labels


RatingLabels = Annotated[list[Name], Field(min_length=1, max_length=MAX_RATINGS), AfterValidator(_distinct)]
_GeneratorRow = Annotated[list[Annotated[float, Field(ge=-1e5, le=1e3)]], Field(min_length=1, max_length=MAX_STATES)]
GeneratorRows = Annotated[list[_GeneratorRow], Field(min_length=1, max_length=MAX_STATES)]
_ProbabilityRow = Annotated[list[Probability], Field(min_length=1, max_length=MAX_STATES)]
ProbabilityRows = Annotated[list[_ProbabilityRow], Field(min_length=1, max_length=MAX_STATES)]


class OnRatingScale(Wire):
    """Part of a request that has a rating scale."""

    ratings: RatingLabels
    """Your own labels of the live ratings, best first, such as AA+ or Baa3. Default is not listed."""

    def scale(self) -> transitions.RatingScale:
        return transitions.RatingScale(tuple(self.ratings))


class WithGenerator(OnRatingScale):
    """A scale and the intensities of moves on it."""

    generator: GeneratorRows
    """Moves a year, as POST /v1/transitions returns them: a row per live rating, and a column per live rating and
    then default. Default's row of zeros is optional. A diagonal of 0 stands for minus the rest of its row."""

    def checked_generator(self) -> FloatArray:
        with within("generator"):
            return transitions.checked_generator(self.generator, self.scale())


class WithMigrationGenerator(OnRatingScale):
    """A scale and the intensities of moves among its live ratings."""

    generator: GeneratorRows
    """Moves a year, with a row and a column per live rating and none for default. A diagonal of 0 stands for minus
    the rest of its row."""

    def checked_generator(self) -> FloatArray:
        with within("generator"):
            return transitions.checked_migration_generator(self.generator, self.scale())


class WithTransitionMatrix(OnRatingScale):
    """A scale and the probabilities of moves on it."""

    transition_matrix: ProbabilityRows
    """Decimals, as POST /v1/transitions returns them: a row per live rating, and a column per live rating and then
    default. Each row sums to 1. Default's own row is optional."""

    def checked_transition_matrix(self) -> FloatArray:
        with within("transition_matrix"):
            return transitions.checked_transition_matrix(self.transition_matrix, self.scale())
