"""The rows that this family adds to the pricer table."""

from pricing_core.instruments.ratings import RatingOption, StepUpBond
from pricing_core.models.rated import RatedModel
from pricing_core.models.shifted import ShiftedModel
from pricing_core.pricers.ratings.claims import price_rating_option, price_step_up_bond
from pricing_core.pricers.valuation import Pricer

PRICERS: tuple[Pricer, ...] = (
    Pricer(RatingOption, RatedModel, price_rating_option),
    Pricer(RatingOption, ShiftedModel, price_rating_option),
    Pricer(StepUpBond, RatedModel, price_step_up_bond),
    Pricer(StepUpBond, ShiftedModel, price_step_up_bond),
)
