"""Scheduled payments of the dated instruments."""

from pricing_core.instruments.base import Instrument
from pricing_core.instruments.bond import Bond
from pricing_core.instruments.cds import Cds, CdsIndex
from pricing_core.market.view import MarketView
from pricing_core.models.single_name import SingleNameModel, single_name
from pricing_core.pricers.bond import bond_cashflows
from pricing_core.pricers.cds import coupon_table
from pricing_core.pricers.cds_index import surviving_share
from pricing_core.pricers.valuation import Cashflow


def cashflows(instrument: Instrument, model: object, view: MarketView) -> list[Cashflow] | None:
    """The payments still to come, or None for an instrument without a dated schedule."""
    if not isinstance(instrument, Cds | CdsIndex | Bond) or not isinstance(model, SingleNameModel):
        return None
    if instrument.has_expired(view.valuation_date) or view.market.default(view.reference or "") is not None:
        return []
    name = single_name(model, view)
    if isinstance(instrument, Bond):
        return bond_cashflows(instrument, name, view)
    factor = surviving_share(instrument, view) if isinstance(instrument, CdsIndex) else 1.0
    return coupon_table(instrument, name, view, factor)
