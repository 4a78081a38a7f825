"""Lando's fit."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from app.schemas.base import Report, invalid, require_same_length
from app.schemas.families.ratings.chain_fields import require_one_per_rating
from app.schemas.families.ratings.models import LandoModel, LandoRates
from app.schemas.families.ratings.premium_calibrations import RatedCalibration, SpreadRows
from app.schemas.families.ratings.reports import GeneratorValidity
from app.schemas.fields import Breaks, Recovery, Spread
from app.schemas.rating_scale import MAX_RATINGS
from app.schemas.specs import Calibrated
from pricing_core.calibration.market import QuotedMarket
from pricing_core.calibration.ratings.lando import eigenvalue_terms, fit_spread_curves, spread_errors
from pricing_core.calibration.ratings.premia import EXACT_SPREAD_ERROR, LEAST_SQUARES_ITERATIONS, STOPPED
from pricing_core.errors import within
from pricing_core.models.ratings.lando import Eigenbasis, Lando
from pricing_core.numerics.arrays import floats

_Sensitivities = Annotated[list[Annotated[float, Field(ge=-1e3, le=1e3)]], Field(min_length=1, max_length=MAX_RATINGS)]


class LandoEigenvaluesDetails(GeneratorValidity, Report):
    """Where the fitted generator is valid. The horizon is the last maturity, or else today."""

    type: Literal["lando_eigenvalues"]


class LandoEigenvaluesCalibration(LandoRates, RatedCalibration):
    """The eigenvalues of `lando` that give each rating its short spread and that spread's sensitivity to the rate,
    or from there the nearest to whole curves. Residuals are the short spreads, or the curves' maturity by maturity."""

    type: Literal["lando_eigenvalues"]
    short_spreads: Annotated[list[Spread], Field(min_length=1, max_length=MAX_RATINGS)]
    """Per live rating, the spread at maturity 0, as a decimal: the default intensity times 1 - recovery."""
    rate_sensitivities: _Sensitivities
    """Per live rating, the change of that spread per unit of short rate: -0.1 means -10 bp for 100 bp."""
    recovery: Recovery
    """Of treasury, as a decimal. With 0 the short spreads are default intensities."""
    times: Breaks | None = None
    """The bonds' maturities in increasing years, one per row of `spreads`."""
    spreads: SpreadRows | None = None
    """Zero spreads to fit by least squares: continuously compounded decimals, with a column per live rating."""
    fit_slopes: bool = False
    """Whether that fit also moves the eigenvalues' slopes, which today's curves determine only weakly."""

    @model_validator(mode="after")
    def _whole_curves(self) -> Self:
        require_same_length(times=self.times or (), spreads=self.spreads or ())
        if self.fit_slopes and len(self.times or ()) < 2:
            raise invalid("Fitting the slopes needs `spreads` at two or more maturities.", at="fit_slopes")
        return self

    def estimated_seconds(self) -> float:
        count, maturities = len(self.ratings), len(self.times or ())
        return 0.01 + LEAST_SQUARES_ITERATIONS * 2 * count * bool(maturities) * (3e-4 + 5e-8 * maturities * count**2)

    def _from_short_spreads(self) -> Lando:
        with within(""):
            require_one_per_rating(
                self.ratings, short_spreads=self.short_spreads, rate_sensitivities=self.rate_sensitivities
            )
            basis = Eigenbasis.of(self.checked_generator())
        intensities, sensitivities = floats([self.short_spreads, self.rate_sensitivities]) / (1 - self.recovery)
        intercepts, slopes = eigenvalue_terms(basis, intensities, sensitivities, self.initial_rate)
        scale = self.scale()
        rating = scale.index(self.fitted_rating())
        return Lando(
            scale=scale, rating=rating, basis=basis, intercepts=intercepts, slopes=slopes, rate=self.short_rate()
        )

    def calibrate(self, market: QuotedMarket) -> Calibrated:
        model, converged, horizon = self._from_short_spreads(), True, max(self.times or [0.0])
        if self.spreads is None:
            errors = model.default_rates(np.zeros(1), discounted=False) * (1 - self.recovery) - self.short_spreads
        else:
            recoveries = np.full(len(self.ratings), self.recovery)
            quotes = self.spread_quotes(floats(self.times or ()), self.spreads, recoveries)
            model, converged = fit_spread_curves(model, quotes, fit_slopes=self.fit_slopes)
            errors = spread_errors(model, quotes)
        validity = model.validity(horizon)
        return Calibrated(
            fitted=LandoModel(
                type="lando",
                **self.model_dump(include={*LandoRates.model_fields, "recovery"}),
                rating=self.fitted_rating(),
                eigenvalue_intercepts=model.intercepts.tolist(),
                eigenvalue_slopes=model.slopes.tolist(),
            ),
            method="linear_solve" if self.spreads is None else "least_squares",
            residuals=errors.ravel().tolist(),
            exact=bool(np.abs(errors).max() < EXACT_SPREAD_ERROR),
            admissible=validity.least_intensity >= 0,
            converged=converged,
            details=LandoEigenvaluesDetails(type="lando_eigenvalues", **vars(validity)),
            caveats=model.caveats(horizon) + (() if converged else (STOPPED,)),
        )
