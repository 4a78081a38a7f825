"""A CDS index: one name on the surviving notional, beside the intrinsic value of its constituents."""

from dataclasses import dataclass

import numpy as np

from pricing_core.conventions.cds_dates import ACCRUAL_DAYS_PER_YEAR
from pricing_core.errors import Caveat, PricingError, within
from pricing_core.instruments.cds import CdsIndex
from pricing_core.market.view import MarketView
from pricing_core.models.standard import IsdaStandard
from pricing_core.pricers.cds import CdsDetails, book_of, contract_details, value_cds_book
from pricing_core.pricers.converter import UnreachableQuote, basis_point_caveats, convert_one
from pricing_core.pricers.isda import IsdaEngine
from pricing_core.pricers.valuation import Valuation


@dataclass(frozen=True, kw_only=True)
class CdsIndexDetails(CdsDetails):
    factor: float
    realised_loss: float | None = None
    intrinsic_upfront: float | None = None
    intrinsic_spread: float | None = None


def surviving_share(index: CdsIndex, view: MarketView) -> float:
    if not index.constituents:
        return index.factor
    alive = sum(name.weight for name in index.constituents if view.market.default(name.reference) is None)
    return alive / sum(name.weight for name in index.constituents)


def _realised_loss(index: CdsIndex, view: MarketView) -> float:
    defaults = ((name.weight, view.market.default(name.reference)) for name in index.constituents)
    lost = sum(weight * (1 - default.recovery) for weight, default in defaults if default is not None)
    return index.notional * lost / sum(name.weight for name in index.constituents)


def _intrinsic_upfront(index: CdsIndex, view: MarketView, engine: IsdaEngine) -> float | None:
    """The weighted mean of the survivors' upfronts at the index's coupon and maturity."""
    maturity = np.array([engine.dates.day(index.maturity)])
    weights, upfronts = [], []
    for position, name in enumerate(index.constituents):
        if view.market.default(name.reference) is None:
            with within(f"constituents/{position}"):
                credit = view.market.credit(name.reference)
                if view.market.currency_of((name.reference,), None) != view.currency:
                    raise PricingError(
                        f"The curve of {name.reference} is not in {view.currency}, the currency of the index.",
                        code="currency_mismatch",
                        at="reference",
                    )
            weights.append(name.weight)
            upfronts.append(engine.legs(credit.hazard.steps, maturity).upfront(index.coupon, 1 - credit.recovery)[0])
    return float(np.average(upfronts, weights=weights)) if weights else None


def price_cds_index(index: CdsIndex, model: IsdaStandard, view: MarketView) -> Valuation:
    factor = surviving_share(index, view)
    values = value_cds_book(book_of(index, factor), view)
    engine = IsdaEngine.of(view.market, view.currency)
    caveats = basis_point_caveats("The coupon", index.coupon)
    upfront, spread = _intrinsic_upfront(index, view, engine), None
    if upfront is not None:
        try:
            spread = convert_one(
                engine,
                maturity=engine.dates.day(index.maturity),
                coupon=index.coupon,
                recovery=view.credit.recovery,
                quote=upfront,
                is_spread=False,
            )
        except UnreachableQuote as error:
            caveats += (Caveat("no_intrinsic_spread", f"The intrinsic upfront has no spread. {error.message}"),)
    details = CdsIndexDetails(
        **vars(contract_details(index, values)),
        factor=factor,
        realised_loss=_realised_loss(index, view) if index.constituents else None,
        intrinsic_upfront=upfront,
        intrinsic_spread=spread,
    )
    payouts = 0.0
    if details.realised_loss is not None:
        accrued = index.notional * (1 - factor) * index.coupon * details.accrued_days / ACCRUAL_DAYS_PER_YEAR
        payouts = (details.realised_loss - accrued) * index.size / index.notional
    return Valuation(
        pv=float(values.pv[0]), method="closed_form", details=details, past_payouts=payouts, caveats=caveats
    )
