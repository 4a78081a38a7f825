"""The upfront fee of a standard contract, which is reported beside its value."""

import numpy as np

from pricing_core.conventions.day_counts import model_years
from pricing_core.instruments.cds import Fee
from pricing_core.market.view import MarketView
from pricing_core.models.single_name import SingleName


def unsettled_fee(fee: Fee, view: MarketView, *, buyer: bool, name: SingleName | None = None) -> float:
    """The holder's value of a fee still to be paid, at a model name's rates or else the market's.

    It is due whatever happens, so survival does not weigh it.
    """
    times = np.array([model_years(view.valuation_date, fee.payment_date)])
    value = fee.amount * float((view.discount.factor if name is None else name.riskless)(times)[0])
    return -value if buyer else value
