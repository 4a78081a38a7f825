"""Deterministic shifts that make any single-name model reproduce the market."""

from dataclasses import dataclass, replace

import numpy as np

from pricing_core.conventions.day_counts import DAYS_PER_YEAR
from pricing_core.errors import PricingError
from pricing_core.market.curves import StepCurve
from pricing_core.market.view import MarketView
from pricing_core.models.paths import PathSimulator, ScenarioGrid
from pricing_core.models.shifted import ShiftablePathsModel, ShiftedName
from pricing_core.models.single_name import SingleName, SingleNameModel
from pricing_core.models.transform import Exchange, ExchangeTerms, TransformModel
from pricing_core.pricers.cds import name_legs
from pricing_core.pricers.isda import IsdaEngine

_UPFRONT_TOLERANCE = 1e-12
_ACCEPTABLE_UPFRONT_ERROR = 1e-9
_MAX_ITERATIONS = 30
_LOWEST_HAZARD = -1.0


def fit_name(base: SingleName, view: MarketView) -> ShiftedName:
    """Shift a name to the market's discount curve and, if the view has a name, to its quotes.

    Matching survival reprices the quotes when rates and default are independent. Otherwise the quotes handed
    to the bootstrap are corrected by the model's error until it vanishes.
    """
    if view.reference is None:
        return ShiftedName(base, view, None)
    credit = view.credit
    name, pillars = ShiftedName(base, view, credit.hazard), credit.pillars
    if pillars is None:
        return name
    engine, loss = IsdaEngine.of(view.market, view.currency), 1 - credit.recovery
    days = engine.dates.days(pillars.maturities)
    aimed, worst = pillars.upfronts, np.inf
    for _ in range(_MAX_ITERATIONS):
        errors = name_legs(name, engine.dates, days).upfront(pillars.coupons, loss) - pillars.upfronts
        previous, worst = worst, float(np.abs(errors).max())
        at_noise_floor = previous / 2 < worst < _ACCEPTABLE_UPFRONT_ERROR
        if worst < _UPFRONT_TOLERANCE or at_noise_floor:
            return name
        aimed = aimed - errors
        hazards = engine.bootstrap(days, pillars.coupons[None], aimed[None], loss, min_hazard=_LOWEST_HAZARD)[0]
        if not np.isfinite(hazards).all():
            break
        name = replace(name, target=StepCurve(days / DAYS_PER_YEAR, hazards))
    raise PricingError(
        f"No shift of this model reprices the quotes of {view.reference}. Bring its own default risk nearer to "
        "the market's, or weaken its dependence on rates.",
        code="not_converged",
        at="/model/fit_to_market",
    )


@dataclass(frozen=True, eq=False)
class FittedToMarket:
    """A model that generates its own curves, shifted to agree with today's."""

    model: SingleNameModel

    def unshifted(self) -> SingleNameModel:
        return self.model

    def shifted_name(self, view: MarketView) -> ShiftedName:
        return view.shared(("shifted_name", self), lambda: fit_name(self.model.single_name(view), view))

    def single_name(self, view: MarketView) -> SingleName:
        return self.shifted_name(view)

    def exchange(self, view: MarketView, terms: ExchangeTerms) -> Exchange:
        if not isinstance(self.model, TransformModel):
            message = "When fitted to the market, this model prices no options. Leave out `fit_to_market`."
            raise PricingError(message, code="unsupported_model", at="/model/fit_to_market")
        return self.shifted_name(view).exchange(self.model, terms)

    def path_simulator(self, view: MarketView, grid: ScenarioGrid) -> PathSimulator:
        if not isinstance(self.model, ShiftablePathsModel):
            message = "When fitted to the market, this model has no paths. Leave out `fit_to_market`."
            raise PricingError(message, code="unsupported_model", at="/model/fit_to_market")
        return self.model.shifted_path_simulator(self.shifted_name(view), grid)
