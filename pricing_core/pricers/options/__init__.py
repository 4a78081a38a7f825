"""Bond options, spread options and caps, priced once on the transform capability."""

from pricing_core.instruments.options import BondOption, Cap, SpreadOption
from pricing_core.models.transform import TransformModel
from pricing_core.pricers.options import bonds, caps
from pricing_core.pricers.valuation import Pricer

PRICERS: tuple[Pricer, ...] = (
    Pricer(BondOption, TransformModel, bonds.price_bond_option),
    Pricer(SpreadOption, TransformModel, bonds.price_spread_option),
    Pricer(Cap, TransformModel, caps.price_cap),
)
