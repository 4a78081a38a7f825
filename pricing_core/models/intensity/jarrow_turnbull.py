"""A Vasicek short rate, and an intensity that is linear in it and in a market index (Jarrow and Turnbull 2000)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from pricing_core.errors import Caveat
from pricing_core.instruments.claims import RecoveryType
from pricing_core.market.curves import Curve
from pricing_core.market.view import MarketView
from pricing_core.models.intensity.affine import AffineModel, StateLaw
from pricing_core.models.intensity_floor import check_times
from pricing_core.models.paths import PathSimulator, ScenarioGrid
from pricing_core.models.quadratic import CurveBlock, FactorBlock, GeneralBlock, Quadratic, QuadraticName
from pricing_core.models.quadratic.block import Block, BondPower, Stage, Times
from pricing_core.models.shifted import ShiftedName, loss_share
from pricing_core.models.transform import ExchangeTerms, LognormalExchange
from pricing_core.models.vasicek import Vasicek
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.decay import integral_covariance, level_integral_covariance
from pricing_core.numerics.factor_laws import NormalLaw
from pricing_core.numerics.riccati import Coefficients, polynomial

_LIKELY_NEGATIVE = 0.05
_NO_SQUARES = np.zeros((2, 2))
_WIDTH = 7


@dataclass(frozen=True, kw_only=True, eq=False)
class RateAndIndex(FactorBlock):
    """The short rate r and a correlated Brownian index Z. They are jointly normal, so no equation is solved."""

    rate: Vasicek
    correlation: float = 0.0
    rate_sensitivity: float = 0.0
    index_sensitivity: float = 0.0

    @property
    def initial_state(self) -> FloatArray:
        return np.array([self.rate.initial_rate, 0.0])

    @cached_property
    def rate_polynomial(self) -> FloatArray:
        return polynomial([1.0, 0.0], _NO_SQUARES)

    @cached_property
    def intensity_polynomial(self) -> FloatArray:
        return polynomial([self.rate_sensitivity, self.index_sensitivity], _NO_SQUARES)

    def advance(self, exponent: Coefficients, weights: Coefficients, start: Times, end: Times) -> Coefficients:
        reversion, span = self.rate.mean_reversion, floats(end - start)
        variance, covariance = self.rate.volatility**2, self.correlation * self.rate.volatility
        on_rate, on_index, rate_weight, index_weight = (part[..., k] for part in (exponent, weights) for k in (1, 2))
        decayed, duration = np.exp(-reversion * span), self.rate.duration(span)
        area = level_integral_covariance(0.0, reversion, span)
        squared_area, moment = np.moveaxis(integral_covariance([reversion, 0.0], reversion, span[..., None]), -1, 0)
        # The covariances of r, Z and their integrals with all that is in the exponent.
        with_rate = variance * duration * (on_rate * (1 + decayed) - rate_weight * duration) / 2
        with_rate = with_rate + covariance * (on_index * duration - index_weight * (span * duration - area))
        with_index = covariance * (on_rate * duration - rate_weight * area) + span * (
            on_index - index_weight * span / 2
        )
        with_rate_integral = variance * (on_rate * duration**2 / 2 - rate_weight * squared_area)
        with_rate_integral = with_rate_integral + covariance * (on_index * area - index_weight * moment)
        with_index_integral = covariance * (on_rate * (span * duration - area) - rate_weight * moment)
        with_index_integral = with_index_integral + span**2 * (on_index / 2 - index_weight * span / 3)
        total_variance = on_rate * with_rate + on_index * with_index
        total_variance = total_variance - rate_weight * with_rate_integral - index_weight * with_index_integral
        drift = reversion * self.rate.long_term_mean
        constant = exponent[..., 0] + drift * (on_rate * duration - rate_weight * area) + total_variance / 2
        result = np.zeros((*constant.shape, exponent.shape[-1]), constant.dtype)
        result[..., 0] = constant
        result[..., 1] = on_rate * decayed - rate_weight * duration
        result[..., 2] = on_index - index_weight * span
        if exponent.shape[-1] > _WIDTH:
            carried, of_rate, of_index = (exponent[..., _WIDTH + k] for k in range(3))
            result[..., _WIDTH] = carried + of_rate * (drift * duration + with_rate) + of_index * with_index
            result[..., _WIDTH + 1] = of_rate * decayed
            result[..., _WIDTH + 2] = of_index
        return result

    def covariances(self, times: Times) -> tuple[FloatArray, FloatArray]:
        """The variance of r, and its covariance with Z, whose own variance is the time."""
        return self.rate.deviation(times) ** 2, self.correlation * self.rate.volatility * self.rate.duration(times)

    def directions(self, time: float) -> FloatArray:
        """A root of the covariance of r and Z."""
        rate_variance, covariance = map(float, self.covariances(time))
        shared = covariance / math.sqrt(time) if time > 0 else 0.0
        return np.array([[shared, math.sqrt(max(rate_variance - shared**2, 0.0))], [math.sqrt(time), 0.0]])

    def as_general_block(self) -> GeneralBlock:
        """The same dynamics, in the form that the engine simulates."""
        covariance = self.correlation * self.rate.volatility
        return GeneralBlock(
            initial_values=self.initial_state,
            drift=np.array([self.rate.mean_reversion * self.rate.long_term_mean, 0.0]),
            drift_matrix=np.diag([-self.rate.mean_reversion, 0.0]),
            covariance=np.array([[self.rate.volatility**2, covariance], [covariance, 1.0]]),
            rate_loadings=self.rate_polynomial[1:3],
            intensity_loadings=self.intensity_polynomial[1:3],
        )

    def intensity_moments(self, times: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The risk-neutral mean and deviation of the block's part of the intensity."""
        to_rate, to_index = self.rate_sensitivity, self.index_sensitivity
        rate_variance, covariance = self.covariances(times)
        variance = to_rate**2 * rate_variance + 2 * to_rate * to_index * covariance + to_index**2 * times
        return to_rate * self.rate.mean(times), np.sqrt(np.maximum(variance, 0.0))

    def intensity_floor(self, times: FloatArray) -> FloatArray:
        mean, deviation = self.intensity_moments(times)
        return np.where(deviation > 0, -np.inf, mean)

    def scaled(self, multiple: float) -> "RateAndIndex":
        return replace(
            self,
            rate_sensitivity=multiple * self.rate_sensitivity,
            index_sensitivity=multiple * self.index_sensitivity,
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class JarrowTurnbull(AffineModel):
    factors: RateAndIndex
    base_intensity: Curve

    @classmethod
    def of(cls, factors: RateAndIndex, base_intensity: Curve, recovery: float | None = None) -> "JarrowTurnbull":
        blocks = (factors, CurveBlock(intensity=base_intensity))
        return cls(blocks=blocks, recovery=recovery, factors=factors, base_intensity=base_intensity)

    def single_name(self, view: MarketView) -> "JarrowTurnbullName":
        return JarrowTurnbullName(self)

    def exchange(self, view: MarketView, terms: ExchangeTerms) -> LognormalExchange:
        stages = [Stage(terms.expiry, 1.0, float(terms.knock_out))]
        bonds = [
            BondPower(bond.maturity, loss_share(bond, self.recovery), 1.0) for bond in (terms.received, terms.paid)
        ]
        received, paid = (math.exp(self.log_transform(stages, [bond])) for bond in bonds)
        first, second = (self.factors.bond_exponent(terms.expiry, maturity, loss)[1:3] for maturity, loss, _ in bonds)
        exposures = (first - second) @ self.factors.directions(terms.expiry)
        return LognormalExchange(received=received, paid=paid, log_variance=float(exposures @ exposures))

    @property
    def _stepped_blocks(self) -> tuple[Block, ...]:
        return (self.factors.as_general_block(), *self.blocks[1:])

    def path_simulator(self, view: MarketView, grid: ScenarioGrid) -> PathSimulator:
        return Quadratic.path_simulator(replace(self, blocks=self._stepped_blocks), view, grid)

    def shifted_path_simulator(self, name: ShiftedName, grid: ScenarioGrid) -> PathSimulator:
        return Quadratic(blocks=self._stepped_blocks).shifted_path_simulator(name, grid)

    def survival_law(self, expiry: float) -> StateLaw:
        factors = self.factors
        carrying = np.eye(2 * _WIDTH)[[_WIDTH + 1, _WIDTH + 2]]
        means = factors.advance(carrying, factors.rate_polynomial + factors.intensity_polynomial, 0.0, expiry)
        mean = means[:, _WIDTH] + means[:, _WIDTH + 1] * factors.rate.initial_rate
        return StateLaw(mean, factors.directions(expiry), (NormalLaw(), NormalLaw()))


@dataclass(frozen=True, kw_only=True)
class JarrowTurnbullDiagnostics:
    negative_intensity_probability: float
    intensity_mean: float
    intensity_standard_deviation: float


@dataclass(frozen=True, kw_only=True, eq=False)
class JarrowTurnbullCurves:
    negative_intensity_probabilities: FloatArray
    intensity_means: FloatArray
    intensity_standard_deviations: FloatArray


@dataclass(frozen=True, eq=False)
class JarrowTurnbullName(QuadraticName):
    model: JarrowTurnbull

    @property
    def can_default(self) -> bool:
        return True

    @property
    def recovery_type(self) -> RecoveryType:
        return "treasury"

    def curve_diagnostics(self, times: FloatArray) -> JarrowTurnbullCurves:
        mean, deviation = self.model.factors.intensity_moments(times)
        mean = mean + self.model.base_intensity.rate(times)
        is_random = deviation > 0
        chance = np.where(is_random, ndtr(-mean / np.where(is_random, deviation, 1.0)), mean < 0)
        return JarrowTurnbullCurves(
            negative_intensity_probabilities=chance, intensity_means=mean, intensity_standard_deviations=deviation
        )

    def diagnostics(self, horizon: float) -> JarrowTurnbullDiagnostics:
        curves = self.curve_diagnostics(np.array([horizon]))
        return JarrowTurnbullDiagnostics(
            negative_intensity_probability=float(curves.negative_intensity_probabilities[0]),
            intensity_mean=float(curves.intensity_means[0]),
            intensity_standard_deviation=float(curves.intensity_standard_deviations[0]),
        )

    def caveats(self, horizon: float) -> tuple[Caveat, ...]:
        """A normal intensity can always be negative, so this warns only where that matters."""
        times = np.sort(check_times(self.knots, horizon))
        curves = self.curve_diagnostics(times)
        chances = curves.negative_intensity_probabilities
        # Discounting moves the mean by at most the two deviations' product, which usually settles the matter.
        factors = self.model.factors
        exposure = (1 + abs(factors.rate_sensitivity)) * factors.rate.volatility + abs(factors.index_sensitivity)
        if (curves.intensity_means < curves.intensity_standard_deviations * exposure * np.sqrt(times**3 / 3)).any():
            backwards = np.minimum(self.hazard(times), self.model.forward_intensity(times, 1.0)[1]) < 0
            if backwards.any():
                message = (
                    f"The hazard rate or the default density is negative at {times[backwards][0]:.3g} years. "
                    "The intensity is normal and not floored, so survival rises there and can pass 1."
                )
                return (Caveat("negative_intensity", message),)
        if chances.max() <= _LIKELY_NEGATIVE:
            return ()
        worst = chances.argmax()
        message = f"The intensity is negative with probability {chances[worst]:.3g} at {times[worst]:.3g} years."
        return (Caveat("negative_intensity", f"{message} It is not floored."),)
