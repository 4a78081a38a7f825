"""Models in which the firm defaults when its assets first fall to a barrier."""

import builtins
import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import invalid
from app.schemas.families.claims.work import Demand, EstimatedByDemand
from app.schemas.families.structural.firm import (
    LEAST_BARRIER_VOLATILITY,
    WithAssets,
    WithBarrier,
    WithRate,
    WithShortRate,
)
from app.schemas.families.structural.terminal import NO_DEFAULT_TIME, refuse_market_fit
from app.schemas.families.structural.work import reading_seconds, solving_seconds
from app.schemas.fields import IsDecimal, PositiveAmount, Probability, Rate, Volatility
from app.schemas.specs import OWN_CURVES, GeneratingModelSpec
from pricing_core.models.structural.black_cox import BlackCox
from pricing_core.models.structural.dynamics import Firm, Jumps
from pricing_core.models.structural.first_passage import FirstPassage, ZhouFirstPassage
from pricing_core.models.structural.merton import LognormalFirm
from pricing_core.models.structural.passage_recursion import PassageRecursion, recursion_seconds


class BlackCoxModel(WithBarrier, WithRate, EstimatedByDemand, GeneratingModelSpec):
    """Black and Cox (1976): default when the assets touch a covenant that grows exponentially."""

    core = BlackCox
    type: Literal["black_cox"]
    barrier: PositiveAmount
    """The covenant's level today, below `asset_value`. For one of k at maturity T it is k exp(-gamma T). In the unit of
    `asset_value`."""
    barrier_growth: Rate = 0.0
    """Its growth a year (gamma), continuously compounded, as a decimal."""
    payout_rate: Probability = 0.0
    """The share of the assets paid out a year (q), as a decimal."""
    face_value: PositiveAmount | None = None
    """Of the firm's own zero bond (F), which also defaults if the assets end below it. At least the barrier at that
    bond's maturity, which is the default. In the unit of `asset_value`."""
    barrier_recovery: Probability = 1.0
    """The share of the barrier that this bond gets at once when it is touched (beta2), as a decimal."""
    maturity_recovery: Probability = 1.0
    """The share of the assets that it gets if they end below the face value (beta1), as a decimal."""

    def to_core(self) -> BlackCox:
        return BlackCox(**self.model_dump(exclude={"type", "fit_to_market"}))

    def seconds_for(self, demand: Demand) -> float:
        return 1e-3 + 3e-7 * demand.readings


class LongstaffSchwartzModel(WithBarrier, WithShortRate, EstimatedByDemand, GeneratingModelSpec):
    """Longstaff and Schwartz (1995): default at a flat barrier, with a Vasicek short rate."""

    core = FirstPassage
    type: Literal["longstaff_schwartz"]
    recovery: Probability | None = None
    """Of face value (1 - w), for instruments that state none, as a decimal. A zero bond gets it at maturity. Defaults
    to that of the name's curve."""
    method: Literal["exact", "recursion"] = "exact"
    """`exact` solves the model's equation. `recursion` is the paper's approximation, for zero bonds."""
    steps: Annotated[int, Field(ge=1, le=10_000)] = 200
    """Of the recursion (n), from today to each maturity."""

    def _firm(self) -> Firm:
        return Firm(asset_value=self.asset_value, volatility=self.volatility, short_rate=self.short_rate())

    def to_core(self) -> FirstPassage:
        firm = self._firm()
        if self.method == "exact":
            return FirstPassage(firm=firm, barrier=self.barrier, fixed_recovery=self.recovery)
        return PassageRecursion(firm=firm, barrier=self.barrier, fixed_recovery=self.recovery, steps=self.steps)

    def seconds_for(self, demand: Demand) -> float:
        return reading_seconds(demand) if self.method == "exact" else 2 * recursion_seconds(self.steps)

    def setup_seconds_for(self, demand: Demand) -> float:
        return solving_seconds(self._firm(), demand) if self.method == "exact" else 0.0


class ZhouModel(WithAssets, WithShortRate, EstimatedByDemand, GeneratingModelSpec):
    """Zhou (1997): assets that diffuse and jump, with default at first passage or only at the debt's maturity."""

    core = ZhouFirstPassage
    type: Literal["zhou"]
    barrier: PositiveAmount
    """The asset value below which the firm defaults, which is also the face value of its debt (F), in the unit of
    `asset_value`."""
    volatility: Volatility
    """Of the assets between jumps (sigma): lognormal, a year, as a decimal."""
    jump_rate: Annotated[float, Field(ge=0, le=100)]
    """Risk-neutral jumps a year (lambda)."""
    jump_mean: Annotated[float, Field(gt=-1, le=10), IsDecimal]
    """The mean relative change of the assets at a jump (nu): -0.2 is a fall of 20%. As a decimal."""
    jump_volatility: Volatility
    """The standard deviation of the log change at a jump, as a decimal."""
    asset_recovery: Probability = 1.0
    """A defaulted zero bond gets this share of the assets over the barrier, as a decimal."""
    default_time: Literal["first_passage", "at_maturity"] = "first_passage"
    """When the firm can default. With `at_maturity` it prices only zero bonds and cannot be fitted."""

    @model_validator(mode="after")
    def _diffuses(self) -> Self:
        if self.default_time == "first_passage" and self.volatility < LEAST_BARRIER_VOLATILITY:
            message = (
                f"First passage needs a volatility of at least {LEAST_BARRIER_VOLATILITY}; got {self.volatility:g}."
            )
            raise invalid(message, at="volatility")
        return self

    def core_class(self) -> builtins.type:
        return LognormalFirm if self.default_time == "at_maturity" else self.core

    def limitation(self) -> str:
        advice = f"{NO_DEFAULT_TIME} With `default_time` first_passage it has."
        return advice if self.default_time == "at_maturity" else ""

    def ignored_market(self) -> str:
        return OWN_CURVES if self.default_time == "at_maturity" else super().ignored_market()

    def _firm(self) -> Firm:
        jumps = Jumps(rate=self.jump_rate, mean=self.jump_mean, volatility=self.jump_volatility)
        return Firm(asset_value=self.asset_value, volatility=self.volatility, short_rate=self.short_rate(), jumps=jumps)

    def to_core(self) -> LognormalFirm | ZhouFirstPassage:
        firm = self._firm()
        if self.default_time == "first_passage":
            return ZhouFirstPassage(firm=firm, barrier=self.barrier, asset_recovery=self.asset_recovery)
        if self.fit_to_market:
            refuse_market_fit()
        return LognormalFirm(firm=firm, face_value=self.barrier, asset_recovery=self.asset_recovery)

    def seconds_for(self, demand: Demand) -> float:
        if self.default_time == "first_passage":
            return reading_seconds(demand)
        expected_jumps = self.jump_rate * (1 + max(self.jump_mean, 0.0)) * demand.years
        return 1e-3 + 2e-6 * demand.readings * (3 + math.sqrt(expected_jumps))

    def setup_seconds_for(self, demand: Demand) -> float:
        return solving_seconds(self._firm(), demand) if self.default_time == "first_passage" else 0.0
