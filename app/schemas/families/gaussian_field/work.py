"""Roughly how long a Gaussian field takes to value an instrument."""

from dataclasses import dataclass

from app.schemas.estimating import rough_years
from app.schemas.families.claims.swaption import DefaultSwaption
from app.schemas.families.claims.work import Demand
from app.schemas.families.options.instruments import Cap
from pricing_core.pricers.gaussian_field import swaption

_FIXED_SECONDS = 1.2e-3
_SECONDS_PER_COVARIANCE = 2e-7
_SECONDS_PER_CAPLET = 1.2e-3
_SECONDS_PER_SPREAD_CAPLET = 4e-3
_SECONDS_PER_CUBED_CLAIM = 2.5e-9
_COVARIANCES_PER_READING = 3
_DIAGNOSTIC_READINGS, _MORE_PER_RECOVERY_STEP = 100, 6
_SECONDS_PER_TABULATED_NODE = 6e-4


@dataclass(frozen=True, kw_only=True)
class FieldWork:
    covariance_cost: float
    """In units of one pair of exponential factors."""
    knots: int
    recovery_steps: int

    @property
    def setup_seconds(self) -> float:
        return _SECONDS_PER_TABULATED_NODE * self.knots

    def _seconds(self, covariances: float) -> float:
        return _SECONDS_PER_COVARIANCE * self.covariance_cost * covariances

    def seconds_for(self, demand: Demand) -> float:
        readings = demand.readings_with(self.knots + self.recovery_steps)
        readings += _DIAGNOSTIC_READINGS + _MORE_PER_RECOVERY_STEP * self.recovery_steps
        per_reading = _COVARIANCES_PER_READING * (2 * self.recovery_steps - 1)
        return _FIXED_SECONDS + self._seconds(readings * per_reading + demand.options * self.recovery_steps**2)

    def option_seconds(self, instrument: object) -> float:
        """What swaptions and caps take beyond their `Demand`."""
        if isinstance(instrument, Cap):
            each = _SECONDS_PER_SPREAD_CAPLET if instrument.underlying == "spread" else _SECONDS_PER_CAPLET
            return instrument.period_count() * each
        if not isinstance(instrument, DefaultSwaption):
            return 0.0
        claims = min(instrument.rough_payment_count(instrument.expiry), swaption.MAX_PAYMENTS)
        if instrument.accrued_on_default is not False or instrument.protection != "equivalent_bond":
            years = rough_years(instrument.last_payment) - rough_years(instrument.expiry)
            claims += 4 * max(claims, min(years / swaption.SLICE_YEARS, swaption.MOST_SLICES))
        return self._seconds(2 * (claims + self.recovery_steps) ** 2) + _SECONDS_PER_CUBED_CLAIM * claims**3
