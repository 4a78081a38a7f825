"""An option whose writer may fail to pay."""

from typing import Annotated, Literal

from pydantic import Field

from app.schemas.base import Report
from app.schemas.fields import Correlation, PositiveAmount, Volatility
from app.schemas.specs import NamedInstrumentSpec
from app.schemas.time_points import Clock, ModelTime
from pricing_core.instruments import vulnerable_option as terms
from pricing_core.pricers.structural import vulnerable_option as pricer


class VulnerableOption(NamedInstrumentSpec):
    """A European option on an asset without dividends, written by the model's firm. If that firm's assets end
    below its debt, the payoff is cut in the same proportion."""

    core = terms.VulnerableOption
    type: Literal["vulnerable_option"]
    notional: PositiveAmount = 1.0
    """The number of units of the underlying, positive on either side."""
    option_type: Literal["call", "put"]
    """The right to buy or to sell the underlying."""
    strike: Annotated[float, Field(ge=0, le=1e18)]
    """In currency per unit."""
    expiry: ModelTime
    """A date, or a span of ACT/365F years. The writer's debt falls due then."""
    underlying_price: PositiveAmount
    """Today's (S), in currency per unit."""
    underlying_volatility: Volatility
    """Lognormal, a year, as a decimal."""
    correlation: Correlation = 0.0
    """Of the underlying's returns with those of the writer's assets (rho)."""

    def to_core(self, clock: Clock) -> terms.VulnerableOption:
        return terms.VulnerableOption(
            **self.position(),
            option_type=self.option_type,
            strike=self.strike,
            expiry=clock.years(self.expiry, "expiry"),
            underlying_price=self.underlying_price,
            underlying_volatility=self.underlying_volatility,
            correlation=self.correlation,
        )


class VulnerableOptionDetails(Report):
    """The figures of a vulnerable option, unsigned."""

    source = pricer.VulnerableOptionDetails
    type: Literal["vulnerable_option"]
    price: float
    """In currency per unit of the underlying."""
    default_free_price: float
    """The Black-Scholes price of the same option from a safe writer, in currency per unit."""
    default_probability: float
    """The risk-neutral probability that the writer's assets end below its debt."""
