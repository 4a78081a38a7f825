"""The figures of contracts on pools, and of their models."""

from typing import Literal

from app.schemas.base import Report
from app.schemas.families.standard.cds import ContractDetails
from pricing_core.models.pools import base_correlation, copula, kijima_muromachi
from pricing_core.pricers.pools import index_tranche, swaps


class _PoolSwapDetails(Report):
    protection: float
    """The value of the protection leg, per unit of notional."""
    annuity: float
    """The dirty value of a premium of 1 a year, `accrual` included, in years."""
    accrual: float
    """The part of the annuity that is paid at defaults, in years."""
    par_spread: float | None = None
    """The coupon at which the swap is worth 0, as a decimal. Absent if the annuity is not positive."""
    upfront: float
    """Protection less the coupon times the annuity: dirty, and positive when the protection buyer pays. Per unit of
    notional."""


class BasketSwapDetails(_PoolSwapDetails):
    """The legs of a basket swap, unsigned and per unit of notional."""

    source = swaps.BasketSwapDetails
    type: Literal["basket_swap"]
    trigger_probability: float
    """The risk-neutral probability of default number `rank` by the maturity."""
    defaults_so_far: int
    """The constituents that have defaulted."""


class TrancheDetails(_PoolSwapDetails):
    """The legs of a tranche, unsigned and per unit of its original notional."""

    source = swaps.TrancheDetails
    type: Literal["tranche"]
    expected_loss: float
    """From today to the maturity: risk-neutral and undiscounted. Per unit of notional."""
    note_price: float
    """The dirty price of the funded note with this coupon, per unit of notional."""
    factor: float
    """The share of the notional that the defaults so far have left."""


class IndexSwapDetails(_PoolSwapDetails):
    """The legs of an index swap, unsigned and per unit of its original notional."""

    source = swaps.IndexSwapDetails
    type: Literal["index_swap"]
    expected_loss: float
    """From today to the maturity: risk-neutral and undiscounted. Per unit of notional."""
    factor: float
    """The surviving share of the original notional."""


class IndexTrancheDetails(ContractDetails):
    """The figures of an index tranche."""

    source = index_tranche.IndexTrancheDetails
    type: Literal["index_tranche"]
    factor: float
    """The share of the original notional that losses and recoveries so far have left."""
    realised_loss: float
    """What the defaults so far have paid on the tranche, in currency, unsigned. It is not in `pv`."""
    expected_loss: float
    """From today to the maturity, as a share of what is left: risk-neutral and undiscounted."""


class CopulaDiagnostics(Report):
    """The strength of a copula in which all pairs are alike, for comparing families."""

    source = copula.CopulaDiagnostics
    type: Literal["copula"]
    kendall_tau: float
    """The rank correlation of two default times."""


class BaseCorrelationDiagnostics(Report):
    """The correlations of the two equity tranches behind a price."""

    source = base_correlation.BaseCorrelationDiagnostics
    type: Literal["base_correlation"]
    attachment_correlation: float
    """As a decimal."""
    detachment_correlation: float
    """As a decimal."""


class KijimaMuromachiDiagnostics(Report):
    """The live names' intensities at the maturity or horizon, under the risk-neutral measure."""

    source = kijima_muromachi.KijimaMuromachiDiagnostics
    type: Literal["kijima_muromachi"]
    references: list[str]
    """The order of the other lists."""
    intensity_means: list[float]
    """In defaults a year."""
    negative_intensity_probabilities: list[float]
    """The chance that each is below 0."""
