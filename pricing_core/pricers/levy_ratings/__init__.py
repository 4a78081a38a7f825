"""The rows that this family adds to the pricer table."""

from pricing_core.instruments.bond import Bond
from pricing_core.instruments.cds import Cds
from pricing_core.instruments.claims import DefaultSwap, ZeroBond
from pricing_core.instruments.ratings import StepUpBond
from pricing_core.models.levy_ratings.migration import RecoveryByRating
from pricing_core.pricers.levy_ratings import recoveries
from pricing_core.pricers.valuation import Pricer

PRICERS: tuple[Pricer, ...] = (
    Pricer(Cds, RecoveryByRating, recoveries.price_cds),
    Pricer(Bond, RecoveryByRating, recoveries.price_bond),
    Pricer(ZeroBond, RecoveryByRating, recoveries.price_zero_bond),
    Pricer(DefaultSwap, RecoveryByRating, recoveries.price_default_swap),
    Pricer(StepUpBond, RecoveryByRating, recoveries.price_step_up_bond),
)
