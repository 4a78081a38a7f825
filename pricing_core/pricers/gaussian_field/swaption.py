"""Default swaptions. At expiry the swap is a sum of lognormal claims (Schmidt 2003, section 4.4.4, corrected)."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.instruments.claims import DefaultSwap
from pricing_core.instruments.default_swaption import DefaultSwaption
from pricing_core.market.view import MarketView
from pricing_core.models.gaussian_field.claims import Claims, JointClaims
from pricing_core.models.gaussian_field.model import GaussianField
from pricing_core.models.gaussian_field.name import GaussianName
from pricing_core.models.single_name import required_recovery, single_name
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.lognormal_sums import lognormal_option, positive_part
from pricing_core.numerics.quadrature import panel_edges
from pricing_core.pricers.claims import DefaultSwapDetails, default_swap_legs, protected_bond_type
from pricing_core.pricers.default_swaption import swaption_valuation
from pricing_core.pricers.valuation import Valuation

MAX_PAYMENTS = 200
# For its dependence on the curves, what is paid at default is paid at two times in each slice of this length.
SLICE_YEARS = 0.25
MOST_SLICES = 120
_TOLERATED_ERROR = 1e-6


@dataclass(frozen=True, eq=False)
class _Holding:
    """Amounts of some claims in each leg of the swap, the premium being 1 a year."""

    claims: Claims
    protection: FloatArray | float = 0.0
    annuity: FloatArray | float = 0.0


def _slices(swap: DefaultSwap, name: GaussianName, paid: float) -> list[_Holding]:
    """`paid` and any accrued premium at default, as the difference of surviving to either end of a short time."""
    starts, ends = swap.schedule.periods()
    if swap.settlement == "period_end":
        edges, paid_at = np.append(starts[0], ends), ends
    else:
        width = max(SLICE_YEARS, (ends[-1] - starts[0]) / MOST_SLICES) * (1 + 1e-9)
        cuts = panel_edges(starts[0], ends[-1], cuts=np.append(ends, name.intensity_per_spread.knots), max_width=width)
        first, widths = cuts[:-1, None], np.diff(cuts)[:, None]
        edges = np.append(first + widths * (0, 1 / 2), ends[-1])
        # Paying each half's defaults at these times keeps the mean time of default under any linear density.
        paid_at = (first + widths * (1 / 6, 5 / 6)).ravel()
    accrued = (paid_at - starts[starts.searchsorted(edges[:-1], side="right") - 1]) * swap.accrued_on_default
    return [
        _Holding(name.claims(alive_at=edges[:-1], paid_at=paid_at), paid, accrued),
        _Holding(name.claims(alive_at=edges[1:], paid_at=paid_at), -paid, -accrued),
    ]


def _holdings(swap: DefaultSwap, name: GaussianName, view: MarketView) -> tuple[list[_Holding], bool]:
    """The swap, and whether anything is paid at default. The first holding is one claim, the numeraire."""
    starts, ends = swap.schedule.periods()
    start, maturity = swap.schedule.start, swap.schedule.maturity
    # Protection is a face less what the defaulted bond keeps: 1 at default, or 1 at maturity, for either.
    at_default, at_maturity = (0.0, 1.0) if swap.protection == "equivalent_bond" else (1.0, 0.0)
    rule, bond = protected_bond_type(swap, name), []
    surviving = np.zeros(ends.size)
    if rule == "market_value":
        kept = name.claims(alive_at=start, paid_at=maturity, later_loss=name.loss_per_spread(swap.recovery))
        bond, surviving[-1] = [_Holding(kept, -1.0)], 1.0
    elif rule == "par":
        at_default -= required_recovery(swap.recovery, name, view)
    elif rule == "treasury":
        at_maturity -= required_recovery(swap.recovery, name, view)
    surviving[-1] -= at_maturity
    holdings = [
        _Holding(name.claims(alive_at=start, paid_at=maturity), at_maturity),
        _Holding(name.claims(alive_at=ends, paid_at=ends), surviving, ends - starts),
        *bond,
    ]
    sliced = at_default != 0 or swap.accrued_on_default or swap.settlement == "period_end"
    return holdings + (_slices(swap, name, at_default) if sliced else []), sliced


def price_swaption(option: DefaultSwaption, model: GaussianField, view: MarketView) -> Valuation:
    name, swap = cast(GaussianName, single_name(model, view)), option.swap
    if (count := len(swap.schedule.payment_times)) > MAX_PAYMENTS:
        message = f"Under this model a swaption may have {MAX_PAYMENTS} payments; this one has {count}."
        raise PricingError(message, code="too_much_work")
    holdings, sliced = _holdings(swap, name, view)
    law = name.dynamics.at_expiry(JointClaims.of([holding.claims for holding in holdings]), option.expiry)
    protection, annuity = (
        law.prices * np.concatenate([np.full(len(holding.claims), getattr(holding, leg)) for holding in holdings])
        for leg in ("protection", "annuity")
    )
    protected, premium = float(protection.sum()), float(annuity.sum())
    if sliced or not premium > 0:
        forward = default_swap_legs(swap, name, view)
    else:
        forward = DefaultSwapDetails(protection=protected, annuity=premium, accrual=0.0, par_spread=protected / premium)
    means = protection - option.strike * annuity
    # The slices only shape the swap's movement: its mean is that of the exact legs.
    means[0] += forward.protection - option.strike * forward.annuity - means.sum()
    exact = positive_part(means if option.is_payer else -means, law.covariance)
    lognormal = None
    if not sliced and swap.protection == "equivalent_bond":
        lognormal = lognormal_option(-means[1:], law.covariance[1:, 1:], means[0], call=not option.is_payer)
    valuation = swaption_valuation(
        option, name, view, knock_out_price=exact.mean, method="quadrature", forward=forward, lognormal_price=lognormal
    )
    if exact.error <= _TOLERATED_ERROR:
        return valuation
    doubt = Caveat("approximation", f"At this volatility the price may be off by about {exact.error:.1g} of notional.")
    return replace(valuation, caveats=(*valuation.caveats, doubt))
