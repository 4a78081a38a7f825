"""Black's formula for options on a single-name CDS and on an index."""

import math
from dataclasses import dataclass

import numpy as np

from pricing_core.conventions.cds_dates import cds_dates
from pricing_core.conventions.day_counts import model_years
from pricing_core.errors import Caveat, within
from pricing_core.instruments.cds import CdsIndexOption, CdsOption, OptionOnCds
from pricing_core.market.credit import Default
from pricing_core.market.view import MarketView
from pricing_core.models.standard import Black
from pricing_core.numerics.black import black
from pricing_core.pricers.converter import basis_point_caveats, convert_one
from pricing_core.pricers.isda import IsdaEngine
from pricing_core.pricers.valuation import Valuation


@dataclass(frozen=True, kw_only=True)
class CdsOptionDetails:
    forward_spread: float
    forward_annuity: float
    front_end_protection: float


@dataclass(frozen=True, kw_only=True)
class CdsIndexOptionDetails(CdsOptionDetails):
    adjusted_forward: float
    adjusted_strike: float
    strike_upfront: float


@dataclass(frozen=True)
class _Forward:
    """The standard contract traded on the expiry, valued today per unit notional."""

    engine: IsdaEngine
    years: float
    spread: float
    annuity: float
    front_end_protection: float
    settlement_factor: float

    @classmethod
    def of(cls, option: OptionOnCds, view: MarketView) -> "_Forward":
        credit, years = view.credit, model_years(view.valuation_date, option.expiry)
        engine = IsdaEngine(cds_dates(option.expiry, view.calendar), view.discount.steps.seen_from(years))
        legs = engine.legs(credit.hazard.steps.seen_from(years), np.array([engine.dates.day(option.maturity)]))
        settlement_factor = float(view.discount.factor(years)) * engine.settlement_factor
        defaulted = -math.expm1(-float(credit.hazard.integral(years)))
        return cls(
            engine=engine,
            years=years,
            spread=float(legs.par_spread(1 - credit.recovery)[0]),
            annuity=float(legs.rpv01[0] * credit.hazard.factor(years)) * settlement_factor,
            front_end_protection=(1 - credit.recovery) * defaulted * settlement_factor,
            settlement_factor=settlement_factor,
        )

    def option_value(self, option: OptionOnCds, model: Black, forward: float, strike: float) -> float:
        deviation = model.volatility * math.sqrt(self.years)
        return self.annuity * float(black(forward, strike, deviation, call=option.option_type == "payer"))


def price_cds_option(option: CdsOption, model: Black, view: MarketView) -> Valuation:
    forward = _Forward.of(option, view)
    value = forward.option_value(option, model, forward.spread, option.strike)
    if option.option_type == "payer" and not option.knock_out:
        value += forward.front_end_protection
    details = CdsOptionDetails(
        forward_spread=forward.spread,
        forward_annuity=forward.annuity,
        front_end_protection=option.notional * forward.front_end_protection,
    )
    caveats = basis_point_caveats("The strike", option.strike)
    return Valuation(pv=option.size * value, method="closed_form", details=details, caveats=caveats)


def price_cds_index_option(option: CdsIndexOption, model: Black, view: MarketView) -> Valuation:
    forward = _Forward.of(option, view)
    caveats = basis_point_caveats("The coupon", option.coupon)
    if option.strike_type == "price":
        strike_upfront = 1 - option.strike / 100
    else:
        caveats += basis_point_caveats("The strike", option.strike)
        with within("strike"):
            strike_upfront = convert_one(
                forward.engine,
                maturity=forward.engine.dates.day(option.maturity),
                coupon=option.coupon,
                recovery=view.credit.recovery,
                quote=option.strike,
                is_spread=True,
            )
    # Losses before expiry are had only by exercising, so they belong inside Black's formula.
    adjusted_forward = forward.spread + forward.front_end_protection / forward.annuity
    exercise_cost = (strike_upfront - option.realised_loss / option.notional) * forward.settlement_factor
    adjusted_strike = option.coupon + exercise_cost / (option.factor * forward.annuity)
    details = CdsIndexOptionDetails(
        forward_spread=forward.spread,
        forward_annuity=forward.annuity,
        front_end_protection=option.notional * option.factor * forward.front_end_protection,
        adjusted_forward=adjusted_forward,
        adjusted_strike=adjusted_strike,
        strike_upfront=strike_upfront,
    )
    value = option.factor * forward.option_value(option, model, adjusted_forward, adjusted_strike)
    return Valuation(pv=option.size * value, method="closed_form", details=details, caveats=caveats)


def price_defaulted_cds_option(option: CdsOption, default: Default, view: MarketView) -> Valuation:
    value, outcome = 0.0, "the option is worth 0"
    if option.option_type == "payer" and not option.knock_out:
        dates = cds_dates(option.expiry, view.calendar)
        settlement = model_years(view.valuation_date, dates.date(dates.cash_settlement_day))
        value = (1 - default.recovery) * float(view.discount.factor(settlement))
        outcome = "the option is worth the loss, paid on exercise"
    caveat = Caveat("defaulted_name", f"{view.reference} has defaulted, so {outcome}.")
    return Valuation(pv=option.size * value, method="closed_form", caveats=(caveat,))
