"""Risk premia from the spreads of zero bonds by rating."""

from collections.abc import Callable
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from app.schemas.base import Wire, invalid, require_same_length
from app.schemas.families.ratings.chain_fields import RiskPremia
from app.schemas.families.ratings.models import JarrowLandoTurnbullModel
from app.schemas.families.ratings.reports import RiskPremiaDetails
from app.schemas.fields import Breaks, Name, Recovery, Spread
from app.schemas.rating_scale import MAX_RATINGS, OnRatingScale, RatingLabels, WithGenerator, WithTransitionMatrix
from app.schemas.specs import Calibrated, CalibrationSpec
from pricing_core.calibration.market import QuotedMarket
from pricing_core.calibration.ratings import premia
from pricing_core.calibration.ratings.yearly_premia import exact_yearly_premia, yearly_chain
from pricing_core.conventions.spans import MAX_YEARS
from pricing_core.errors import within
from pricing_core.market.transitions import rectangular
from pricing_core.models.ratings.yearly import PremiumScheme, premium_limits
from pricing_core.numerics.arrays import FloatArray, floats

_SpreadRow = Annotated[list[Spread], Field(min_length=1, max_length=MAX_RATINGS)]
SpreadRows = Annotated[list[_SpreadRow], Field(min_length=1, max_length=MAX_YEARS)]


class RatedCalibration(OnRatingScale, CalibrationSpec):
    """A calibration of every rating at once."""

    rating: Name | None = None
    """Today's rating in the fitted model, which the fit does not depend on. Defaults to the best."""

    def fitted_rating(self) -> str:
        return self.ratings[0 if self.rating is None else self.scale().index(self.rating, at="/rating")]

    def spread_quotes(
        self,
        maturities: FloatArray,
        spreads: list[list[float]],
        recoveries: FloatArray,
        quoted: list[str] | None = None,
    ) -> premia.RatingSpreads:
        scale, labels = self.scale(), quoted or self.ratings
        columns = np.array([scale.index(label, at=f"/quoted_ratings/{k}") for k, label in enumerate(labels)])
        with within("/spreads"):
            table = rectangular(spreads, width=len(labels), columns="one per quoted rating")
        return premia.RatingSpreads(
            scale=scale, maturities=maturities, quoted=columns, spreads=table, recoveries=recoveries
        )


class PremiumCalibration(RatedCalibration):
    """Residuals are spreads, maturity by maturity."""

    spreads: SpreadRows
    """Of zero bonds with recovery of treasury over the riskless ones: continuously compounded decimals, with a row
    per maturity and a column per quoted rating."""
    quoted_ratings: RatingLabels | None = None
    """The columns of `spreads`. Defaults to all ratings. One without quotes shares the premium of the nearest."""
    fit: Literal["exact", "least_squares"] = "exact"
    """Whether to reprice every bond, or to come as near as admissible premia can."""
    tie: premia.PremiumTie = "none"
    """In a least-squares fit, one premium for all `ratings`, for all `periods`, or for `all` of both."""

    @model_validator(mode="after")
    def _tied_by_least_squares(self) -> Self:
        if self.tie != "none" and self.fit == "exact":
            raise invalid("Tied premia cannot reprice every bond. Set `fit` to least_squares.", at="tie")
        return self

    def _least_squares_seconds(self) -> float:
        periods, columns = len(self.spreads), len(self.spreads[0])
        unknowns = (periods if self.tie in ("none", "ratings") else 1) * (
            columns if self.tie in ("none", "periods") else 1
        )
        trial = 3e-4 + periods * (4e-5 + 2e-7 * len(self.ratings) ** 2)
        return premia.LEAST_SQUARES_ITERATIONS * ((unknowns + 1) * trial + 2e-9 * periods * columns * unknowns**2)

    @staticmethod
    def calibrated(
        found: premia.PremiumFit, quotes: premia.RatingSpreads, model_with: Callable[[RiskPremia], Wire]
    ) -> Calibrated:
        values = found.premia.tolist()
        details = RiskPremiaDetails(
            type="risk_premia",
            risk_premia=values,
            default_probabilities=found.matrices[:, :-1, -1].tolist(),
            transition_matrix=found.matrices[-1].tolist(),
        )
        return Calibrated(
            fitted=model_with(RiskPremia(times=quotes.maturities.tolist(), values=values))
            if found.admissible
            else None,
            method=found.method,
            residuals=found.errors.ravel().tolist(),
            exact=found.exact,
            admissible=found.admissible,
            converged=found.converged,
            details=details,
            caveats=found.caveats,
        )


class ContinuousPremiumCalibration(WithGenerator, PremiumCalibration):
    """Premia that are constant between maturities."""

    times: Breaks
    """The bonds' maturities in increasing years, one per row of `spreads`."""

    @model_validator(mode="after")
    def _one_row_per_maturity(self) -> Self:
        require_same_length(times=self.times, spreads=self.spreads)
        return self

    def estimated_seconds(self) -> float:
        if self.fit == "least_squares":
            return self._least_squares_seconds()
        return len(self.times) * 20 * len(self.spreads[0]) * (1e-4 + 1e-7 * len(self.ratings) ** 2)

    def fit_premia(self, recoveries: FloatArray, model_with: Callable[[RiskPremia], Wire]) -> Calibrated:
        with within(""):
            generator = self.checked_generator()
        quotes = self.spread_quotes(floats(self.times), self.spreads, recoveries, self.quoted_ratings)
        if self.fit == "exact":
            return self.calibrated(premia.exact_premia(generator, quotes), quotes, model_with)
        found = premia.least_squares_premia(
            lambda values: premia.continuous_chain(generator, values, quotes.maturities),
            quotes,
            limits=np.full(len(self.ratings), np.inf),
            tie=self.tie,
        )
        return self.calibrated(found, quotes, model_with)


class RiskPremiaCalibration(ContinuousPremiumCalibration):
    """The risk premia of `jarrow_lando_turnbull` in continuous time. Residuals are spreads, maturity by maturity."""

    type: Literal["risk_premia"]
    recovery: Recovery
    """Of treasury, as a decimal."""

    def calibrate(self, market: QuotedMarket) -> Calibrated:
        model = JarrowLandoTurnbullModel(
            type="jarrow_lando_turnbull",
            ratings=self.ratings,
            rating=self.fitted_rating(),
            generator=self.generator,
            recovery=self.recovery,
        )
        recoveries = np.full(len(self.ratings), self.recovery)
        return self.fit_premia(recoveries, lambda found: model.model_copy(update={"risk_premia": found}))


class YearlyRiskPremiaCalibration(WithTransitionMatrix, PremiumCalibration):
    """The risk premia of `jarrow_lando_turnbull` in yearly steps, from a one-year matrix and spreads at 1, 2, ...
    years. If the exact premia give a negative probability, they are reported and nothing is `fitted`."""

    type: Literal["yearly_risk_premia"]
    scheme: PremiumScheme = "kijima_komoribayashi"
    """A premium scales the live cells of its row and default takes the rest (`kijima_komoribayashi`), or it scales
    every move (`jarrow_lando_turnbull`), which cannot serve a rating with no recorded default."""
    recovery: Recovery
    """Of treasury, as a decimal."""

    @model_validator(mode="after")
    def _exact_needs_every_rating(self) -> Self:
        if self.fit == "exact" and self.quoted_ratings not in (None, self.ratings):
            message = "An exact fit in yearly steps needs every rating, in order. Set `fit` to least_squares."
            raise invalid(message, at="quoted_ratings")
        return self

    def estimated_seconds(self) -> float:
        return self._least_squares_seconds() if self.fit == "least_squares" else 0.1

    def calibrate(self, market: QuotedMarket) -> Calibrated:
        with within(""):
            matrix = self.checked_transition_matrix()
        years, recoveries = np.arange(1.0, len(self.spreads) + 1), np.full(len(self.ratings), self.recovery)
        quotes = self.spread_quotes(years, self.spreads, recoveries, self.quoted_ratings)
        model = JarrowLandoTurnbullModel(
            type="jarrow_lando_turnbull",
            ratings=self.ratings,
            rating=self.fitted_rating(),
            transition_matrix=self.transition_matrix,
            scheme=self.scheme,
            recovery=self.recovery,
        )
        if self.fit == "exact":
            found = exact_yearly_premia(matrix, quotes, self.scheme)
        else:
            found = premia.least_squares_premia(
                lambda values: yearly_chain(matrix, values, self.scheme),
                quotes,
                limits=premium_limits(matrix, self.scheme),
                tie=self.tie,
            )
        return self.calibrated(found, quotes, lambda values: model.model_copy(update={"risk_premia": values}))
