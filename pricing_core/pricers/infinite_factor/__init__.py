"""The rows that this family adds to the pricer table."""

from pricing_core.instruments.bond import Bond
from pricing_core.instruments.cds import Cds
from pricing_core.instruments.claims import DefaultSwap, ZeroBond
from pricing_core.instruments.options import BondOption, Cap, SpreadOption
from pricing_core.instruments.ratings import StepUpBond
from pricing_core.models.infinite_factor.model import InfiniteFactor
from pricing_core.pricers.infinite_factor import claims, options
from pricing_core.pricers.valuation import Pricer

PRICERS: tuple[Pricer, ...] = (
    Pricer(Cds, InfiniteFactor, claims.price_cds),
    Pricer(Bond, InfiniteFactor, claims.price_bond),
    Pricer(ZeroBond, InfiniteFactor, claims.price_zero_bond),
    Pricer(DefaultSwap, InfiniteFactor, claims.price_default_swap),
    Pricer(StepUpBond, InfiniteFactor, claims.price_step_up_bond),
    Pricer(BondOption, InfiniteFactor, options.price_bond_option),
    Pricer(SpreadOption, InfiniteFactor, options.price_spread_option),
    Pricer(Cap, InfiniteFactor, options.price_cap),
)
