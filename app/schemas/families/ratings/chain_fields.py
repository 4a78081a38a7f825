"""Fields that the migration models and their calibrations share."""

from collections.abc import Sized
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from app.schemas.base import Wire, require_same_length
from app.schemas.families.claims.work import Demand
from app.schemas.fields import MAX_NODES, Breaks, Name, Recovery
from app.schemas.rating_scale import MAX_RATINGS, OnRatingScale
from app.schemas.specs import InstrumentSpec
from pricing_core.calibration.ratings.premia import MAX_PREMIUM
from pricing_core.errors import PricingError, within
from pricing_core.market.transitions import rectangular
from pricing_core.models.ratings.chains import seconds_per_exponential
from pricing_core.numerics.arrays import FloatArray, floats

OWN_CREDIT_CURVES = "The ratings give the model its own credit curves, so it shows no risk to the market's spreads."
_PremiumRow = Annotated[
    list[Annotated[float, Field(ge=0, le=MAX_PREMIUM)]], Field(min_length=1, max_length=MAX_RATINGS)
]
RatingRecoveries = Annotated[list[Recovery], Field(min_length=1, max_length=MAX_RATINGS)]


class RiskPremia(Wire):
    """What turns historical moves into those of the pricing measure. A constant is one row and no times."""

    times: Breaks | None = None
    """Increasing years. `values[i]` holds up to `times[i]`, the first from 0 and the last for ever."""
    values: Annotated[list[_PremiumRow], Field(min_length=1, max_length=MAX_NODES)]
    """A row per time, with a multiplier per live rating. 1 leaves that rating's moves as they are. Pure numbers."""

    @model_validator(mode="after")
    def _one_row_per_time(self) -> Self:
        require_same_length(times=self.times or [1.0], values=self.values)
        return self


def premia_and_breaks(premia: RiskPremia | None, count: int) -> tuple[FloatArray, FloatArray]:
    if premia is None:
        return np.ones((1, count)), np.empty(0)
    with within("risk_premia/values"):
        return rectangular(premia.values, width=count, columns="one per live rating"), floats(premia.times or ())[:-1]


def require_one_per_rating(ratings: Sized, **lists: Sized | None) -> None:
    for field, values in lists.items():
        if values is not None and len(values) != len(ratings):
            raise PricingError(f"`{field}` has {len(values)} entries, but `ratings` has {len(ratings)}.", at=field)


class RatedIssuer(OnRatingScale):
    """An issuer on a rating scale."""

    rating: Name
    """Today's rating: one of `ratings`."""

    def rating_index(self) -> int:
        return self.scale().index(self.rating)

    def matrix_seconds(self, instrument: InstrumentSpec | None) -> float:
        """Roughly the work of the matrix exponentials behind one price or one term structure."""
        return Demand.of(instrument).readings * seconds_per_exponential(len(self.ratings) + 1)
