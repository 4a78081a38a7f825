"""Roughly how long a Gaussian field takes to value an instrument."""

from app.schemas.schedule import MAX_PAYMENTS
from app.schemas.specs import InstrumentSpec
from pricing_core.instruments.cds import Cds
from pricing_core.instruments.default_swaption import DefaultSwaption
from pricing_core.instruments.options import Cap
from pricing_core.pricers.gaussian_field import swaption

_FIXED_SECONDS = 1e-3
_SECONDS_PER_COVARIANCE = 1e-7
_SECONDS_PER_CAPLET = 3e-4
_SECONDS_PER_SPREAD_CAPLET = 3e-3
_SECONDS_PER_CUBED_CLAIM = 2e-9
_COVARIANCES_PER_PERIOD = 36
# The diagnostics and the longest term structure, as so many periods of a swap.
_DIAGNOSTIC_PERIODS, _CURVE_PERIODS = 15, 300
# A date has no length without a market.
_ASSUMED_YEARS = 15


def _years(instrument: InstrumentSpec) -> float:
    last = (getattr(instrument, "payment_times", None) or [getattr(instrument, "maturity", None)])[-1]
    return float(getattr(getattr(last, "value", None), "years", _ASSUMED_YEARS))


def _periods(instrument: InstrumentSpec) -> int:
    if listed := getattr(instrument, "payment_times", None):
        return len(listed)
    if instrument.core is not Cds and not hasattr(instrument, "frequency"):
        return 1
    frequency = getattr(instrument, "frequency", None) or 4
    return min(int(_years(instrument) * frequency) + 1, MAX_PAYMENTS)


def valuation_seconds(instrument: InstrumentSpec | None, *, covariance_cost: float, recovery_steps: int) -> float:
    """`covariance_cost` is in units of one pair of exponential factors."""
    periods, seconds = _CURVE_PERIODS if instrument is None else _periods(instrument), _FIXED_SECONDS
    covariances = _COVARIANCES_PER_PERIOD * (periods + _DIAGNOSTIC_PERIODS + recovery_steps) * recovery_steps
    if instrument is not None and instrument.core is DefaultSwaption:
        accrues = getattr(instrument, "accrued_on_default", None) is not False
        sliced = accrues or getattr(instrument, "protection", None) != "equivalent_bond"
        claims = min(periods, swaption.MAX_PAYMENTS)
        if sliced:
            claims += 4 * max(claims, int(min(_years(instrument) / swaption.SLICE_YEARS, swaption.MOST_SLICES)))
        covariances += 2 * (claims + recovery_steps) ** 2
        seconds += _SECONDS_PER_CUBED_CLAIM * claims**3
    elif instrument is not None and instrument.core is Cap:
        covariances += 2 * periods * recovery_steps**2
        on_spread = getattr(instrument, "underlying", None) == "spread"
        seconds += periods * (_SECONDS_PER_SPREAD_CAPLET if on_spread else _SECONDS_PER_CAPLET)
    return seconds + _SECONDS_PER_COVARIANCE * covariances * covariance_cost
