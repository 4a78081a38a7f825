"""The caplet volatility bootstrap, and a driver from returns."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from app.schemas.base import Report, Wire, invalid, require_one_of
from app.schemas.drivers import MAX_SIZE, MIN_SIZE, GeneralizedHyperbolicDriver, NigDriver
from app.schemas.families.levy.libor import LevyForwardPriceModel, LevyLiborModel, RateDynamics, Tenor, require_tenor
from app.schemas.fields import MAX_NODES, Currency, IsDecimal, PositiveYears, Volatility
from app.schemas.market import OnMarket
from app.schemas.specs import Calibrated, CalibrationSpec
from pricing_core.calibration.caplet_volatilities import bootstrap_volatilities
from pricing_core.calibration.driver_fit import NIG_ORDER, fit_driver, rate_shocks
from pricing_core.calibration.market import QuotedMarket
from pricing_core.errors import Caveat, PricingError
from pricing_core.models.levy.libor import RateStrip
from pricing_core.numerics.arrays import FloatArray, floats

PER_RATE = Field(min_length=1, max_length=MAX_NODES)
OBSERVATIONS = Field(min_length=5, max_length=20_000)
BondPrice = Annotated[float, Field(ge=1e-12, le=1e12)]

_TRIALS_PER_ROOT = 12
_EXACT_RESIDUAL = 1e-7
_SECONDS_PER_NIG_OBSERVATION, _SECONDS_PER_OBSERVATION = 4e-4, 3e-3


class CapletBootstrapCalibration(RateDynamics, OnMarket, CalibrationSpec):
    """The `volatilities` of a Levy market model that reprice one caplet per rate. Residuals are Black volatilities."""

    type: Literal["caplet_bootstrap"]
    model_type: Literal["levy_libor", "levy_forward_price"] = "levy_libor"
    """The model to fit."""
    probability_measure: Literal["own", "terminal"] | None = None
    """Of `levy_libor`; `terminal` is fitted with frozen prices. Defaults to `own`."""
    times: Tenor
    """The tenor in increasing years, after today: each rate fixes at one time and pays at the next."""
    black_volatilities: Annotated[list[Volatility], PER_RATE]
    """The quotes: lognormal, a year, as decimals. One for all rates, or one each."""
    strikes: Annotated[list[Annotated[float, Field(gt=0, le=10), IsDecimal]], PER_RATE] | None = None
    """Of the quotes, as decimals: one for all rates, or one each. Defaults to each rate's forward."""
    currency: Currency | None = None
    """An ISO code. Defaults to the market's only one."""

    @model_validator(mode="after")
    def _one_quote_per_rate(self) -> Self:
        require_tenor(self.times, black_volatilities=self.black_volatilities, strikes=self.strikes)
        if self.times[0] == 0:
            raise invalid("A rate that fixes today has no volatility. Start the tenor at the next time.", at="times/0")
        if self.probability_measure is not None and self.model_type != "levy_libor":
            raise invalid("`probability_measure` goes with `levy_libor`.", at="probability_measure")
        return self

    def estimated_seconds(self) -> float:
        rates, frozen = len(self.times) - 1, self.probability_measure == "terminal"
        return self.transform_seconds(_TRIALS_PER_ROOT * rates, rates=rates, years=self.times[-1], frozen=frozen)

    def calibrate(self, market: QuotedMarket) -> Calibrated:
        is_libor, tenor = self.model_type == "levy_libor", floats(self.times)
        strip = RateStrip(
            driver=self.driver.to_core(),
            shape=self.core_shape(),
            dynamics=(self.probability_measure or "own") if is_libor else "forward_price",
            tenor=tenor,
            discount=market.discount(market.currency_of((), self.currency)),
        )
        strikes = np.broadcast_to(self.strikes or strip.interest / np.diff(tenor), tenor.size - 1)
        try:
            volatilities, residuals = bootstrap_volatilities(
                strip, strikes, np.broadcast_to(self.black_volatilities, tenor.size - 1)
            )
        except PricingError as error:
            if error.at.startswith("/model"):  # this request has the model's fields at its root
                error.at = "/shape" if error.at == "/model/shape" else "/driver"
            raise
        fields = self.model_dump(include={"driver", "shape", "times", "probability_measure"}, exclude_none=True)
        fields |= {"type": self.model_type, "volatilities": volatilities.tolist()}
        exact = bool(np.abs(residuals).max() < _EXACT_RESIDUAL)
        doubt = Caveat("not_converged", "A quote's time value is too small to fix its volatility. See the residuals.")
        return Calibrated(
            fitted=(LevyLiborModel if is_libor else LevyForwardPriceModel).model_validate(fields),
            method="bootstrap",
            residuals=residuals.tolist(),
            exact=exact,
            caveats=() if exact else (doubt,),
        )


class BondMove(Wire):
    """One period in the life of a riskless zero bond."""

    price_before: BondPrice
    """At the start of the period, in any unit."""
    price_after: BondPrice
    """At its end, in the same unit."""
    discount_factor: Annotated[float, Field(ge=1e-12, le=20)]
    """Over the period, as known at its start, as a decimal."""
    time_to_maturity: Annotated[PositiveYears, Field(ge=1e-6)]
    """Years left at its end."""


class DriverFitCalibration(CalibrationSpec):
    """The normal inverse Gaussian or generalized hyperbolic driver of greatest likelihood."""

    type: Literal["driver_fit"]
    returns: Annotated[list[Annotated[float, Field(ge=-1e6, le=1e6)]], OBSERVATIONS] | None = None
    """Independent increments of the driver over equal periods, such as log returns. Give this or `bond_moves`. As
    decimals."""
    bond_moves: Annotated[list[BondMove], OBSERVATIONS] | None = None
    """Over equal periods. The driver is then that of a `levy_hjm` factor with a `rate_volatility` of 1 and no
    mean reversion."""
    order: Annotated[float, Field(ge=-20, le=20)] = NIG_ORDER
    """Lambda, which is held fixed: -0.5 is the normal inverse Gaussian law and 1 the hyperbolic one. A pure number."""
    observations_per_year: Annotated[float, Field(ge=1e-3, le=1e6)] = 1.0
    """Restates the driver per year. Only the normal inverse Gaussian law keeps its form when time is rescaled."""

    @model_validator(mode="after")
    def _one_sample(self) -> Self:
        require_one_of(returns=self.returns, bond_moves=self.bond_moves)
        if self.order != NIG_ORDER and self.observations_per_year != 1:
            raise invalid("Only order -0.5 can be restated in another unit of time.", at="observations_per_year")
        return self

    def estimated_seconds(self) -> float:
        each = _SECONDS_PER_NIG_OBSERVATION if self.order == NIG_ORDER else _SECONDS_PER_OBSERVATION
        return 0.2 + each * len(self.returns or self.bond_moves or ())

    def _sample(self) -> FloatArray:
        if self.bond_moves is None:
            return floats(self.returns or ())
        before, after, discounts, terms = floats([list(move.model_dump().values()) for move in self.bond_moves]).T
        return rate_shocks(before=before, after=after, discounts=discounts, terms=terms)

    def calibrate(self, market: QuotedMarket) -> Calibrated:
        at = "/returns" if self.bond_moves is None else "/bond_moves"
        fit = fit_driver(self._sample(), self.order, at=at)
        law, speed = fit.law, self.observations_per_year
        sizes = {"steepness": law.steepness, "scale": law.scale * speed}
        if min(sizes.values()) < MIN_SIZE or max(*sizes.values(), abs(law.location * speed)) > MAX_SIZE:
            raise PricingError(
                f"The fitted steepness {law.steepness:.3g}, scale {law.scale * speed:.3g} or location is outside a "
                f"driver's range of {MIN_SIZE:g} to {MAX_SIZE:g}. Rescale the observations.",
                at=at,
            )
        fields = {**sizes, "asymmetry": law.asymmetry, "location": law.location * speed}
        fitted = (
            NigDriver(type="nig", **fields)
            if self.order == NIG_ORDER
            else GeneralizedHyperbolicDriver(type="generalized_hyperbolic", order=self.order, **fields)
        )
        mean, variance, third, fourth = law.cumulants()
        details = DriverFitDetails(
            type="driver_fit",
            log_likelihood=fit.log_likelihood,
            normal_log_likelihood=fit.normal_log_likelihood,
            mean=mean,
            variance=variance,
            skewness=third / variance**1.5,
            excess_kurtosis=fourth / variance**2,
        )
        return Calibrated(
            fitted=fitted,
            method="maximum_likelihood",
            exact=False,
            converged=fit.converged,
            details=details,
            caveats=fit.caveats,
        )


class DriverFitDetails(Report):
    """The quality of the fit, and the fitted law of one observation."""

    type: Literal["driver_fit"]
    log_likelihood: float
    """The sum of the observations' log densities. A pure number."""
    normal_log_likelihood: float
    """The same for the best normal law. A pure number."""
    mean: float
    """In the observations' unit."""
    variance: float
    """In that unit squared."""
    skewness: float
    """The third cumulant over the cube of the standard deviation. A pure number."""
    excess_kurtosis: float
    """The fourth cumulant over the square of the variance. A pure number."""
