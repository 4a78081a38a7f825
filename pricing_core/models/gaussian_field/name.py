"""One name in the field: its bonds, its default density, and how far its intensity goes below zero."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pricing_core.errors import Caveat, PricingError
from pricing_core.instruments.claims import RecoveryType
from pricing_core.market.curves import StepCurve
from pricing_core.market.view import MarketView
from pricing_core.models.gaussian_field.claims import Claims
from pricing_core.models.gaussian_field.covariance import LEVELS, RATE, SPREAD, FieldCovariance
from pricing_core.models.gaussian_field.dynamics import FieldDynamics, LinearIntensity, QuotedSpread
from pricing_core.models.gaussian_field.negative_intensity import (
    IntensityCurves,
    IntensityLaw,
    NegativeIntensity,
    assess_negative_intensity,
)
from pricing_core.models.single_name import SingleName
from pricing_core.numerics.arrays import FloatArray

_ONE = StepCurve.flat(1.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class GaussianName(SingleName):
    """The name's curve is read on first use, so riskless claims need none."""

    view: MarketView
    covariance: FieldCovariance
    stated_recovery: StepCurve | None
    linear_intensity: LinearIntensity | None
    _assessed: dict[float, NegativeIntensity] = field(default_factory=dict)

    @cached_property
    def rates(self) -> FieldDynamics:
        """For claims that do not depend on the name."""
        return FieldDynamics(self.covariance, self.view.discount)

    @cached_property
    def dynamics(self) -> FieldDynamics:
        spread = self.linear_intensity or QuotedSpread(self.view.credit.spread)
        return FieldDynamics(self.covariance, self.view.discount, spread)

    @cached_property
    def recoveries(self) -> StepCurve | None:
        if self.stated_recovery is None and (self.view.has_credit or self.linear_intensity is None):
            return StepCurve.flat(self.view.credit.recovery)
        return self.stated_recovery

    @cached_property
    def intensity_per_spread(self) -> StepCurve:
        if self.linear_intensity is not None or self.recoveries is None:
            return _ONE
        return StepCurve(self.recoveries.ends, 1 / (1 - self.recoveries.rates))

    def loss_per_spread(self, recovery: float | None) -> StepCurve:
        """The rate at which a bond with recovery of market value loses value, per unit of the second field."""
        if recovery is not None:
            return self.intensity_per_spread.scaled(1 - recovery)
        if self.linear_intensity is None:
            return _ONE
        if self.recoveries is None:
            raise PricingError(
                "Neither the model nor the market has a recovery for this name, so give one, such as 0.4.",
                code="missing_recovery",
                at="/model/recovery",
            )
        return StepCurve(self.recoveries.ends, 1 - self.recoveries.rates)

    def claims(self, *, alive_at: ArrayLike, paid_at: ArrayLike, later_loss: StepCurve | None = None) -> Claims:
        """1 paid if the name is alive at a time, less a `later_loss` on the spread until the payment."""
        return Claims.discounting(
            rates_until=paid_at, spreads_until=alive_at, before=self.intensity_per_spread, after=later_loss
        )

    @property
    def recovery(self) -> float | None:
        steps = self.recoveries
        return None if steps is None or np.ptp(steps.rates) > 0 else float(steps.rates[0])

    @property
    def recovery_type(self) -> RecoveryType:
        return "market_value"

    @property
    def can_default(self) -> bool:
        return self.view.reference is not None or self.linear_intensity is not None

    @cached_property
    def _jumps(self) -> FloatArray:
        return np.concatenate((self.view.discount.knots, self.dynamics.spread.knots, self.intensity_per_spread.knots))

    @property
    def knots(self) -> FloatArray:
        return np.append(self._jumps, self.covariance.knots)

    def riskless(self, times: FloatArray) -> FloatArray:
        return self.view.discount.factor(times)

    def zero_recovery(self, times: FloatArray) -> FloatArray:
        return self.converting_bond(times, times)

    def survival(self, times: FloatArray) -> FloatArray:
        return self.dynamics.prices(self.claims(alive_at=times, paid_at=0.0))

    def converting_bond(self, starts: FloatArray, ends: FloatArray) -> FloatArray:
        return self.dynamics.prices(self.claims(alive_at=starts, paid_at=ends))

    def market_value_bond(self, times: FloatArray, recovery: float | None, start: float = 0.0) -> FloatArray:
        claims = self.claims(alive_at=start, paid_at=times, later_loss=self.loss_per_spread(recovery))
        return self.dynamics.prices(claims)

    def _mean_intensities(self, times: FloatArray, *weightings: Claims) -> list[FloatArray]:
        """The risk-neutral mean, and then the mean with paths weighted by each claim."""
        mean = self.dynamics.mean_levels(times)[:, SPREAD]
        means = (mean, *(mean + self.dynamics.weighting_shift(times, claims)[:, SPREAD] for claims in weightings))
        scale = self.intensity_per_spread.rate(times)
        return [scale * spread for spread in means]

    def hazard(self, times: FloatArray) -> FloatArray:
        return self._mean_intensities(times, self.claims(alive_at=times, paid_at=0.0))[1]

    def default_density(self, times: FloatArray) -> FloatArray:
        bonds = self.claims(alive_at=times, paid_at=times)
        return self.dynamics.prices(bonds) * self._mean_intensities(times, bonds)[1]

    def _intensity_law(self, times: FloatArray, horizon_bond: Claims) -> IntensityLaw:
        bonds = self.claims(alive_at=times, paid_at=times)
        survival = Claims(bonds.nodes, bonds.weights * (0.0, 1.0))
        mean, forward, hazard, at_horizon = self._mean_intensities(times, bonds, survival, horizon_bond)
        variance = np.maximum(self.covariance.final(LEVELS, times, times)[:, SPREAD, SPREAD], 0.0)
        deviation = np.sqrt(variance) * self.intensity_per_spread.rate(times)
        return IntensityLaw(mean=mean, deviation=deviation, forward=forward, hazard=hazard, at_horizon=at_horizon)

    def diagnostics(self, horizon: float) -> NegativeIntensity:
        if horizon not in self._assessed:
            bond = self.claims(alive_at=horizon, paid_at=horizon)
            self._assessed[horizon] = assess_negative_intensity(
                lambda times: self._intensity_law(times, bond),
                horizon=horizon,
                jumps=self._jumps,
                zero_recovery_bond=float(self.dynamics.prices(bond)[0]),
            )
        return self._assessed[horizon]

    def caveats(self, horizon: float) -> tuple[Caveat, ...]:
        return self.diagnostics(horizon).caveats

    def curve_diagnostics(self, times: FloatArray) -> IntensityCurves | None:
        if not self.can_default:
            return None
        horizon = float(times.max())
        law = self._intensity_law(times, self.claims(alive_at=horizon, paid_at=horizon))
        shift = self.dynamics.weighting_shift(times, self.claims(alive_at=times, paid_at=times))
        rate = (self.dynamics.mean_levels(times) + shift)[:, RATE]
        return IntensityCurves(
            intensity_means=law.mean,
            intensity_standard_deviations=law.deviation,
            negative_intensity_probabilities=law.negative_probability,
            forward_spreads=rate + law.forward - self.view.discount.rate(times),
            floor_bias_bound=self.diagnostics(horizon).floor_bias_bound,
        )
