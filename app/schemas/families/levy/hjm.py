"""The Levy HJM model."""

from typing import Annotated, Literal

from pydantic import Field

from app.schemas.base import Report, Wire
from app.schemas.drivers import BROWNIAN, Driver
from app.schemas.estimating import rough_years
from app.schemas.families.options.instruments import Cap, OptionOnBond
from app.schemas.fields import IsDecimal, MeanReversion
from app.schemas.schedule import Scheduled
from app.schemas.specs import InstrumentSpec, ModelSpec
from pricing_core.models.levy import hjm
from pricing_core.models.levy.bond_spreads import SpreadConvention
from pricing_core.models.levy.forward_curves import Factor
from pricing_core.models.levy.loadings import ExponentialLoading

MAX_FACTORS = 20
SignedVolatility = Annotated[float, Field(ge=-100, le=100), IsDecimal]

_SECONDS_PER_BOND, _SECONDS_PER_TRANSFORM = 0.001, 0.0015


def relative_nodes(years: float, *, decay: float, frequency: float = 0.0) -> float:
    """Of a loading's rule in time. Faster decay and oscillation take more nodes, up to a limit."""
    return 1 + min(0.75 * decay * years, 90) + min(0.4 * abs(frequency) * years, 60)


def transforms_of(instrument: InstrumentSpec | None) -> tuple[float, float]:
    """Roughly how many Fourier inversions it takes, and their mean years to expiry."""
    if isinstance(instrument, Cap):
        return 2 * instrument.period_count(), (rough_years(instrument.start) + rough_years(instrument.last_payment)) / 2
    return (1, rough_years(instrument.expiry)) if isinstance(instrument, OptionOnBond) else (0, 0.0)


class LevyHjmFactor(Wire):
    """One source of noise. A shock of 1 adds rate_volatility * exp(-rate_mean_reversion * x) to the forward rate
    x years ahead, and likewise to the forward spread."""

    driver: Driver = BROWNIAN
    """The process L under the risk-neutral measure, independent of the other factors'."""
    rate_volatility: SignedVolatility = 0.0
    """Of the short rate, as a decimal per unit of L. If it is positive, a rise in L raises rates (minus sigma)."""
    rate_mean_reversion: MeanReversion = 0.0
    """Per year (a). With 0 all forward rates move alike."""
    spread_volatility: SignedVolatility = 0.0
    """Of the short spread, in the same way and unit."""
    spread_mean_reversion: MeanReversion = 0.0
    """Per year."""

    def relative_cost(self, years: float) -> float:
        decay = max(self.rate_mean_reversion, self.spread_mean_reversion)
        return self.driver.relative_cost() * relative_nodes(years, decay=decay)

    def to_core(self, position: int) -> Factor:
        return Factor(
            driver=self.driver.to_core(),
            rate=ExponentialLoading(self.rate_volatility, self.rate_mean_reversion),
            spread=ExponentialLoading(self.spread_volatility, self.spread_mean_reversion),
            at=f"/model/factors/{position}",
        )


class LevyHjmModel(ModelSpec):
    """The market's forward rates and a name's forward spreads, moved by Levy processes (Oezkan 2002)."""

    core = hjm.LevyHjm
    type: Literal["levy_hjm"]
    factors: Annotated[list[LevyHjmFactor], Field(max_length=MAX_FACTORS)]
    """Independent of each other. With none, rates and spreads are certain."""
    recovery_type: SpreadConvention = "market_value"
    """What the name's bonds pay after a default, at its curve's recovery. The spread that the factors move is
    that of this bond under `market_value`, and that of the zero-recovery bond under `treasury`."""

    def to_core(self) -> hjm.LevyHjm:
        factors = tuple(factor.to_core(position) for position, factor in enumerate(self.factors))
        return hjm.LevyHjm(factors=factors, recovery_type=self.recovery_type)

    def estimated_seconds(self, instrument: InstrumentSpec | None) -> float:
        transforms, years = transforms_of(instrument)
        bonds = max(transforms, 3.0)
        if isinstance(instrument, Scheduled) and getattr(instrument, "settlement", None) == "period_end":
            bonds += instrument.rough_payment_count(instrument.start)
        drifts = (1 + len(self.factors)) * bonds + 2 * sum(factor.driver.relative_cost() for factor in self.factors)
        # One rough driver makes the inversion sample every factor finely.
        samples = max((factor.driver.relative_samples() for factor in self.factors), default=1.0)
        cost = sum(factor.relative_cost(years) for factor in self.factors)
        return drifts * _SECONDS_PER_BOND + cost * samples * transforms * _SECONDS_PER_TRANSFORM


class LevyHjmCurves(Report):
    """The risk-neutral moments of the short ends at each time, as decimals."""

    source = hjm.LevyHjmCurves
    type: Literal["levy_hjm_curves"]
    short_rate_means: list[float]
    """Of the riskless short rate, as decimals."""
    short_rate_standard_deviations: list[float]
    """Its standard deviations, as decimals."""
    short_spread_means: list[float] | None = None
    """Of the name's short spread, as decimals."""
    short_spread_standard_deviations: list[float] | None = None
    """Its standard deviations, as decimals."""
