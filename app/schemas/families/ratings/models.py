"""Jarrow-Lando-Turnbull and Lando."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from app.schemas.base import Wire, invalid, require_one_of
from app.schemas.families.claims.vasicek import WithVasicekRate
from app.schemas.families.claims.work import Demand, EstimatedByDemand
from app.schemas.families.ratings.chain_fields import (
    OWN_CREDIT_CURVES,
    RatedIssuer,
    RiskPremia,
    premia_and_breaks,
    require_one_per_rating,
)
from app.schemas.fields import Recovery
from app.schemas.rating_scale import MAX_RATINGS, GeneratorRows, ProbabilityRows, WithGenerator
from app.schemas.specs import GeneratingModelSpec, InstrumentSpec
from pricing_core.calibration.ratings.lando import MAX_EIGENVALUE_TERM
from pricing_core.conventions.spans import MAX_YEARS
from pricing_core.errors import PricingError, within
from pricing_core.market.transitions import checked_generator, checked_transition_matrix
from pricing_core.models.ratings.chains import Chain, ContinuousChain, seconds_per_exponential, with_premia
from pricing_core.models.ratings.lando import Eigenbasis, Lando
from pricing_core.models.ratings.migration import JarrowLandoTurnbull
from pricing_core.models.ratings.yearly import PremiumScheme, YearlyChain, premium_limits, yearly_moves
from pricing_core.numerics.arrays import floats

_EigenvalueTerm = Annotated[float, Field(ge=-MAX_EIGENVALUE_TERM, le=MAX_EIGENVALUE_TERM)]
_EigenvalueTerms = Annotated[list[_EigenvalueTerm], Field(min_length=1, max_length=MAX_RATINGS)]


class JarrowLandoTurnbullModel(RatedIssuer, EstimatedByDemand, GeneratingModelSpec):
    """Ratings follow a Markov chain, independent of the market's rates, with a risk premium per rating and period.
    Bonds recover a share of the riskless bond."""

    core = JarrowLandoTurnbull
    type: Literal["jarrow_lando_turnbull"]
    generator: GeneratorRows | None = None
    """Historical moves a year, as POST /v1/transitions returns them: a row per live rating, and a column per live
    rating and then default. A diagonal of 0 stands for minus the rest of its row. Give this or `transition_matrix`."""
    transition_matrix: ProbabilityRows | None = None
    """Historical one-year probabilities in the same layout, for the model in yearly steps."""
    scheme: PremiumScheme | None = None
    """How a premium changes a row of `transition_matrix`: it scales the live cells and default takes the rest
    (`kijima_komoribayashi`, the default), or it scales every move (`jarrow_lando_turnbull`)."""
    risk_premia: RiskPremia | None = None
    """The multipliers (mu) of each rating's row. Defaults to 1. In yearly steps its times are whole years."""
    recovery: Recovery | None = None
    """For instruments that state none, as a decimal. Defaults to that of the name's curve."""

    @model_validator(mode="after")
    def _one_chain(self) -> Self:
        require_one_of(generator=self.generator, transition_matrix=self.transition_matrix)
        if self.generator is not None and self.scheme is not None:
            raise invalid("`scheme` goes with `transition_matrix`, not with `generator`.", at="scheme")
        return self

    def _yearly_chain(self) -> YearlyChain:
        with within("transition_matrix"):
            matrix = checked_transition_matrix(self.transition_matrix or (), self.scale())
        premia, breaks = premia_and_breaks(self.risk_premia, len(self.ratings))
        for period in np.flatnonzero(breaks % 1)[:1]:
            message = f"In yearly steps a premium changes after whole years; got {breaks[period]:g}."
            raise PricingError(message, code="invalid_time", at=f"risk_premia/times/{period}")
        scheme = self.scheme or "kijima_komoribayashi"
        limits = premium_limits(matrix, scheme)
        for period, rating in np.argwhere(premia > limits * (1 + 1e-12))[:1]:
            raise PricingError(
                f"A premium of {premia[period, rating]:.8g} gives {self.ratings[rating]} a negative probability. "
                f"Under the scheme {scheme} it must be at most {limits[rating]:.8g}.",
                code="inadmissible_model",
                at=f"risk_premia/values/{period}/{rating}",
            )
        return YearlyChain(generators=yearly_moves(matrix, premia, scheme), breaks=breaks)

    def _chain(self) -> Chain:
        if self.generator is None:
            return self._yearly_chain()
        with within("generator"):
            generator = checked_generator(self.generator, self.scale())
        premia, breaks = premia_and_breaks(self.risk_premia, len(self.ratings))
        return ContinuousChain(generators=with_premia(generator, premia), breaks=breaks)

    def ignored_market(self) -> str:
        return "" if self.fit_to_market else f"{OWN_CREDIT_CURVES} Try `fit_to_market`."

    def to_core(self) -> JarrowLandoTurnbull:
        recoveries = None if self.recovery is None else np.full(len(self.ratings), self.recovery)
        return JarrowLandoTurnbull(
            scale=self.scale(), rating=self.rating_index(), chain=self._chain(), recoveries=recoveries
        )

    def seconds_for(self, demand: Demand) -> float:
        states, periods = len(self.ratings) + 1, len(self.risk_premia.values) if self.risk_premia else 1
        if self.generator is None:
            return 1e-3 + (demand.readings_with(int(demand.years)) + MAX_YEARS) * (3e-6 + 5e-8 * states**2)
        return 1e-3 + 1.5 * (demand.readings_with(periods) + periods) * seconds_per_exponential(states)


class LandoRates(WithVasicekRate, WithGenerator):
    """The generator whose eigenvectors Lando's model keeps, and its Vasicek short rate under the pricing measure."""


class GeneratorMultiple(Wire):
    """The pricing generator is (intercept + slope * r) times the given one, and valid while that is at least 0."""

    intercept: Annotated[float, Field(ge=-1e3, le=1e3)] = 1.0
    """The multiple at a short rate of 0. A pure number."""
    slope: Annotated[float, Field(ge=-1e4, le=1e4)] = 0.0
    """Its change per unit of short rate: -5 means -0.05 for 100 bp."""


class LandoModel(RatedIssuer, LandoRates, EstimatedByDemand, GeneratingModelSpec):
    """Rating moves that depend on a Vasicek short rate: the generator keeps its eigenvectors, and its eigenvalues
    are linear in the rate. Bonds recover a share of the riskless bond."""

    core = Lando
    type: Literal["lando"]
    eigenvalue_intercepts: _EigenvalueTerms | None = None
    """The eigenvalues at a short rate of 0 (gamma), a year, normally negative. There is one per live rating, in the
    order of the generator's own from nearest 0 downwards. Defaults to those."""
    eigenvalue_slopes: _EigenvalueTerms | None = None
    """Their changes per unit of short rate (kappa). Defaults to 0."""
    generator_multiple: GeneratorMultiple | None = None
    """In place of the two lists, moves every intensity in proportion."""
    recovery: Recovery | None = None
    """For instruments that state none, as a decimal. Defaults to that of the name's curve."""

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        if self.generator_multiple is not None and (self.eigenvalue_intercepts or self.eigenvalue_slopes):
            raise invalid("Give either `generator_multiple` or the eigenvalues, not both.", at="generator_multiple")
        return self

    def to_core(self) -> Lando:
        intercepts, slopes = self.eigenvalue_intercepts, self.eigenvalue_slopes
        require_one_per_rating(self.ratings, eigenvalue_intercepts=intercepts, eigenvalue_slopes=slopes)
        basis, multiple = Eigenbasis.of(self.checked_generator()), self.generator_multiple or GeneratorMultiple()
        return Lando(
            scale=self.scale(),
            rating=self.rating_index(),
            basis=basis,
            intercepts=floats(intercepts or multiple.intercept * basis.eigenvalues),
            slopes=floats(slopes or multiple.slope * basis.eigenvalues),
            rate=self.short_rate(),
            own_recovery=self.recovery,
        )

    def seconds_for(self, demand: Demand) -> float:
        return 2e-3 + (demand.readings + demand.deferrals) * (5e-6 + 3e-8 * len(self.ratings) ** 2)

    def estimated_seconds(self, instrument: InstrumentSpec | None) -> float:
        has_no_formula = getattr(instrument, "observation", getattr(instrument, "recovery_type", None))
        equations = 3e-6 * len(self.ratings) ** 3 + 0.005 if has_no_formula in ("first_touch", "market_value") else 0
        return super().estimated_seconds(instrument) + equations
