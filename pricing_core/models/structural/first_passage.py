"""Default at a flat barrier: Longstaff and Schwartz (1995) with Vasicek rates, and Zhou (1997) with jumps too."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.instruments.claims import RecoveryType
from pricing_core.market.view import MarketView
from pricing_core.models.structural.debt import FirmDebt
from pricing_core.models.structural.dynamics import Firm, barrier_distance
from pricing_core.models.structural.names import TreasuryRecovery
from pricing_core.models.structural.passage_bands import PassageBands
from pricing_core.models.structural.passage_equation import Claim
from pricing_core.numerics.arrays import FloatArray

_DOUBTFUL_ERROR = 1e-5
# Survival is 1 less a probability with an absolute error, so below this it has no digits left.
_LEAST_SURVIVAL = 1e-9


@dataclass(frozen=True, kw_only=True, eq=False)
class FirstPassage(TreasuryRecovery):
    """It reads nothing from the market, so it is its own name and keeps the equations that it has solved."""

    firm: Firm
    barrier: float

    def __post_init__(self) -> None:
        barrier_distance(self.firm.asset_value, self.barrier)

    def single_name(self, view: MarketView) -> "FirstPassage":
        return self

    @cached_property
    def _values(self) -> PassageBands:
        return PassageBands(self.firm, barrier_distance(self.firm.asset_value, self.barrier), discounted=True)

    @cached_property
    def _probabilities(self) -> PassageBands:
        return PassageBands(self.firm, self._values.distance, discounted=False)

    @property
    def _rates_are_random(self) -> bool:
        return self.firm.short_rate.volatility > 0

    @property
    def method(self) -> str:
        return "pde"

    @property
    def knots(self) -> FloatArray:
        return self._values.ends

    def riskless(self, times: FloatArray) -> FloatArray:
        return self.firm.short_rate.bonds(times)

    def _forward_default_probability(self, times: FloatArray) -> FloatArray:
        return np.minimum(self._values.value(Claim.UNIT_AT_HORIZON, times) / self.riskless(times), 1.0)

    def zero_recovery(self, times: FloatArray) -> FloatArray:
        return self.riskless(times) * (1 - self._forward_default_probability(times))

    def survival(self, times: FloatArray) -> FloatArray:
        if self._rates_are_random:
            return np.maximum(1 - self._probabilities.value(Claim.UNIT_AT_DEFAULT, times), 0.0)
        return 1 - self._forward_default_probability(times)

    def default_density(self, times: FloatArray) -> FloatArray:
        return self._values.default_density(times)

    def hazard(self, times: FloatArray) -> FloatArray:
        if self._rates_are_random:
            density = self._probabilities.default_density(times)
        else:
            density = self.default_density(times) / self.riskless(times)
        return density / np.maximum(self.survival(times), _LEAST_SURVIVAL)

    def converting_bond(self, starts: FloatArray, ends: FloatArray) -> FloatArray:
        lost = self._values.read(starts, lambda solution, mask: solution.deferred_digital(starts[mask], ends[mask]))
        return np.maximum(self.riskless(ends) - lost, 0.0)

    def caveats(self, horizon: float) -> tuple[Caveat, ...]:
        alive = 1 - float(self._forward_default_probability(np.array([horizon]))[0])
        error = max(self._values.error(horizon), self._probabilities.error(horizon))
        if error > _DOUBTFUL_ERROR:
            return (Caveat("not_converged", f"Default probabilities may be wrong by as much as {error:.1e}."),)
        if alive < 10 * max(error, _LEAST_SURVIVAL):
            message = f"Survival to {horizon:g} years is within the solver's error of 0: late hazards are unreliable."
            return (Caveat("not_converged", message),)
        return ()


@dataclass(frozen=True, kw_only=True, eq=False)
class ZhouFirstPassage(FirstPassage):
    """Its own bonds recover a share of the assets over the barrier, which a jump can leave well below 1."""

    asset_recovery: float = 1.0

    def own_debt(self, maturities: FloatArray, recovery_type: RecoveryType) -> FirmDebt | None:
        claim = {"treasury": Claim.ASSETS_AT_HORIZON, "par": Claim.ASSETS_AT_DEFAULT}.get(recovery_type)
        if claim is None:
            return None
        riskless, defaulted = self.riskless(maturities), self._forward_default_probability(maturities)
        return FirmDebt(
            times=maturities,
            riskless_prices=riskless,
            default_probabilities=defaulted,
            zero_recovery_prices=riskless * (1 - defaulted),
            recovery_values=self.asset_recovery * self._values.value(claim, maturities),
        )

    def curve_diagnostics(self, times: FloatArray) -> FirmDebt | None:
        return self.own_debt(times, "treasury")
