"""Requests and replies of /v1/curves."""

from datetime import date

from pydantic import Field

from app.schemas.base import Reply, ResultWarning
from app.schemas.catalog import Diagnostics, Model
from app.schemas.fields import Currency, Grid, Name
from app.schemas.market import OnMarket


class CurvesRequest(OnMarket):
    """Term structures of the market, or of a model. One that generates its own curves needs no market."""

    market_required = False

    model: Model | None = None
    """Defaults to `isda_standard`, which gives the market's own curves."""
    reference: Name | None = None
    """The key of a name in `market.credit`. Without one the market gives riskless rates alone."""
    currency: Currency | None = None
    """An ISO code. Defaults to that of the name's curve, or else to the market's only one."""
    times: Grid = Field(default=[0.5, 1.0, 2.0, 3.0, 4.0, 5.0, 7.0, 10.0])
    """ACT/365F years from the valuation date."""


class Pillars(Reply):
    """The nodes of a bootstrapped hazard curve, in order of maturity."""

    tenors: list[str]
    """As they were quoted."""
    dates: list[date]
    """The unadjusted maturities."""
    hazards: list[float]
    """In defaults a year, each flat up to its date."""


class CurvesResult(Reply):
    """Each list has one entry per time. Rates are continuously compounded, ACT/365F decimals."""

    model: str
    """The model's `type`."""
    method: str
    """How the curves were computed."""
    currency: str
    """An ISO code; XXX if nothing in the request names one."""
    times: list[float]
    """Years from the valuation date."""
    discount_factors: list[float]
    """Today's value of 1 paid for certain, as a decimal."""
    zero_rates: list[float] | None = None
    """The yields of those bonds, as decimals; at time 0, the short rate."""
    survival: list[float] | None = None
    """The risk-neutral probability of no default so far."""
    hazards: list[float] | None = None
    """Minus the slope of the logarithm of survival, in defaults a year."""
    zero_recovery_bonds: list[float] | None = None
    """Today's value of 1 paid if the name is alive, as a decimal."""
    zero_recovery_spreads: list[float] | None = None
    """Their yields less the riskless ones, as decimals. Absent if one of the bonds is worthless."""
    default_densities: list[float] | None = None
    """Today's value of 1 paid at a default at that time, per year."""
    pillars: Pillars | None = None
    """Of the name's curve, under `isda_standard`."""
    diagnostics: Diagnostics | None = None
    """The model's own term structures."""
    warnings: list[ResultWarning]
    """Reasons to doubt the result."""
