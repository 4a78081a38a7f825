"""The rows that this family adds to the pricer table."""

from pricing_core.instruments.default_swaption import DefaultSwaption
from pricing_core.instruments.options import Cap, SpreadOption
from pricing_core.models.intensity.affine import AffineModel
from pricing_core.models.intensity.market_model import CreditMarketModel
from pricing_core.models.shifted import ShiftedModel
from pricing_core.models.standard import Black, IsdaStandard
from pricing_core.pricers import default_swaption
from pricing_core.pricers.intensity import certain_curves, market_caps, market_swaptions, state_options
from pricing_core.pricers.valuation import Pricer

PRICERS: tuple[Pricer, ...] = (
    Pricer(DefaultSwaption, IsdaStandard, certain_curves.price_certain_swaption),
    Pricer(SpreadOption, IsdaStandard, certain_curves.price_certain_spread_option),
    Pricer(DefaultSwaption, Black, default_swaption.price_black_swaption),
    Pricer(DefaultSwaption, AffineModel, state_options.price_affine_swaption),
    Pricer(DefaultSwaption, ShiftedModel, state_options.price_shifted_swaption),
    Pricer(DefaultSwaption, CreditMarketModel, market_swaptions.price_market_model_swaption),
    Pricer(Cap, CreditMarketModel, market_caps.price_market_model_cap),
)
