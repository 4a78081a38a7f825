"""Caps in the Libor model with one driver, by simulation."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.instruments.options import Cap
from pricing_core.market.view import MarketView
from pricing_core.models.levy.libor import LevyLibor, StripLaws
from pricing_core.models.levy.libor_paths import Fixings, LiborSimulator
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.fourier import convergence_caveats
from pricing_core.numerics.simulation import RunningMean, batches
from pricing_core.pricers.options.caps import (
    Caplet,
    RateLaw,
    black_volatility,
    cap_valuation,
    caplet_from_law,
    certain_rate,
    running_period,
)
from pricing_core.pricers.valuation import Valuation

_BATCH_PATHS = 4_096
_MAX_KEPT_FIXINGS = 2_000_000
# A caplet from parity is mostly noise below this many standard errors, and is then averaged directly.
_SIGNAL_TO_NOISE = 5
_ROUNDING = 1e-14


@dataclass(frozen=True, kw_only=True, eq=False)
class _Estimates:
    """By rate, per unit of notional."""

    calls: FloatArray
    puts: FloatArray
    errors: FloatArray
    total_error: float
    inversion_error: float


def _fixings(model: LevyLibor, simulator: LiborSimulator, view: MarketView) -> Iterable[Fixings]:
    """The batches. The latest small simulation is kept, so that a run of strikes shares it."""
    kept: dict[object, list[Fixings]] = view.shared("levy_libor_fixings", dict)
    key = (model, simulator.strip, simulator.rates)
    if key in kept:
        return kept[key]
    plan = batches(seed=model.seed, paths=model.paths, batch_paths=_BATCH_PATHS)
    fixings = (simulator.fixings(batch.generator(), batch.paths) for batch in plan)
    if model.paths * simulator.volatilities.size > _MAX_KEPT_FIXINGS:
        return fixings
    kept.clear()
    return kept.setdefault(key, list(fixings))


def _payoffs(cap: Cap, interest: FloatArray, accruals: FloatArray) -> FloatArray:
    """[side, rate, path] Of the floorlets and then the caplets."""
    excess = interest - cap.strike * accruals[:, None]
    if cap.is_digital:
        return floats(np.array([excess <= 0, excess > 0]) * accruals[:, None])
    return np.maximum([-excess, excess], 0.0)


def _estimate(cap: Cap, simulator: LiborSimulator, fixings: Iterable[Fixings]) -> _Estimates:
    """Only the difference from the controls is simulated. Floorlets are bounded while the weighted caplets have
    heavy tails, so a caplet follows by parity unless that leaves nothing but noise."""
    strip, rates = simulator.strip, simulator.rates
    accruals, bonds = np.diff(strip.tenor)[rates], strip.bonds[1:][rates]
    differences, products = RunningMean(), np.zeros((2 * len(rates), 2 * len(rates)))
    for batch in fixings:
        payoffs = _payoffs(cap, batch.interest, accruals) * batch.weights
        payoffs -= _payoffs(cap, batch.control_interest, accruals) * batch.control_weights
        values = (payoffs * bonds[:, None]).reshape(2 * len(rates), -1)
        differences.add(values.T)
        products += values @ values.T
    floor = replace(cap, option_type="digital_floor" if cap.is_digital else "floor")
    controls = [
        caplet_from_law(floor, RateLaw(simulator.control_law(rate), 0.0), *strip.tenor[rate : rate + 2].tolist())
        for rate in rates
    ]
    # Parity: a caplet is `forwards` plus `sign` times its floorlet.
    sign = -1.0 if cap.is_digital else 1.0
    forwards = bonds * (accruals if cap.is_digital else strip.interest[rates] - cap.strike * accruals)
    (put_gaps, call_gaps), errors = differences.mean.reshape(2, -1), differences.standard_error.reshape(2, -1)
    control_puts = floats([control.price for control, _ in controls])
    direct = (forwards + sign * (control_puts + put_gaps) < _SIGNAL_TO_NOISE * errors[0]) & (errors[1] < errors[0])
    puts = control_puts + np.where(direct, sign * call_gaps, put_gaps)
    mix = np.append(~direct * sign, direct)
    variance = (mix @ products @ mix / differences.count - (mix @ differences.mean) ** 2) / (differences.count - 1)
    calls, puts = (np.where(np.abs(side) < _ROUNDING, 0.0, side) for side in (forwards + sign * puts, puts))
    return _Estimates(
        calls=calls,
        puts=puts,
        errors=np.where(direct, errors[1], errors[0]),
        total_error=float(np.sqrt(max(variance, 0.0))),
        inversion_error=sum(error for _, error in controls),
    )


def price_by_simulation(cap: Cap, model: LevyLibor, laws: StripLaws, rates: range, view: MarketView) -> Valuation:
    strip = laws.strip
    simulator = LiborSimulator(
        strip=strip, volatilities=laws.volatilities, steps_per_year=model.steps_per_year, rates=rates
    )
    found = _estimate(cap, simulator, _fixings(model, simulator, view))
    caplets: list[Caplet] = []
    caveats = convergence_caveats(found.inversion_error)
    fixing, payment = (float(times[0]) for times in cap.schedule.periods())
    if fixing <= 0:
        fixed, doubts = running_period(cap, certain_rate(1.0, float(view.discount.factor(payment))), fixing, payment)
        caplets.append(caplet_from_law(cap, fixed, fixing, payment)[0])
        caveats += doubts
    for rate, (call, put, error) in zip(
        rates, np.array([found.calls, found.puts, found.errors]).T.tolist(), strict=True
    ):
        fixing, payment = strip.tenor[rate : rate + 2].tolist()
        forward = float(strip.interest[rate]) / (payment - fixing)
        annuity = (payment - fixing) * float(strip.bonds[rate + 1])
        volatility = black_volatility(
            min(call, put), forward=forward, strike=cap.strike, annuity=annuity, expiry=fixing
        )
        caplet = Caplet(
            fixing_time=fixing,
            payment_time=payment,
            forward=forward,
            annuity=annuity,
            price=call if cap.is_call else put,
            black_volatility=None if cap.is_digital else volatility,
            negative_probability=0.0,
            standard_error=error,
        )
        caplets.append(caplet)
    if min(caplet.price for caplet in caplets) < 0:
        caveats += (Caveat("not_converged", "Sampling noise makes a period's option negative. Use more paths."),)
    return cap_valuation(cap, caplets, method="simulation", caveats=caveats, standard_error=found.total_error)
