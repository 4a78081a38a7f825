"""Options on the market's curves taken as certain, where they are worth their intrinsic value."""

from dataclasses import dataclass, replace

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.instruments.default_swaption import DefaultSwaption
from pricing_core.instruments.options import SpreadOption
from pricing_core.market.view import MarketView
from pricing_core.models.single_name import single_name
from pricing_core.models.standard import IsdaStandard
from pricing_core.models.transform import Claim, ExchangeTerms, LognormalExchange
from pricing_core.pricers.default_swaption import black_swaption
from pricing_core.pricers.options.bonds import price_spread_option
from pricing_core.pricers.valuation import Valuation

# This is the model of a request that names none, so its user may not expect the answer.
_INTRINSIC = Caveat(
    "intrinsic_value",
    "This model takes today's curves as certain, so the option has no time value. Name a model with volatility.",
)


@dataclass(frozen=True)
class _CertainCurves(IsdaStandard):
    def exchange(self, view: MarketView, terms: ExchangeTerms) -> LognormalExchange:
        name = single_name(self, view)

        def delivered(claim: Claim) -> float:
            maturity = np.array([claim.maturity])
            if claim.recovery_type == "riskless":
                return float(name.converting_bond(np.array([terms.expiry * terms.knock_out]), maturity)[0])
            recovery = 0.0 if claim.recovery_type == "zero" else claim.recovery
            return float(name.market_value_bond(maturity, recovery, terms.expiry)[0])

        return LognormalExchange(received=delivered(terms.received), paid=delivered(terms.paid), log_variance=0.0)


def _warned(valuation: Valuation) -> Valuation:
    return replace(valuation, caveats=(*valuation.caveats, _INTRINSIC))


def price_certain_swaption(option: DefaultSwaption, model: IsdaStandard, view: MarketView) -> Valuation:
    return _warned(black_swaption(option, single_name(model, view), view, 0.0))


def price_certain_spread_option(option: SpreadOption, model: IsdaStandard, view: MarketView) -> Valuation:
    valuation = price_spread_option(option, _CertainCurves(), view)
    return valuation if option.option_type == "forward" else _warned(valuation)
