"""The credit market model."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from app.schemas.base import Report, invalid
from app.schemas.estimating import rough_years
from app.schemas.families.claims.swaption import DefaultSwaption
from app.schemas.families.options.instruments import Cap
from app.schemas.fields import MAX_NODES, Breaks, Correlation, Paths, Seed, StepsPerYear, Volatility
from app.schemas.specs import InstrumentSpec, ModelSpec
from pricing_core.market.curves import StepCurve
from pricing_core.models.intensity import market_model

Volatilities = Annotated[list[Volatility], Field(min_length=1, max_length=MAX_NODES)]

_SECONDS_PER_PERIOD_STEP = 4e-8


class CreditMarketModel(ModelSpec):
    """Lognormal simple forward rates F and forward spreads S, from the market's curves (Schoenbucher 2000).

    F + S is the forward rate of zero-recovery bonds. The periods are the contract's own, after those of `times`
    that end before the contract starts.
    """

    core = market_model.CreditMarketModel
    seconds_per_price = 0.003
    type: Literal["credit_market_model"]
    times: Breaks | None = None
    """The ends of the model's periods, in increasing years. The first starts today."""
    spread_volatilities: Volatilities
    """Of S: lognormal, a year, as decimals. One for all periods, or one per time; a contract's period takes the
    value that holds at its middle, and the last holds for ever."""
    rate_volatilities: Volatilities = Field(default_factory=lambda: [0.0])
    """Of F, in the same way and unit. Defaults to 0."""
    correlation: Correlation = 0.0
    """Rho, between the one factor that moves all rates and the one that moves all spreads."""
    method: market_model.MarketModelMethod = "black"
    """Black's formula, or a simulation with the arbitrage-free drifts."""
    paths: Paths = 50_000
    """Of the simulation, drawn in mirrored pairs."""
    steps_per_year: StepsPerYear = 4
    """Of the simulation."""
    seed: Seed = 0
    """Of the simulation."""

    @model_validator(mode="after")
    def _one_volatility_per_period(self) -> Self:
        for field in ("spread_volatilities", "rate_volatilities"):
            count, periods = len(getattr(self, field)), len(self.times or ())
            if count not in (1, periods):
                raise invalid(f"Give one volatility, or one for each of the {periods} `times`; got {count}.", at=field)
        return self

    def _curve(self, volatilities: list[float]) -> StepCurve:
        ends = self.times or [1.0]
        return StepCurve.of(ends, np.broadcast_to(volatilities, len(ends)))

    def to_core(self) -> market_model.CreditMarketModel:
        return market_model.CreditMarketModel(
            spread_volatility=self._curve(self.spread_volatilities),
            rate_volatility=self._curve(self.rate_volatilities),
            times=tuple(self.times or ()),
            **self.model_dump(include={"correlation", "method", "paths", "steps_per_year", "seed"}),
        )

    def estimated_seconds(self, instrument: InstrumentSpec | None) -> float:
        if self.method == "black" or not isinstance(instrument, Cap | DefaultSwaption):
            return self.seconds_per_price + (1e-3 * instrument.period_count() if isinstance(instrument, Cap) else 0.0)
        start = instrument.start if isinstance(instrument, Cap) else instrument.expiry
        last_fixing = rough_years(instrument.last_payment if isinstance(instrument, Cap) else start)
        earlier = sum(time < rough_years(start) for time in self.times or ())
        periods, steps = instrument.rough_payment_count(start) + earlier / 2, 1 + last_fixing * self.steps_per_year
        return self.seconds_per_price + _SECONDS_PER_PERIOD_STEP * self.paths * periods * steps


class CreditMarketModelCurves(Report):
    """Today's simple rates on the model's periods, or if it has none on those between the requested times."""

    source = market_model.CreditMarketModelCurves
    type: Literal["credit_market_model_curves"]
    times: list[float]
    """The periods' ends, in increasing years."""
    forward_rates: list[float]
    """F: riskless, ACT/365F, as decimals."""
    forward_spreads: list[float]
    """S: the zero-recovery forward rate less F, as decimals."""
    discrete_hazards: list[float]
    """H = S / (1 + length F), a year. Times the length, it is the odds of a default in the period."""
