"""A firm's assets from its equity, and its default barrier from its owners' incentives."""

from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import Report, Wire, invalid, require_same_length
from app.schemas.families.structural.firm import BarrierVolatility, WithAssets, WithRate
from app.schemas.families.structural.hybrids import DuffieLandoModel
from app.schemas.families.structural.terminal import MertonModel
from app.schemas.fields import MAX_NODES, IsDecimal, PositiveAmount, PositiveYears, Probability, Rate
from app.schemas.specs import Calibrated, CalibrationSpec
from pricing_core.calibration.kmv import KmvFirm, equity_of, solve_kmv, tabulated_frequency
from pricing_core.calibration.market import QuotedMarket
from pricing_core.calibration.optimal_liquidation import CapitalStructure, optimal_liquidation
from pricing_core.errors import Caveat
from pricing_core.numerics.arrays import floats

_EXACT = 1e-7
Debt = Annotated[float, Field(ge=0, le=1e18)]
PositiveShare = Annotated[float, Field(gt=0, le=1), IsDecimal]


class DefaultFrequencyTable(Wire):
    """Your own map from distance to default to observed default frequency. It is interpolated in logarithms."""

    distances: Annotated[list[Annotated[float, Field(ge=-1e3, le=1e3)]], Field(min_length=2, max_length=MAX_NODES)]
    """Increasing values of `distance_to_default`, in standard deviations."""
    frequencies: Annotated[list[PositiveShare], Field(min_length=2, max_length=MAX_NODES)]
    """One per distance, as decimals."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        require_same_length(distances=self.distances, frequencies=self.frequencies)
        for position, (nearer, further) in enumerate(pairwise(self.distances), start=1):
            if further <= nearer:
                raise invalid(
                    f"Distances must increase, but {further:g} follows {nearer:g}.", at=f"distances/{position}"
                )
        return self


class KmvCalibration(WithRate, CalibrationSpec):
    """The `merton` firm whose equity has this value and volatility. The residuals are of those two."""

    type: Literal["kmv"]
    equity_value: PositiveAmount
    """The market value of all shares (E), in currency."""
    equity_volatility: Annotated[float, Field(gt=0, le=10), IsDecimal]
    """Lognormal, a year, as a decimal."""
    short_term_debt: Debt = 0.0
    """In currency. All of it counts towards the default point."""
    long_term_debt: Debt = 0.0
    """In currency. Half of it counts."""
    horizon: PositiveYears = 1.0
    """The years to the debt's maturity (T)."""
    real_world_drift: Rate | None = None
    """The assets' expected return a year (mu), as a decimal. Defaults to `rate`."""
    default_frequencies: DefaultFrequencyTable | None = None
    """Adds an empirical default frequency to the details."""

    @model_validator(mode="after")
    def _has_debt(self) -> Self:
        if self.short_term_debt + self.long_term_debt / 2 == 0:
            raise invalid(
                "A firm without debt cannot default. Give short-term or long-term debt.", at="short_term_debt"
            )
        return self

    def calibrate(self, market: QuotedMarket) -> Calibrated:
        firm = solve_kmv(
            equity_value=self.equity_value,
            equity_volatility=self.equity_volatility,
            default_point=self.short_term_debt + self.long_term_debt / 2,
            rate=self.rate,
            drift=self.rate if self.real_world_drift is None else self.real_world_drift,
            horizon=self.horizon,
        )
        caveats: tuple[Caveat, ...] = ()
        if (table := self.default_frequencies) is not None:
            columns = floats(table.distances), floats(table.frequencies)
            frequency, caveats = tabulated_frequency(firm.distance_to_default, *columns)
            firm = replace(firm, default_frequency=frequency)
        value, volatility = equity_of(firm, rate=self.rate, horizon=self.horizon)
        miss = max(abs(value / self.equity_value - 1), abs(volatility / self.equity_volatility - 1))
        if miss > _EXACT:
            caveats += (Caveat("not_converged", f"The equity is reproduced only to a relative error of {miss:.1e}."),)
        return Calibrated(
            fitted=MertonModel(
                type="merton",
                asset_value=firm.asset_value,
                face_value=firm.default_point,
                volatility=firm.volatility,
                rate=self.rate,
                real_world_drift=self.real_world_drift,
            ),
            method="root_search",
            residuals=[value - self.equity_value, volatility - self.equity_volatility],
            exact=miss <= _EXACT,
            details=firm,
            caveats=caveats,
        )


class KmvDetails(Report):
    """How far the firm is from default."""

    source = KmvFirm
    type: Literal["kmv"]
    default_point: float
    """Short-term debt and half of long-term debt (D), in currency."""
    asset_value: float
    """In currency (V)."""
    volatility: float
    """Of the assets (sigma): lognormal, a year, as a decimal."""
    distance_to_default: float
    """(V - D) / (V sigma), in standard deviations; negative if the assets are below the default point."""
    log_distance_to_default: float
    """The mean log of assets over default point at the horizon, in its standard deviations."""
    default_probability: float
    """The normal tail beyond the log distance. It is no empirical frequency."""
    default_frequency: float | None = None
    """From your table, as a decimal."""


class OptimalLiquidationCalibration(WithAssets, CalibrationSpec):
    """The barrier at which owners give up a firm with perpetual debt, as a `duffie_lando` model without reports."""

    type: Literal["optimal_liquidation"]
    drift: Rate
    """The assets' expected growth a year (mu), as a decimal, below `rate`."""
    volatility: BarrierVolatility
    """Of the assets (sigma): lognormal, a year, as a decimal."""
    rate: PositiveShare
    """The constant short rate (r), continuously compounded, as a decimal."""
    cash_flow_rate: Annotated[float, Field(gt=0, le=10), IsDecimal]
    """The cash that a unit of assets yields a year (delta), as a decimal."""
    tax_rate: Annotated[float, Field(gt=0, lt=1), IsDecimal]
    """The share of the coupon that is refunded to the owners (theta), as a decimal."""
    liquidation_cost: Probability
    """The share of the firm's value that liquidation destroys (alpha), as a decimal."""
    annual_coupon: PositiveAmount | None = None
    """What the debt pays a year (C), in the unit of `asset_value`. Defaults to the optimal one."""

    def calibrate(self, market: QuotedMarket) -> Calibrated:
        found = optimal_liquidation(**self.model_dump(exclude={"type"}))
        firm = self.model_dump(include={"asset_value", "drift", "volatility", "rate"})
        fitted = DuffieLandoModel(type="duffie_lando", barrier=found.barrier, recovery=found.recovery, **firm)
        return Calibrated(fitted=fitted, method="closed_form", details=found)


class OptimalLiquidationDetails(Report):
    """The firm's capital structure. Amounts are in the unit of `asset_value`."""

    source = CapitalStructure
    type: Literal["optimal_liquidation"]
    barrier: float
    """The asset value at which liquidation is best for the owners, in the unit of `asset_value`."""
    equity_value: float
    """The present value of the owners' cash flows, in the unit of `asset_value`."""
    debt_value: float
    """The present value of the coupons and of what liquidation leaves, in the unit of `asset_value`."""
    recovery: float
    """What liquidation leaves, over `debt_value`: the recovery of debt sold at par today. As a decimal."""
    annual_coupon: float
    """The coupon a year that these figures are for."""
    optimal_annual_coupon: float
    """The coupon a year that maximises equity plus debt."""
