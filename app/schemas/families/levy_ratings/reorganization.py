"""Reorganization with multiple defaults."""

from typing import Annotated, Literal

from pydantic import Field

from app.schemas.base import Report
from app.schemas.families.ratings.chain_fields import (
    OWN_CREDIT_CURVES,
    RatedIssuer,
    RatingRecoveries,
    require_one_per_rating,
)
from app.schemas.families.ratings.reports import RatingCurveFields
from app.schemas.fields import Intensity, IsDecimal, Probability
from app.schemas.rating_scale import MAX_RATINGS, WithMigrationGenerator
from app.schemas.specs import InstrumentSpec, ModelSpec
from pricing_core.models.levy_ratings import reorganization
from pricing_core.numerics.arrays import floats
from pricing_core.numerics.beta import require_beta

_Deviations = Annotated[
    list[Annotated[float, Field(ge=0, le=0.5), IsDecimal]], Field(min_length=1, max_length=MAX_RATINGS)
]


class ReorganizationModel(RatedIssuer, WithMigrationGenerator, ModelSpec):
    """An issuer that lives on after each default, with its rating and a fixed or random share of its bonds' face.
    Rates are the market's. Swaps, coupons and rating claims end at the first default."""

    core = reorganization.Reorganization
    type: Literal["reorganization"]
    default_intensities: Annotated[list[Intensity], Field(min_length=1, max_length=MAX_RATINGS)]
    """Per rating, risk-neutral defaults a year (lambda)."""
    recoveries: RatingRecoveries
    """Per rating, the mean share of the face that a default leaves, as a decimal."""
    recovery_standard_deviations: _Deviations | None = None
    """Per rating, of that share's beta law, as a decimal. Defaults to 0, which fixes the share."""
    face_levels: Annotated[list[Probability], Field(min_length=1, max_length=200)] | None = None
    """Shares of the face at which POST /v1/curves gives the distribution function of what is left. They need
    positive `recovery_standard_deviations`."""

    def ignored_market(self) -> str:
        return OWN_CREDIT_CURVES

    def to_core(self) -> reorganization.Reorganization:
        deviations = self.recovery_standard_deviations or [0.0] * len(self.ratings)
        require_one_per_rating(
            self.ratings,
            default_intensities=self.default_intensities,
            recoveries=self.recoveries,
            recovery_standard_deviations=deviations,
        )
        require_beta(self.recoveries, deviations, at=lambda rating: f"recovery_standard_deviations/{rating}")
        face = reorganization.FaceProcess(
            generator=self.checked_generator(),
            intensities=floats(self.default_intensities),
            recoveries=floats(self.recoveries),
            deviations=floats(deviations),
        )
        return reorganization.Reorganization(
            scale=self.scale(),
            rating=self.rating_index(),
            chain=face.until_first_default(),
            recoveries=face.recoveries,
            face=face,
            face_levels=None if self.face_levels is None else tuple(self.face_levels),
        )

    def estimated_seconds(self, instrument: InstrumentSpec | None) -> float:
        return 2 * self.matrix_seconds(instrument)


class ReorganizationCurves(RatingCurveFields, Report):
    """What is left of a unit face from today's rating. In the other figures, default means the first default."""

    source = reorganization.ReorganizationCurves
    type: Literal["reorganization_curves"]
    face_means: list[float]
    """Its risk-neutral mean at each time, per unit of the original face."""
    face_standard_deviations: list[float]
    """Its standard deviation at each time, per unit of the original face."""
    face_levels: list[float] | None = None
    """As in the model, per unit of the original face."""
    face_distributions: list[list[float]] | None = None
    """The probability that it is at most each level, with a row per time."""
