"""Basket swaps, tranches and index swaps, priced once for every pool."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.instruments.pools import BasketSwap, IndexSwap, PoolSwap, Tranche
from pricing_core.market.view import MarketView
from pricing_core.models.pool import Amount, Layer, Pool, PoolModel, shared_pool
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.simulation import RunningMean
from pricing_core.pricers.converter import basis_point_caveats
from pricing_core.pricers.pools.holdings import TrancheModel, holdings_of
from pricing_core.pricers.pools.write_down import WriteDown, covered_edges, swap_legs, write_down_of
from pricing_core.pricers.valuation import Valuation

SMALLEST_WIDTH = 1e-12
_SMALLEST_ANNUITY = 1e-13


def exhausted(past_payouts: float) -> Valuation:
    caveat = Caveat("exhausted", "The defaults so far have used up the contract, so it is worth 0.")
    return Valuation(pv=0.0, method="closed_form", past_payouts=past_payouts, caveats=(caveat,))


@dataclass(frozen=True, kw_only=True)
class PoolSwapDetails:
    """Per unit of the original notional."""

    protection: float
    annuity: float
    accrual: float
    par_spread: float | None
    upfront: float


@dataclass(frozen=True, kw_only=True)
class BasketSwapDetails(PoolSwapDetails):
    trigger_probability: float
    defaults_so_far: int


@dataclass(frozen=True, kw_only=True)
class TrancheDetails(PoolSwapDetails):
    expected_loss: float
    note_price: float
    factor: float


@dataclass(frozen=True, kw_only=True)
class IndexSwapDetails(PoolSwapDetails):
    expected_loss: float
    factor: float


@dataclass(frozen=True, eq=False)
class Averaged:
    """Figures averaged over a pool's replicas. The first is the value per unit of notional."""

    figures: list[float]
    pool: Pool
    horizon: float
    standard_error: float | None
    caveats: tuple[Caveat, ...]

    def valuation(self, size: float, coupon: float, details: object, past_payouts: float) -> Valuation:
        return Valuation(
            pv=size * self.figures[0],
            method=self.pool.method,
            details=details,
            diagnostics=self.pool.diagnostics(self.horizon),
            standard_error=None if self.standard_error is None else abs(size) * self.standard_error,
            past_payouts=past_payouts,
            caveats=self.caveats + basis_point_caveats("The coupon", coupon),
        )


def averaged(
    pool: Pool, horizon: float, amount: Amount, figures: Callable[[Pool], tuple[list[float], WriteDown]]
) -> Averaged:
    """`figures` also returns the write-down that it read, whose doubts join those of the pool about `amount`."""
    pool.require_admissible(horizon)
    rows, caveats = [], pool.caveats(horizon, amount)
    for replica in pool.replicas():
        row, write_down = figures(replica)
        rows.append(row)
        caveats += write_down.caveats()
    if not pool.sampled:
        return Averaged(rows[0], pool, horizon, None, caveats)
    means = RunningMean()
    means.add(rows)
    return Averaged(means.mean.tolist(), pool, horizon, float(means.standard_error[0]), caveats)


def _swap_details(swap: PoolSwap, protection: float, annuity: float, accrual: float) -> PoolSwapDetails:
    return PoolSwapDetails(
        protection=protection,
        annuity=annuity,
        accrual=accrual,
        par_spread=protection / annuity if annuity > _SMALLEST_ANNUITY else None,
        upfront=protection - swap.coupon * annuity,
    )


def _past_payouts(swap: PoolSwap, loss: float, written_down: float) -> float:
    """To the holder: the losses so far, less this period's premium on what they wrote down. Both are per unit."""
    starts, _ = swap.schedule.periods()
    if starts[0] > 0:
        return 0.0
    return swap.size * (loss + swap.accrued_on_default * swap.coupon * float(starts[0]) * written_down)


def price_basket_swap(basket: BasketSwap, model: PoolModel, view: MarketView) -> Valuation:
    holdings = holdings_of(basket.constituents, view)
    ranks = Layer("count", max(basket.first_rank - 1 - holdings.defaults, 0), basket.rank - holdings.defaults)
    # A name of average weight has the notional.
    names, covered = (
        sum(name.count for name in basket.constituents),
        holdings.past_losses[basket.first_rank - 1 : basket.rank],
    )
    paid = _past_payouts(basket, names * float(covered.sum()), covered.size)
    if ranks.width <= 0:
        return exhausted(paid)
    whole, maturity = shared_pool(model, holdings.members, view), floats([basket.schedule.maturity])
    # Only differences in the payouts need to know who defaults when.
    payouts: FloatArray = whole.amounts["loss"] * names
    typical = float(payouts.min() + payouts.max()) / 2

    def figures(pool: Pool) -> tuple[list[float], WriteDown]:
        notional = write_down_of(basket, pool, ranks)
        legs = swap_legs(basket, notional)
        protection, annuity = ranks.width * typical * legs.protection, ranks.width * legs.annuity
        if np.ptp(payouts) > SMALLEST_WIDTH:
            deferred = basket.settlement == "period_end"
            protection += pool.payout_value(ranks, payouts - typical, covered_edges(basket), deferred=deferred)
        triggered = float(pool.used_share(Layer("count", ranks.upper - 1, ranks.upper), maturity)[0])
        value = protection - basket.coupon * annuity
        return [value, triggered, protection, annuity, ranks.width * legs.accrual], notional

    found = averaged(whole, basket.schedule.maturity, "count", figures)
    _, triggered, *legs = found.figures
    details = BasketSwapDetails(
        **vars(_swap_details(basket, *legs)), trigger_probability=triggered, defaults_so_far=holdings.defaults
    )
    return found.valuation(basket.size, basket.coupon, details, paid)


def price_tranche(tranche: Tranche, model: TrancheModel, view: MarketView) -> Valuation:
    holdings, maturity = holdings_of(tranche.constituents, view), floats([tranche.schedule.maturity])
    layer = Layer("loss", max(tranche.attachment - holdings.lost, 0.0), tranche.detachment - holdings.lost)
    factor = max(layer.width, 0.0) / (tranche.detachment - tranche.attachment) if layer.lower == 0 else 1.0
    # A note's holder bears a loss as a lower value, and only receives the accrued coupon.
    paid = (
        -_past_payouts(tranche, 0.0, 1 - factor) if tranche.funded else _past_payouts(tranche, 1 - factor, 1 - factor)
    )
    if layer.width < SMALLEST_WIDTH:
        return exhausted(paid)

    def figures(pool: Pool) -> tuple[list[float], WriteDown]:
        notional = write_down_of(tranche, pool, layer)
        legs = swap_legs(tranche, notional)
        note = tranche.coupon * legs.annuity + legs.principal
        value = note if tranche.funded else legs.protection - tranche.coupon * legs.annuity
        row = [value, note, float(notional.expected(maturity)[0]), legs.protection, legs.annuity, legs.accrual]
        return [factor * figure for figure in row], notional

    whole = holdings.tranche_pool(model, view, tranche.attachment, tranche.detachment)
    found = averaged(whole, tranche.schedule.maturity, "loss", figures)
    _, note, expected_loss, *legs = found.figures
    details = TrancheDetails(
        **vars(_swap_details(tranche, *legs)), expected_loss=expected_loss, note_price=note, factor=factor
    )
    return found.valuation(tranche.size, tranche.coupon, details, paid)


def price_index_swap(index: IndexSwap, model: TrancheModel, view: MarketView) -> Valuation:
    holdings, maturity = holdings_of(index.constituents, view), floats([index.schedule.maturity])
    paid = _past_payouts(index, holdings.lost, holdings.lost + holdings.recovered)
    if not holdings.members:
        return exhausted(paid)
    whole = holdings.tranche_pool(model, view, 0.0, 1.0)
    factor = whole.greatest("exposure")

    def figures(pool: Pool) -> tuple[list[float], WriteDown]:
        survivors, losses = (write_down_of(index, pool, Layer(amount, 0.0, factor)) for amount in ("exposure", "loss"))
        premium, protection = swap_legs(index, survivors), swap_legs(index, losses).protection
        value = protection - index.coupon * premium.annuity
        row = [value, float(losses.expected(maturity)[0]), protection, premium.annuity, premium.accrual]
        return [factor * figure for figure in row], survivors

    found = averaged(whole, index.schedule.maturity, "exposure", figures)
    _, expected_loss, *legs = found.figures
    details = IndexSwapDetails(
        **vars(_swap_details(index, *legs)), expected_loss=expected_loss, factor=min(factor, 1.0)
    )
    return found.valuation(index.size, index.coupon, details, paid)
