"""Correlations from tranche quotes and from spread widening."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from app.schemas.base import Wire, invalid
from app.schemas.families.pools.copulas import GaussianCopula
from app.schemas.families.pools.instruments import THINNEST_TRANCHE, Detachment, IndexTranche, PoolConstituents, Tranche
from app.schemas.families.pools.models import MAX_DETACHMENTS, BaseCorrelationModel, CopulaModel
from app.schemas.families.pools.work import size_of
from app.schemas.families.standard.cds import MAX_POOL_NAMES
from app.schemas.fields import Currency, Intensity, IsDecimal, Name, PositiveYears, Spread
from app.schemas.market import OnMarket
from app.schemas.specs import Calibrated, CalibrationSpec
from app.schemas.time_points import CdsMaturity, Clock, ModelTime
from pricing_core.calibration import correlation
from pricing_core.calibration.market import QuotedMarket
from pricing_core.errors import PricingError, within
from pricing_core.market.view import MarketView
from pricing_core.models.pool import Member
from pricing_core.models.pools.elliptical import Gaussian
from pricing_core.numerics.arrays import floats

_VALUATIONS_PER_QUOTE = 12
# Of a senior tranche. Higher correlations take more nodes of the factor.
_TYPICAL_CORRELATION = 0.7


class TrancheQuote(Wire):
    """The tranche from the previous quote's detachment, or from 0, and the terms at which it is fair."""

    detachment: Detachment
    """As a fraction of the original pool."""
    coupon: Spread
    """The running premium a year, as a decimal. With no upfront it is the par spread."""
    upfront: Annotated[float, Field(ge=-100, le=100), IsDecimal] = 0.0
    """Positive when the protection buyer pays: the `clean_upfront` of an index tranche, or a tranche's `upfront`. Per
    unit of the tranche's notional."""


def _going_up(quotes: list[TrancheQuote]) -> list[TrancheQuote]:
    for position in range(1, len(quotes)):
        lower, upper = quotes[position - 1].detachment, quotes[position].detachment
        if upper - lower < THINNEST_TRANCHE:
            raise invalid(f"Detachments must increase, but {upper:g} follows {lower:g}.", at=f"{position}/detachment")
    return quotes


class BaseCorrelationCalibration(OnMarket, CalibrationSpec):
    """Bootstrap base correlations from the quotes of adjacent tranches. `fitted` is a `base_correlation` model."""

    type: Literal["base_correlation"]
    constituents: PoolConstituents
    """All original names of the pool."""
    contract: Literal["index_tranche", "tranche"] = "index_tranche"
    """The instrument that is quoted. A `tranche` starts today and settles at default, with accrued premium."""
    maturity: ModelTime
    """As that instrument reads it: a date, or else a standard tenor or a span of model time."""
    frequency: Annotated[int, Field(ge=1, le=365)] | None = None
    """Of a `tranche`: payments a year. Defaults to 4."""
    quotes: Annotated[list[TrancheQuote], Field(min_length=1, max_length=MAX_DETACHMENTS), AfterValidator(_going_up)]
    """From the equity tranche upwards."""
    currency: Currency | None = None
    """An ISO code. Defaults to that of the names' curves."""

    @model_validator(mode="after")
    def _frequency_of_a_tranche(self) -> Self:
        if self.frequency is not None and self.contract != "tranche":
            raise invalid("An index tranche pays quarterly. Set `contract` to tranche.", at="frequency")
        return self

    def _tranche(self, position: int) -> Tranche | IndexTranche:
        shared = {
            "type": self.contract,
            "constituents": self.constituents,
            "currency": self.currency,
            "attachment": self.quotes[position - 1].detachment if position else 0.0,
            **self.quotes[position].model_dump(exclude={"upfront"}),
        }
        if self.contract == "tranche":
            return Tranche.model_validate({**shared, "maturity": self.maturity, "frequency": self.frequency})
        return IndexTranche.model_validate({**shared, "maturity": CdsMaturity.parse(self.maturity)})

    def estimated_seconds(self) -> float:
        size = size_of(self._tranche(0))
        nodes = Gaussian().node_count(floats([_TYPICAL_CORRELATION**0.5]), size.names)
        return len(self.quotes) * _VALUATIONS_PER_QUOTE * (size.fixed_seconds + size.recursion_seconds(nodes))

    def calibrate(self, market: QuotedMarket) -> Calibrated:
        clock = Clock.at(market.valuation_date)
        quotes = [
            correlation.TrancheQuote(self._tranche(position).to_core(clock), quote.upfront)
            for position, quote in enumerate(self.quotes)
        ]
        try:
            fit = correlation.bootstrap_base_correlation(quotes, market)
        except PricingError as error:
            at = "/constituents" if error.at == "/model" else error.at.removeprefix("/instrument")
            raise PricingError(error.message, code=error.code, at=at) from None
        references = quotes[0].tranche.references
        return Calibrated(
            fitted=BaseCorrelationModel(
                type="base_correlation",
                detachments=fit.model.detachments.tolist(),
                correlations=fit.model.correlations.tolist(),
            ),
            method="bootstrap",
            residuals=fit.residuals,
            admissible=all(caveat.code != "arbitrage" for caveat in fit.caveats),
            caveats=fit.caveats + market.caveats(market.currency_of(references, self.currency), references),
        )


class SpreadWideningCalibration(OnMarket, CalibrationSpec):
    """The Gaussian correlation at which one default lifts another name's hazard to a level. `fitted` is a copula."""

    type: Literal["spread_widening"]
    defaulter: Name
    """The key in `market.credit` of the name that defaults."""
    survivor: Name
    """The key of the name whose hazard jumps."""
    others: Annotated[list[Name], Field(max_length=MAX_POOL_NAMES - 2)] = Field(default_factory=list)
    """The rest of the pool, alive at that time."""
    time: PositiveYears
    """Of the default, in years from the valuation date."""
    hazard_after: Intensity
    """The survivor's hazard just after it, in defaults a year."""

    def estimated_seconds(self) -> float:
        return 0.05 + len(self.others) * 2e-3

    def calibrate(self, market: QuotedMarket) -> Calibrated:
        fields = {"defaulter": self.defaulter, "survivor": self.survivor}
        fields |= {f"others/{position}": reference for position, reference in enumerate(self.others)}
        for field, reference in fields.items():
            try:
                market.credit(reference)
            except PricingError as error:
                at = error.at if error.at.startswith("/") else f"/{field}"
                raise PricingError(error.message, code=error.code, at=at) from None
        members = tuple(Member(reference, 1.0, 0.0) for reference in fields.values())
        view = MarketView.of(market, reference=self.survivor)
        with within("/time"):
            found, residual = correlation.correlation_from_widening(
                members, view, time=self.time, hazard_after=self.hazard_after
            )
        return Calibrated(
            fitted=CopulaModel(type="copula", copula=GaussianCopula(type="gaussian", correlation=found)),
            method="root_search",
            residuals=[residual],
            caveats=market.caveats(view.currency, fields.values()),
        )
