"""Default swaptions and spread caps in the credit market model, by Black's formula or by simulation."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.instruments.default_swaption import DefaultSwaption
from pricing_core.market.view import MarketView
from pricing_core.models.intensity.market_model import CreditMarketModel, Tenor
from pricing_core.models.intensity.market_paths import Fixing, fixings, step_counts
from pricing_core.models.single_name import SingleName, required_recovery
from pricing_core.models.standard import MarketName
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.simulation import RunningMean, simulate_mean
from pricing_core.pricers.claims import default_swap_legs, protected_bond_type
from pricing_core.pricers.default_swaption import black_swaption, swaption_valuation
from pricing_core.pricers.intensity.checks import repricing_caveats, require_affordable
from pricing_core.pricers.valuation import Valuation

BLACK_APPROXIMATION = "black_approximation"
# One period's step costs about this many exponentials.
_STEP_WORK = 3
# Periods times pairs of paths in a batch: small enough for the processor's cache.
_BATCH_ENTRIES = 10_000


def _simulate(
    model: CreditMarketModel, tenor: Tenor, last_fixing: int, payoffs: Callable[[Iterator[Fixing]], list[FloatArray]]
) -> RunningMean:
    """The means of deflated payoffs, each pair of mirrored paths counting as one sample."""
    periods = tenor.lengths.size
    steps = step_counts(tenor, model.steps_per_year)[:last_fixing]
    require_affordable(model.paths, _STEP_WORK * (steps @ (periods - np.arange(last_fixing)) + periods))

    def sample(generator: np.random.Generator, pairs: int) -> FloatArray:
        values = np.array(payoffs(fixings(tenor, generator, pairs=pairs, steps_per_year=model.steps_per_year)))
        return (values[:, :pairs] + values[:, pairs:]).T / 2

    batch_pairs = max(250, _BATCH_ENTRIES // periods)
    return simulate_mean(sample, seed=model.seed, paths=(model.paths + 1) // 2, batch_paths=batch_pairs)


def _bond_caveats(tenor: Tenor, means: RunningMean) -> tuple[Caveat, ...]:
    """The last simulated payoff is the last zero-recovery bond."""
    known = float(tenor.zero_recovery_bonds[-1])
    return repricing_caveats("the zero-recovery bond", float(means.mean[-1]), known, float(means.standard_error[-1]))


def _require_curve_payoff(option: DefaultSwaption, name: SingleName) -> None:
    swap = option.swap
    faults = {
        "protection": swap.protection != "equivalent_bond",
        "accrued_on_default": swap.accrued_on_default,
        "recovery_type": protected_bond_type(swap, name) not in ("treasury", "zero"),
        "knock_out": option.is_payer and not option.knock_out,
    }
    for field in (field for field, at_fault in faults.items() if at_fault):
        raise PricingError(
            "The simulation needs a payoff that the curves at expiry decide: `equivalent_bond` protection on a bond "
            "with treasury recovery, `accrued_on_default` false, and knock-out. The method `black` takes any terms.",
            code="unsupported_terms",
            at=field,
        )


def _simulated_swaption(
    option: DefaultSwaption, model: CreditMarketModel, tenor: Tenor, name: SingleName, view: MarketView
) -> Valuation:
    _require_curve_payoff(option, name)
    swap, first = option.swap, tenor.lengths.size - len(option.swap.schedule.payment_times)
    loss = 1.0 if swap.recovery_type == "zero" else 1 - required_recovery(swap.recovery, name, view)
    lengths = tenor.lengths[first:, None]

    def payoffs(curves: Iterator[Fixing]) -> list[FloatArray]:
        at_expiry = next(fixing for fixing in curves if fixing.period == first)
        bonds = at_expiry.deflator / np.cumprod(1 + lengths * (at_expiry.rates + at_expiry.spreads), axis=0)
        protection = loss * (at_expiry.deflator / np.prod(1 + lengths * at_expiry.rates, axis=0) - bonds[-1])
        value = protection - option.strike * (lengths * bonds).sum(axis=0)
        return [np.maximum(value, 0.0), np.maximum(-value, 0.0), protection, bonds[-1]]

    key = ("market_model_swaption", model, swap.schedule, option.strike, loss)
    means = view.shared(key, lambda: _simulate(model, tenor, first, payoffs))
    legs, side = default_swap_legs(swap, name, view), 0 if option.is_payer else 1
    if tenor.rate_volatilities[1:].any():
        # Rates then depend on default, so today's curves do not give the forward protection.
        legs = replace(legs, protection=float(means.mean[2]), par_spread=float(means.mean[2]) / legs.annuity)
    valuation = swaption_valuation(
        option,
        name,
        view,
        knock_out_price=float(means.mean[side]),
        method="simulation",
        forward=legs,
        standard_error=float(means.standard_error[side]),
    )
    return replace(valuation, caveats=(*valuation.caveats, *_bond_caveats(tenor, means)))


def price_market_model_swaption(option: DefaultSwaption, model: CreditMarketModel, view: MarketView) -> Valuation:
    name, (_, ends) = MarketName(view), option.swap.schedule.periods()
    tenor = model.lognormal_tenor(view, np.append(option.expiry, ends))
    if model.method == "simulation":
        return _simulated_swaption(option, model, tenor, name, view)
    volatility = tenor.swap_volatility(tenor.periods_ending(ends))
    return replace(black_swaption(option, name, view, volatility), method=BLACK_APPROXIMATION)
