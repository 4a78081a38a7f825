"""What a valuation asks of a single-name model, from which each model estimates its own work."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from app.schemas.estimating import rough_years
from app.schemas.families.claims.instruments import ProtectionTerms, ZeroBond
from app.schemas.families.claims.swaption import DefaultSwaption
from app.schemas.families.options.instruments import Cap, OptionOnBond
from app.schemas.families.standard.bond import Bond
from app.schemas.families.standard.cds import StandardContract
from app.schemas.schedule import Scheduled
from app.schemas.specs import InstrumentSpec, ModelSpec
from pricing_core.conventions.cds_dates import COUPONS_PER_YEAR
from pricing_core.numerics.quadrature import ADAPTIVE_ORDER

# An integral over the default time has a panel per period, and more near today and at the curves' knots.
_EXTRA_PANELS = 30
# Its price, and the chance of a negative rate.
_OPTIONS_PER_CAPLET = 2
# Survival, hazard, bonds and density, again for the yields, and the diagnostics.
_READINGS_PER_CURVE_TIME = 12
# A fit prices swaps out to about this maturity a few times.
_FITTED_YEARS, _FITTING_ROUNDS = 10.0, 5


@dataclass(frozen=True, kw_only=True)
class Demand:
    """Rough counts. The defaults are those of a bond that pays nothing at default."""

    years: float
    """The last time that matters."""
    periods: float = 1
    readings: float = 6
    """How many values of the name's curves are read."""
    panels: bool = False
    """Whether they lie all along the way, as for an integral over the default time."""
    deferrals: float = 0
    """How many of them are of a payment that is due later than the default."""
    options: float = 0
    """On bonds, as which caplets also count."""

    @classmethod
    def of_integral(cls, years: float, periods: float) -> "Demand":
        return cls(years=years, periods=periods, readings=ADAPTIVE_ORDER * (periods + _EXTRA_PANELS), panels=True)

    @classmethod
    def of_curves(cls, times: Sequence[float]) -> "Demand":
        return cls(years=max(times), readings=_READINGS_PER_CURVE_TIME * len(times), panels=True)

    @classmethod
    def of_fit(cls) -> "Demand":
        return cls.of_integral(_FITTED_YEARS, COUPONS_PER_YEAR * _FITTED_YEARS)

    @classmethod
    def of(cls, instrument: InstrumentSpec | None) -> "Demand":
        if isinstance(instrument, Scheduled | DefaultSwaption):
            return cls._of_schedule(instrument)
        if (last := getattr(instrument, "maturity", None)) is None:
            return cls.of_fit()
        years = rough_years(last)
        if isinstance(instrument, OptionOnBond):
            return cls(years=years, options=1)
        if isinstance(instrument, ZeroBond) and instrument.recovery_type != "par":
            return cls(years=years)
        has_premium_dates = isinstance(instrument, StandardContract | Bond)
        return cls.of_integral(years, COUPONS_PER_YEAR * years if has_premium_dates else 1)

    @classmethod
    def _of_schedule(cls, terms: Scheduled | DefaultSwaption) -> "Demand":
        years = rough_years(terms.last_payment)
        if isinstance(terms, Cap):
            return cls(years=years, periods=terms.period_count(), options=_OPTIONS_PER_CAPLET * terms.period_count())
        periods = terms.rough_payment_count(terms.start if isinstance(terms, Scheduled) else terms.expiry)
        if isinstance(terms, ProtectionTerms) and terms.settlement == "at_default":
            return cls.of_integral(years, periods)
        return cls(years=years, periods=periods, readings=3 * periods + cls.readings, panels=True, deferrals=periods)

    def readings_with(self, knots: int) -> float:
        """A model's own steps cut an integral further."""
        return self.readings + ADAPTIVE_ORDER * knots * self.panels


class EstimatedByDemand(ModelSpec):
    """The constants in these estimates are measured CPU seconds, raised by about a half."""

    @abstractmethod
    def seconds_for(self, demand: Demand) -> float: ...

    def setup_seconds_for(self, demand: Demand) -> float:
        return 0.0

    @property
    def _is_fitted(self) -> bool:
        return getattr(self, "fit_to_market", False)

    def _fitting_seconds(self) -> float:
        return _FITTING_ROUNDS * self.seconds_for(Demand.of_fit()) if self._is_fitted else 0.0

    def _setup_seconds(self, demand: Demand) -> float:
        return max(self.setup_seconds_for(demand), self.setup_seconds_for(Demand.of_fit()) if self._is_fitted else 0.0)

    def estimated_seconds(self, instrument: InstrumentSpec | None) -> float:
        return self.seconds_for(Demand.of(instrument)) + self._fitting_seconds()

    def estimated_setup_seconds(self, instrument: InstrumentSpec | None) -> float:
        return self._setup_seconds(Demand.of(instrument))

    def estimated_curve_seconds(self, times: Sequence[float]) -> float:
        demand = Demand.of_curves(times)
        return self.seconds_for(demand) + self._fitting_seconds() + self._setup_seconds(demand)
