"""What the firm-value models report beside a price or a term structure."""

from typing import Literal

from app.schemas.base import Report
from pricing_core.models.structural.debt import FirmDebt
from pricing_core.models.structural.duffie_lando import FilteredFirm


class FirmDebtDiagnostics(Report):
    """The firm's own zero-coupon debt. Each list has an entry per maturity, as if all of the debt fell due then."""

    source = FirmDebt
    type: Literal["firm_debt"]
    times: list[float]
    """The maturities, in years from the valuation date."""
    prices: list[float]
    """Per unit of face."""
    spreads: list[float] | None = None
    """Yields less the riskless ones, as decimals. Absent if a maturity is 0 or a bond is worthless."""
    default_probabilities: list[float]
    """That the debt is not repaid in full: risk-neutral, or under random rates in the maturity's forward measure."""
    real_world_default_probabilities: list[float] | None = None
    """The same under the real-world law, where the model has one."""
    equity_values: list[float] | None = None
    """Of a call on the assets at the face value, in the unit of `asset_value`. Only with default at maturity."""
    asset_deltas: list[float] | None = None
    """The slopes of `prices` in `asset_value`. Only where default is at maturity and the debt gets all the assets. In
    the unit of `prices` over that of the assets."""
    esscher_parameter: float | None = None
    """The tilt (h) that takes a Levy driver to the pricing measure, per unit of the driver."""


class FilteredFirmDiagnostics(Report):
    """What lenders can infer today from the reports and the firm's survival."""

    source = FilteredFirm
    type: Literal["filtered_firm"]
    intensity: float
    """In defaults a year."""
    expected_asset_value: float
    """In the unit of `asset_value`."""
