"""The traded index tranche: the standard contract's legs on a notional that losses and recoveries write down."""

from dataclasses import dataclass

import numpy as np

from pricing_core.conventions.cds_dates import cds_dates
from pricing_core.conventions.day_counts import model_years
from pricing_core.instruments.pools import IndexTranche
from pricing_core.market.view import MarketView
from pricing_core.models.pool import Layer, Pool
from pricing_core.numerics.arrays import floats
from pricing_core.pricers.cds import CdsDetails, book_of, cds_values, contract_details, maturity_days, name_legs
from pricing_core.pricers.isda import Legs, accrued_fractions
from pricing_core.pricers.pools.holdings import TrancheModel, holdings_of
from pricing_core.pricers.pools.swaps import SMALLEST_WIDTH, averaged, exhausted
from pricing_core.pricers.pools.write_down import WriteDown
from pricing_core.pricers.valuation import Valuation


@dataclass(frozen=True, kw_only=True)
class IndexTrancheDetails(CdsDetails):
    factor: float
    realised_loss: float
    expected_loss: float


def price_index_tranche(tranche: IndexTranche, model: TrancheModel, view: MarketView) -> Valuation:
    holdings, width = holdings_of(tranche.constituents, view), tranche.detachment - tranche.attachment
    top = 1 - holdings.recovered
    lower, upper = max(tranche.attachment, holdings.lost), min(tranche.detachment, top)
    factor = max(upper - lower, 0.0) / width
    dates, book = cds_dates(view.valuation_date, view.calendar), book_of(tranche, factor)
    days, horizon = maturity_days(book, dates), model_years(view.valuation_date, tranche.maturity)
    accrued, realised = accrued_fractions(dates, days), min((lower - tranche.attachment) / width, 1.0)
    paid = tranche.size * (realised - (1 - factor) * tranche.coupon * float(accrued[0]))
    if upper - lower < SMALLEST_WIDTH or not holdings.members:
        return exhausted(paid)
    lost = Layer("loss", lower - holdings.lost, upper - holdings.lost)
    recovered = Layer("recovery", top - upper, top - lower)

    def figures(pool: Pool) -> tuple[list[float], WriteDown]:
        losses = WriteDown(pool, (lost,), horizon)
        legs = name_legs(losses, dates, days)
        protection, annuity = float(legs.protection[0]), float(legs.annuity[0])
        if recovered.lower < pool.greatest("recovery"):
            annuity = float(name_legs(WriteDown(pool, (lost, recovered), horizon), dates, days).annuity[0])
        expected_loss = float(losses.expected(np.array([horizon]))[0])
        return [
            protection - tranche.coupon * annuity,
            protection,
            annuity,
            legs.settlement_factor,
            expected_loss,
        ], losses

    whole = holdings.tranche_pool(model, view, tranche.attachment, tranche.detachment)
    found = averaged(whole, horizon, "loss", figures)
    _, protection, annuity, settlement_factor, expected_loss = found.figures
    legs = Legs(floats([protection]), floats([annuity]), accrued, settlement_factor)
    details = IndexTrancheDetails(
        **vars(contract_details(tranche, cds_values(book, legs, 1.0, dates))),
        factor=factor,
        realised_loss=tranche.notional * realised,
        expected_loss=expected_loss,
    )
    return found.valuation(tranche.size * factor, tranche.coupon, details, paid)
