"""Compiled legs and bootstrap of the ISDA CDS Standard Model.

Days count from the trade date and stand for the end of the day; curve times are days / 365. A curve is a
pair (ends, rates) as in `StepCurve`, and `tables` is (period_starts, last_period, last_payment) of `CdsDates`.
"""

import math
from typing import cast

import numpy as np

from pricing_core.numerics.arrays import FloatArray, IntArray
from pricing_core.numerics.compiled import inlined, kernel

Tables = tuple[IntArray, IntArray, IntArray]
Steps = tuple[FloatArray, FloatArray]
# Discount times survival; protection per unit loss; annuity; the slopes of those two in one hazard; and the
# time spent so far at that hazard.
Sums = tuple[float, float, float, float, float, float]

MAX_HAZARD = 1e5
_SERIES_BELOW = 0.1
_UPFRONT_TOLERANCE = 1e-15
# Newton converges quadratically, so a step this small leaves an error near the rounding of the upfront.
_STEP_TOLERANCE = 1e-9
_MAX_ITERATIONS = 200
# numba compiles a kernel again for each literal integer that it is passed, but not for a numpy one.
_NO_MATURITY, _NO_SLOPE, _FIRST_PERIOD = cast(list[int], list(np.array([0, -1, 1])))
_NO_SUMS = (1.0, 0.0, 0.0, 0.0, 0.0, 0.0)
_SERIES = tuple(1 / math.factorial(k) for k in range(10, 2, -1))


@inlined
def _exponential_moments(x: float) -> tuple[float, float, float, float]:
    """exp(-x) and the integrals of s^k exp(-x s) over [0, 1] for k = 0, 1, 2; smooth through x = 0."""
    if abs(x) < _SERIES_BELOW:
        third = 0.0
        for coefficient in _SERIES:
            third = coefficient - x * third
        second = 0.5 - x * third
        mean = 1.0 - x * second
        return 1.0 - x * mean, mean, mean - second, mean - 2.0 * (second - third)
    decay = math.exp(-x)
    mean = (1.0 - decay) / x
    linear = (mean - decay) / x
    return decay, mean, linear, (2.0 * linear - decay) / x


@inlined
def _piece_after(ends: FloatArray, time: float) -> int:
    low, high = 0, ends.size - 1
    while low < high:
        middle = (low + high) >> 1
        if ends[middle] <= time:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _piece_end(ends: FloatArray, piece: int) -> float:
    return float(ends[piece]) if piece < ends.size - 1 else math.inf


@inlined
def _add_period(sums: Sums, start: int, end: int, payment: int, discount: Steps, credit: Steps, varied: int) -> Sums:
    """Add the period [start, end), cut at the nodes of both curves. Slopes are in hazard number `varied`."""
    risky, protection, annuity, protection_slope, annuity_slope, exposure = sums
    rate_ends, rates = discount
    hazard_ends, hazards = credit
    time, last = max(start - 1, 0) / 365.0, (end - 1) / 365.0
    i, j = _piece_after(rate_ends, time), _piece_after(hazard_ends, time)
    while time < last:
        rate_end, hazard_end = _piece_end(rate_ends, i), _piece_end(hazard_ends, j)
        until = min(last, rate_end, hazard_end)
        length = until - time
        defaults = hazards[j] * length
        decay, mean, linear, square = _exponential_moments(defaults + rates[i] * length)
        # The half day is part of the standard: on average a default pays for the whole of its day.
        accrued = (time * 365.0 - (start - 1) + 0.5) * (1.0 / 360.0)
        accruing = length * (365.0 / 360.0)
        paid = accrued * mean + accruing * linear
        protection += defaults * risky * mean
        annuity += defaults * risky * paid
        protection_slope -= exposure * defaults * risky * mean
        annuity_slope -= exposure * defaults * risky * paid
        if j == varied:
            protection_slope += length * risky * (mean - defaults * linear)
            annuity_slope += length * risky * (paid - defaults * (accrued * linear + accruing * square))
            exposure += length
        risky *= decay
        time = until
        i += rate_end <= time
        j += hazard_end <= time
    delay, paid_at = 0.0, payment / 365.0
    while time < paid_at:
        until = min(paid_at, _piece_end(rate_ends, i))
        delay += rates[i] * (until - time)
        time = until
        i += 1
    coupon = (end - start) * (1.0 / 360.0) * risky * _exponential_moments(delay)[0]
    return risky, protection, annuity + coupon, protection_slope, annuity_slope - exposure * coupon, exposure


@kernel
def _add_periods(
    sums: Sums,
    first: int,
    stop: int,
    maturity: int,
    tables: Tables,
    discount: Steps,
    credit: Steps,
    varied: int,
) -> Sums:
    """Add the whole periods `first` to `stop` - 1 and, if `maturity` > 0, that contract's last one."""
    starts, _, last_payment = tables
    for period in range(min(first, stop), stop + (maturity > 0)):
        end = payment = starts[period + 1]
        if period == stop:
            end, payment = maturity + 1, last_payment[maturity]
        sums = _add_period(sums, starts[period], end, payment, discount, credit, varied)
    return sums


@kernel
def legs(
    tables: Tables,
    discount: Steps,
    hazard_ends: FloatArray,
    hazards: FloatArray,
    maturities: IntArray,
    slopes: bool,
) -> FloatArray:
    """Protection per unit loss and dirty annuity, shaped (2, curve, contract), for each row of `hazards`.

    With `slopes`, row k gives the derivatives of both in hazard k instead.
    """
    last_period = tables[1]
    result = np.empty((2, hazards.shape[0], maturities.size))
    periods = 1
    for maturity in maturities:
        periods = max(periods, last_period[maturity])
    for row in range(hazards.shape[0]):
        credit = (hazard_ends, hazards[row])
        varied = row if slopes else -1
        before = [_NO_SUMS] * (periods + 1)
        for period in range(1, periods):
            before[period + 1] = _add_periods(
                before[period], period, period + 1, _NO_MATURITY, tables, discount, credit, varied
            )
        for contract in range(maturities.size):
            maturity = maturities[contract]
            last = last_period[maturity]
            sums = _add_periods(before[last], last, last, maturity, tables, discount, credit, varied)
            result[0, row, contract] = sums[3] if slopes else sums[1]
            result[1, row, contract] = sums[4] if slopes else sums[2]
    return result


@kernel
def bootstrap(
    tables: Tables,
    discount: Steps,
    settlement_factor: float,
    maturities: IntArray,
    coupons: FloatArray,
    upfronts: FloatArray,
    losses: FloatArray,
    min_hazard: float,
    warm_start: bool,
) -> FloatArray:
    """Hazard, protection per unit loss and annuity at each pillar, shaped (3, curve, pillar).

    Inputs are shaped (curve, pillar), and `losses` (curve,). A curve is NaN from the first pillar that no
    hazard in [min_hazard, MAX_HAZARD] fits. With `warm_start` later curves are small changes of the first.
    """
    starts, last_period, _ = tables
    curves, pillars = coupons.shape
    result = np.full((3, curves, pillars), np.nan)
    ends = np.empty(pillars)
    for row in range(curves):
        hazards, loss = result[0, row], losses[row]
        credit = (ends, hazards)
        for pillar in range(pillars):
            ends[pillar] = maturities[row, pillar] / 365.0
        settled, first = _NO_SUMS, _FIRST_PERIOD
        unchanged = warm_start and row > 0
        for pillar in range(pillars):
            maturity, coupon = maturities[row, pillar], coupons[row, pillar]
            last = last_period[maturity]
            unchanged = unchanged and coupon == coupons[0, pillar] and upfronts[row, pillar] == upfronts[0, pillar]
            accrued = (1 - starts[min(last, 1)]) / 360.0
            target = (upfronts[row, pillar] - coupon * accrued) * settlement_factor
            hazard = min(max(coupon / loss * 365.0 / 360.0, min_hazard), MAX_HAZARD)
            if warm_start and row > 0 and not math.isnan(result[0, 0, pillar]):
                hazard = result[0, 0, pillar]
            # Each limit is tried only when Newton asks to pass it.
            low, high, low_known, high_known = min_hazard, MAX_HAZARD, False, False
            solved = unchanged
            if unchanged:
                for part in range(3):
                    result[part, row, pillar] = result[part, 0, pillar]
            for _ in range(0 if unchanged else _MAX_ITERATIONS):
                hazards[pillar] = hazard
                sums = _add_periods(settled, first, last, maturity, tables, discount, credit, pillar)
                excess = loss * sums[1] - coupon * sums[2] - target
                step = -excess / (loss * sums[3] - coupon * sums[4])
                small = abs(step) <= _STEP_TOLERANCE * max(1.0, hazard)
                if abs(excess) <= _UPFRONT_TOLERANCE or (small and hazard + step >= min_hazard):
                    step = step if small and hazard + step >= min_hazard else 0.0
                    hazards[pillar] = hazard + step
                    result[1, row, pillar] = sums[1] + step * sums[3]
                    result[2, row, pillar] = sums[2] + step * sums[4]
                    solved = True
                    break
                if excess > 0:
                    high, high_known = hazard, True
                else:
                    low, low_known = hazard, True
                if low >= high or math.isnan(excess):
                    break
                hazard += step
                if not low < hazard < high:
                    if low_known and high_known:
                        hazard = (low + high) / 2
                    else:
                        hazard = low if high_known else min(high, 2 * max(low, 0.5))
            if not solved or math.isnan(hazards[pillar]):
                hazards[pillar] = np.nan
                break
            if pillar + 1 < pillars and last > first:
                settled = _add_periods(settled, first, last, _NO_MATURITY, tables, discount, credit, _NO_SLOPE)
                first = last
    return result
