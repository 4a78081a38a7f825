"""Caps in the Libor model with one driver, by simulation."""

from collections.abc import Iterable

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.instruments.options import Cap
from pricing_core.market.view import MarketView
from pricing_core.models.levy.libor import LevyLibor, StripLaws
from pricing_core.models.levy.libor_paths import LiborSimulator
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.simulation import RunningMean, batches
from pricing_core.pricers.options.caps import (
    Caplet,
    black_volatility,
    cap_valuation,
    caplet_from_law,
    certain_rate,
    running_period,
)
from pricing_core.pricers.valuation import Valuation

_BATCH_PATHS = 4_096
_MAX_KEPT_FIXINGS = 4_000_000
# A caplet from parity is mostly noise below this many standard errors, and is then averaged directly.
_SIGNAL_TO_NOISE = 5

Fixings = Iterable[tuple[FloatArray, FloatArray]]


def _fixings(model: LevyLibor, laws: StripLaws, rates: range, view: MarketView) -> Fixings:
    """The batches. The latest small simulation is kept, so that a run of strikes shares it."""
    kept: dict[object, Fixings] = view.shared("levy_libor_fixings", dict)
    if (laws, rates) in kept:
        return kept[laws, rates]
    simulator = LiborSimulator(
        strip=laws.strip, volatilities=laws.volatilities, steps_per_year=model.steps_per_year, rates=rates
    )
    plan = batches(seed=model.seed, paths=model.paths, batch_paths=_BATCH_PATHS)
    fixings = (simulator.fixings(batch.generator(), batch.paths) for batch in plan)
    if model.paths * laws.volatilities.size > _MAX_KEPT_FIXINGS:
        return fixings
    kept.clear()
    return kept.setdefault((laws, rates), list(fixings))


def _payoffs(cap: Cap, excess: FloatArray, accruals: FloatArray) -> FloatArray:
    """[side, rate, path] Of the floorlets and then the caplets, from the interest's excess over the strike's."""
    if cap.is_digital:
        return np.array([excess <= 0, excess > 0]) * accruals[:, None]
    return np.maximum([-excess, excess], 0.0)


def price_by_simulation(cap: Cap, model: LevyLibor, laws: StripLaws, rates: range, view: MarketView) -> Valuation:
    """Floorlets are bounded while the weights of caplets have heavy tails, so caplets follow by parity."""
    strip, wanted = laws.strip, np.array(rates)
    accruals, bonds = np.diff(strip.tenor)[wanted], strip.bonds[wanted + 1]
    sides, products = RunningMean(), np.zeros((2 * wanted.size, 2 * wanted.size))
    for interest, weights in _fixings(model, laws, rates, view):
        values = _payoffs(cap, interest - cap.strike * accruals[:, None], accruals) * weights * bonds[:, None]
        values = values.reshape(2 * wanted.size, -1)
        sides.add(values.T)
        products += values @ values.T
    (floorlets, direct), errors = sides.mean.reshape(2, -1), sides.standard_error.reshape(2, -1)
    # Parity: a caplet is `forwards` plus `sign` times its floorlet.
    sign = -1.0 if cap.is_digital else 1.0
    forwards = bonds * (accruals if cap.is_digital else strip.interest[wanted] - cap.strike * accruals)
    use_direct = (forwards + sign * floorlets < _SIGNAL_TO_NOISE * errors[0]) & (direct <= floorlets)
    use_direct |= forwards + sign * floorlets < 0
    calls = np.where(use_direct, direct, forwards + sign * floorlets)
    puts = np.where(use_direct, sign * (direct - forwards), floorlets)
    mix = np.append(~use_direct * sign, use_direct)
    variance = (mix @ products @ mix / sides.count - (mix @ sides.mean) ** 2) / max(sides.count - 1, 1)

    caplets: list[Caplet] = []
    caveats: tuple[Caveat, ...] = ()
    fixing, payment = (float(times[0]) for times in cap.schedule.periods())
    if fixing <= 0:
        fixed, caveats = running_period(cap, certain_rate(1.0, float(view.discount.factor(payment))), fixing, payment)
        caplets.append(caplet_from_law(cap, fixed, fixing, payment)[0])
    for index, rate in enumerate(rates):
        fixing, forward = float(strip.tenor[rate]), float(strip.interest[rate] / accruals[index])
        annuity, time_value = float(accruals[index] * bonds[index]), float(min(calls[index], puts[index]))
        volatility = black_volatility(time_value, forward=forward, strike=cap.strike, annuity=annuity, expiry=fixing)
        caplet = Caplet(
            fixing_time=fixing,
            payment_time=float(strip.tenor[rate + 1]),
            forward=forward,
            annuity=annuity,
            price=float((calls if cap.is_call else puts)[index]),
            black_volatility=None if cap.is_digital else volatility,
            negative_probability=0.0,
            standard_error=float(errors[int(use_direct[index]), index]),
        )
        caplets.append(caplet)
    if min(calls.min(), puts.min()) < 0:
        caveats += (Caveat("not_converged", "Sampling noise makes a period's option negative. Use more paths."),)
    standard_error = float(np.sqrt(max(variance, 0.0)))
    return cap_valuation(cap, caplets, method="simulation", caveats=caveats, standard_error=standard_error)
