"""The table of what prices what."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from pricing_core.errors import Caveat, PricingError, within
from pricing_core.instruments.base import Instrument
from pricing_core.instruments.bond import Bond
from pricing_core.instruments.cds import Cds, CdsIndex, CdsIndexOption, CdsOption, StandardContract
from pricing_core.instruments.claims import DefaultDigital, DefaultSwap, ZeroBond
from pricing_core.market.credit import Default
from pricing_core.market.view import Market, MarketView
from pricing_core.models.single_name import RatesModel, SingleNameModel, single_name
from pricing_core.models.standard import Black, IsdaStandard
from pricing_core.pricers import (
    bond,
    cds,
    cds_index,
    cds_options,
    claims,
    gaussian_field,
    infinite_factor,
    intensity,
    levy,
    levy_ratings,
    options,
    pools,
    ratings,
    structural,
)
from pricing_core.pricers.fees import unsettled_fee
from pricing_core.pricers.valuation import Pricer, Valuation

PRICERS: tuple[Pricer, ...] = (
    Pricer(Cds, IsdaStandard, cds.price_standard_cds),
    Pricer(Cds, SingleNameModel, cds.price_cds),
    Pricer(CdsIndex, IsdaStandard, cds_index.price_cds_index),
    Pricer(CdsOption, Black, cds_options.price_cds_option),
    Pricer(CdsIndexOption, Black, cds_options.price_cds_index_option),
    Pricer(Bond, SingleNameModel, bond.price_bond),
    Pricer(ZeroBond, SingleNameModel, claims.price_zero_bond),
    Pricer(ZeroBond, RatesModel, claims.price_riskless_bond),
    Pricer(DefaultDigital, SingleNameModel, claims.price_default_digital),
    Pricer(DefaultSwap, SingleNameModel, claims.price_default_swap),
    *options.PRICERS,
    *structural.PRICERS,
    *intensity.PRICERS,
    *ratings.PRICERS,
    *pools.PRICERS,
    *gaussian_field.PRICERS,
    *levy.PRICERS,
    *levy_ratings.PRICERS,
    *infinite_factor.PRICERS,
)

# After a default no model is needed.
AFTER_DEFAULT: dict[type[Instrument], Callable[[Any, Default, MarketView], Valuation]] = {
    Cds: cds.price_defaulted_cds,
    CdsOption: cds_options.price_defaulted_cds_option,
    Bond: bond.price_defaulted_bond,
}

EXPIRED = Valuation(
    pv=0.0,
    method="closed_form",
    caveats=(Caveat("expired", "The instrument has ended by the valuation date, so it is worth 0."),),
)


@cache
def find_pricer(instrument: type[Instrument], model: type) -> Pricer | None:
    """A formula of the model's own if there is one, and otherwise the first capability that it has."""
    rows = [row for row in PRICERS if row.instrument is instrument and issubclass(model, row.requires)]
    return min(rows, key=lambda row: row.requires not in model.__mro__, default=None)


def view_of(instrument: Instrument, market: Market) -> MarketView:
    with within("/instrument"):
        return MarketView(market, market.currency_of(instrument.references, instrument.currency), instrument.reference)


def _has_ended(instrument: Instrument, view: MarketView) -> bool:
    """A claim that a default has triggered outlives the maturity, since the auction can come weeks later."""
    if not instrument.has_expired(view.valuation_date):
        return False
    default = view.market.default(view.reference or "")
    if default is None or default.default_date is None or default.settled or not isinstance(instrument, Cds | Bond):
        return True
    return default.default_date > instrument.maturity


def _value(pricer: Pricer, instrument: Instrument, model: object, view: MarketView) -> Valuation:
    if _has_ended(instrument, view):
        return EXPIRED
    default = None if view.reference is None else view.market.default(view.reference)
    if default is None:
        return pricer.price(instrument, model, view)
    if type(instrument) not in AFTER_DEFAULT:
        raise PricingError(
            f"{view.reference} has defaulted. Only a CDS, an option on one and a dated bond have a value "
            "after the auction.",
            code="defaulted_name",
            at="reference",
        )
    return AFTER_DEFAULT[type(instrument)](instrument, default, view)


def price(instrument: Instrument, market: Market, model: object = IsdaStandard()) -> Valuation:
    """Value one instrument on a market, under a model that prices it."""
    kind: type = type(model)
    pricer = find_pricer(type(instrument), kind)
    if pricer is None:
        raise PricingError(
            f"{kind.__name__} cannot price a {type(instrument).__name__}.",
            code="unsupported_model",
            at="/model",
        )
    view = view_of(instrument, market)
    with within("/instrument"):
        valuation = _value(pricer, instrument, model, view)
        fee = instrument.fee if isinstance(instrument, StandardContract) else None
        if fee is None or fee.payment_date <= view.valuation_date:
            return valuation
        is_live = valuation.details is not None
        name = single_name(model, view) if is_live and isinstance(model, SingleNameModel) else None
        return replace(valuation, unsettled_fee=unsettled_fee(fee, view, buyer=instrument.side == "buy", name=name))
