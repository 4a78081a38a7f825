"""The standard bootstraps and Black's implied volatility, as calibrations."""

from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import Field

from app.schemas.base import tagged_union
from app.schemas.credit_curves import HazardCurve
from app.schemas.discount_curves import ForwardsCurve
from app.schemas.families.claims.swaption import DefaultSwaption
from app.schemas.families.standard.models import BlackModel
from app.schemas.families.standard.options import CdsIndexOption, CdsOption
from app.schemas.fields import Currency, Name
from app.schemas.market import OnMarket
from app.schemas.specs import Calibrated, CalibrationSpec, InstrumentSpec
from app.schemas.time_points import Clock
from pricing_core.calibration.discount import SwapRates
from pricing_core.calibration.implied_volatility import implied_volatility
from pricing_core.calibration.market import QuotedMarket
from pricing_core.conventions.day_counts import DAYS_PER_YEAR
from pricing_core.errors import PricingError
from pricing_core.models.standard import Black
from pricing_core.pricers.table import price

if TYPE_CHECKING:
    OptionOnCds = InstrumentSpec
else:
    OptionOnCds = tagged_union("OptionOnCds", (CdsOption, CdsIndexOption, DefaultSwaption))


class DiscountBootstrapCalibration(OnMarket, CalibrationSpec):
    """The flat forward rates that reprice a currency's swap quotes."""

    type: Literal["discount_bootstrap"]
    currency: Currency | None = None
    """An ISO code. Defaults to the market's only one."""

    def calibrate(self, market: QuotedMarket) -> Calibrated:
        currency = market.currency_of((), self.currency)
        curve, quotes = market.discount(currency), market.discount_quotes[currency]
        if not isinstance(quotes, SwapRates):
            raise PricingError(f"The {currency} curve has no quotes to bootstrap.", at="currency")
        today = np.datetime64(market.valuation_date)
        dates = today + np.rint(curve.steps.ends * DAYS_PER_YEAR).astype(np.int64)
        fitted = {
            "type": "forwards",
            "dates": dates.astype(str).tolist(),
            "rates": curve.steps.rates.tolist(),
        }
        return Calibrated(
            fitted=ForwardsCurve.model_validate(fitted),
            method="bootstrap",
            residuals=(quotes.par_rates(curve, market.valuation_date) - quotes.rates).tolist(),
            caveats=market.caveats(currency, ()),
        )


class HazardBootstrapCalibration(OnMarket, CalibrationSpec):
    """The flat hazard rates that reprice a name's CDS quotes. Residuals are clean upfronts, by maturity."""

    type: Literal["hazard_bootstrap"]
    reference: Name
    """The key of the name's quotes in `market.credit`."""

    def calibrate(self, market: QuotedMarket) -> Calibrated:
        credit, currency = market.credit(self.reference), market.currency_of((self.reference,), None)
        if credit.pillars is None:
            raise PricingError(f"The curve of {self.reference} has no quotes to bootstrap.", at="reference")
        engine, pillars = market.engine(self.reference), credit.pillars
        legs = engine.legs(credit.hazard.steps, engine.dates.days(pillars.maturities))
        fitted = {
            "type": "hazard",
            "currency": currency,
            "recovery": credit.recovery,
            "dates": [day.isoformat() for day in pillars.maturities],
            "hazards": credit.hazard.steps.rates.tolist(),
        }
        return Calibrated(
            fitted=HazardCurve.model_validate(fitted),
            method="bootstrap",
            residuals=(legs.upfront(pillars.coupons, 1 - credit.recovery) - pillars.upfronts).tolist(),
            caveats=market.caveats(currency, (self.reference,)),
        )


class ImpliedVolatilityCalibration(OnMarket, CalibrationSpec):
    """The Black volatility of an option on a CDS, an index or a default swap."""

    type: Literal["implied_volatility"]
    instrument: OptionOnCds
    """The option."""
    premium: Annotated[float, Field(ge=0, le=1e18)]
    """What its buyer pays at the valuation date, in currency."""

    def calibrate(self, market: QuotedMarket) -> Calibrated:
        option = self.instrument.build(Clock.at(market.valuation_date))
        volatility = implied_volatility(option, market, self.premium)
        return Calibrated(
            fitted=BlackModel(type="black", volatility=volatility),
            method="root_search",
            residuals=[abs(price(option, market, Black(volatility)).pv) - self.premium],
        )
