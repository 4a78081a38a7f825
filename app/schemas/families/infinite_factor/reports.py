"""What the infinite-factor model reports beside prices and term structures."""

from typing import Literal

from app.schemas.base import Reply, Report
from pricing_core.models.infinite_factor import model
from pricing_core.pricers.infinite_factor import options


class KernelFields(Reply):
    eigenvalues: list[float] | None = None
    """Those kept of an `exponential` covariance, largest first, in the covariance's unit times years."""
    explained_variance: float | None = None
    """Their sum over the kernel's trace, as a decimal."""


class InfiniteFactorDiagnostics(KernelFields, Report):
    """What an option's price leaves out, and how its paths behaved."""

    source = options.InfiniteFactorDiagnostics
    type: Literal["infinite_factor"]
    all_factors_pv: float | None = None
    """The `pv` with the kernel's other eigenpairs added as Brownian factors. A simulated price has none. In
    currency."""
    negative_intensity_share: float | None = None
    """Of simulated paths, those on which some rating's intensity was negative before the expiry."""
    crossed_curve_share: float | None = None
    """Of simulated paths, those on which a better rating yielded more than a worse one."""


class InfiniteFactorCurves(KernelFields, Report):
    """The drifts, and the curves of every rating. A matrix has a row per time and a column per rating."""

    source = model.InfiniteFactorCurves
    type: Literal["infinite_factor_curves"]
    short_rate_means: list[float]
    """Of the riskless short rate at each time, risk-neutral, as decimals."""
    short_rate_standard_deviations: list[float]
    """Its standard deviations, as decimals."""
    short_rate_skewnesses: list[float]
    """Pure numbers; 0 where the rate is certain."""
    short_rate_excess_kurtoses: list[float]
    """Pure numbers; 0 for a normal law, and where the rate is certain."""
    forward_drifts: list[float]
    """Today's drift of the riskless forward rate that matures at each time, as a decimal a year."""
    ratings: list[str] | None = None
    """The columns: the ratings, or else the one name."""
    bond_prices: list[list[float]] | None = None
    """Today's zero bonds of unit face, under the model's recovery."""
    rating_drifts: list[list[float]] | None = None
    """As `forward_drifts`, for each rating's forward rate, with the terms for migration and recovery. In the same
    unit."""
    default_intensities: list[list[float]] | None = None
    """A year, as today's curves and the generator imply them without noise. One that is negative shows that the two
    disagree."""
    default_probabilities: list[list[float]] | None = None
    """From each rating: cumulative and risk-neutral. Absent if spreads are random."""
