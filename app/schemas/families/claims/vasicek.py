"""The short rate that several families share."""

from app.schemas.base import Wire
from app.schemas.fields import MeanReversion, Rate, Volatility
from pricing_core.models.vasicek import Vasicek


class WithVasicekRate(Wire):
    """The risk-neutral short rate dr = mean_reversion (long_term_mean - r) dt + volatility dW."""

    initial_rate: Rate
    """Today's short rate (r0), continuously compounded, as a decimal."""
    mean_reversion: MeanReversion
    """The short rate's speed of reversion (kappa), a year."""
    long_term_mean: Rate
    """The level that it reverts to (theta), as a decimal."""
    volatility: Volatility
    """Of the short rate: normal, per root year, as a decimal. 0.01 is 100 bp."""

    def short_rate(self) -> Vasicek:
        return Vasicek(**self.model_dump(include=set(WithVasicekRate.model_fields)))
