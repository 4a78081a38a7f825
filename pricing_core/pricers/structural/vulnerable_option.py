"""An option written by a Merton firm (Ammann 2001): Black's formula, given the writer's assets."""

import math
from dataclasses import dataclass

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.instruments.vulnerable_option import VulnerableOption
from pricing_core.market.view import MarketView
from pricing_core.models.structural.merton import Merton
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.black import black
from pricing_core.numerics.quadrature import adapt
from pricing_core.pricers.valuation import Valuation

_REACH = 9.0
_PANEL_WIDTH = 2.0
_AROUND_STRIKE = np.array([-8.0, -2.0, 0.0, 2.0, 8.0])


@dataclass(frozen=True, kw_only=True)
class VulnerableOptionDetails:
    price: float
    default_free_price: float
    default_probability: float


def price_vulnerable_option(option: VulnerableOption, writer: Merton, view: MarketView) -> Valuation:
    firm, expiry, call = writer.firm, option.expiry, option.option_type == "call"
    if not firm.short_rate.is_constant:
        raise PricingError(
            "A vulnerable option needs a constant short rate. Give `rate` in place of `vasicek`.",
            code="unsupported_model",
            at="/model/vasicek",
        )
    debt = writer.debt(np.array([expiry]))
    spot, strike = option.underlying_price, option.strike * float(debt.riskless_prices[0])
    deviation, writer_deviation = (
        level * math.sqrt(expiry) for level in (option.underlying_volatility, firm.volatility)
    )
    shared, own = option.correlation * deviation, math.sqrt(1 - option.correlation**2) * deviation
    log_cover = math.log(firm.asset_value / writer.face_value) + float(firm.log_mean(debt.times)[0])
    scale = spot if call else max(strike, spot * np.finfo(float).eps)

    def paid(shock: FloatArray) -> FloatArray:
        # Black's formula is homogeneous, so the normal density goes inside, where it cannot overflow.
        weighted = black(spot * np.exp(-((shock - shared) ** 2) / 2), strike * np.exp(-(shock**2) / 2), own, call=call)
        return weighted * np.exp(np.minimum(log_cover + writer_deviation * shock, 0.0)) / scale

    cuts = [-log_cover / writer_deviation] if writer_deviation else []
    if shared and strike:
        cuts.extend((math.log(strike / spot) + shared**2 / 2 + own * _AROUND_STRIKE) / shared)
    edges = (min(shared, 0.0) - _REACH, max(shared, 0.0) + _REACH)
    price = scale * float(adapt(paid, edges, cuts=cuts, max_width=_PANEL_WIDTH).integrals()[0]) / math.sqrt(2 * math.pi)
    details = VulnerableOptionDetails(
        price=price,
        default_free_price=float(black(spot, strike, deviation, call=call)),
        default_probability=float(debt.default_probabilities[0]),
    )
    return Valuation(pv=option.size * price, method="quadrature", details=details)
