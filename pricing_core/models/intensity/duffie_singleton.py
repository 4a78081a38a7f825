"""A short rate and an intensity that are linear in square-root factors (Duffie and Singleton 1999)."""

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import expm

from pricing_core.errors import PricingError
from pricing_core.instruments.claims import RecoveryType
from pricing_core.market.curves import StepCurve
from pricing_core.market.view import MarketView
from pricing_core.models.intensity.affine import AffineModel, StateLaw
from pricing_core.models.quadratic import CirBlock, CurveBlock, FactorBlock, GeneralBlock, QuadraticName
from pricing_core.models.single_name import required_recovery
from pricing_core.models.transform import Exchange, ExchangeTerms
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.decay import decay_integral
from pricing_core.numerics.factor_laws import square_root_law

_ROUNDING = 1e-14
# A Poisson count with a larger mean overflows; the step's noise is then far below rounding anyway.
_LARGEST_COUNT = 1e18


@dataclass(frozen=True, kw_only=True, eq=False)
class SquareRootFactors:
    """dy = reversion (long_term_means - y) dt + volatilities sqrt(y) dW, with independent W."""

    initial_values: FloatArray
    reversion: FloatArray
    long_term_means: FloatArray
    volatilities: FloatArray
    rate_loadings: FloatArray
    intensity_loadings: FloatArray

    def __post_init__(self) -> None:
        drifts = self.reversion @ self.long_term_means
        for factor in np.flatnonzero(drifts < -_ROUNDING * (np.abs(self.reversion) @ np.abs(self.long_term_means)))[:1]:
            raise PricingError(
                f"Factor {factor} would have a drift of {drifts[factor]:.3g} when all factors are 0, and so turn "
                "negative. Its mean reversion times its long-term mean must be at least the sum of its couplings "
                "times the other factors' long-term means, or at least 0 if it has none.",
                code="inadmissible_model",
                at=f"factors/{factor}/long_term_mean",
            )

    @cached_property
    def inflows(self) -> FloatArray:
        """The drift at zero."""
        return np.maximum(self.reversion @ self.long_term_means, 0.0)

    @cached_property
    def coupling(self) -> FloatArray:
        return np.diag(np.diag(self.reversion)) - self.reversion

    def blocks(self) -> tuple[FactorBlock, ...]:
        """One block with a closed form per factor if they are independent and revert, and else one for all."""
        speeds, size = np.diag(self.reversion), self.initial_values.size
        if not self.coupling.any() and (speeds >= 0).all():
            return tuple(
                CirBlock(
                    initial_value=self.initial_values[factor],
                    mean_reversion=speeds[factor],
                    long_term_mean=self.long_term_means[factor],
                    volatility=self.volatilities[factor],
                    rate_loading=self.rate_loadings[factor],
                    intensity_loading=self.intensity_loadings[factor],
                )
                for factor in range(size)
            )
        covariances = np.zeros((size, size, size))
        covariances[np.diag_indices(size, 3)] = self.volatilities**2
        coupled = GeneralBlock(
            initial_values=self.initial_values,
            drift=self.inflows,
            drift_matrix=-self.reversion,
            linear_covariances=covariances,
            rate_loadings=self.rate_loadings,
            intensity_loadings=self.intensity_loadings,
        )
        return (coupled,)

    def survival_transition(self, factor: int, expiry: float) -> tuple[float, float]:
        """An independent factor's mean at `expiry` under the survival measure, per unit of inflow and of its start."""
        reversion, variance = self.reversion[factor, factor], self.volatilities[factor] ** 2
        # A negative rate loading can make the speed imaginary; the results stay real.
        speed = cmath.sqrt(reversion**2 + 2 * variance * (self.rate_loadings + self.intensity_loadings)[factor])
        duration = -np.expm1(-speed * expiry) / speed if speed else expiry
        denominator = 1 + (reversion - speed) * duration / 2
        return (duration / denominator).real, (cmath.exp(-speed * expiry) / denominator**2).real

    def simulate(
        self, generator: np.random.Generator, *, paths: int, horizon: float, steps: int
    ) -> tuple[FloatArray, FloatArray]:
        """The factors at `horizon` and their integrals, a row per path.

        Each factor takes an exact step of its own between two half steps of the coupling (Strang splitting),
        so it stays non-negative and the bias is of second order.
        """
        step, speeds = horizon / steps, np.diag(self.reversion)
        half_coupling, duration = expm(self.coupling * step / 2).T, decay_integral(speeds, step)
        scale = self.volatilities**2 * duration / 2
        states = np.tile(self.initial_values, (paths, 1))
        total = states / 2
        for _ in range(steps):
            remaining = states @ half_coupling * np.exp(-speeds * step)
            moved = remaining + self.inflows * duration
            for factor in np.flatnonzero(scale * _LARGEST_COUNT > moved.max(axis=0)):
                count = generator.poisson(remaining[:, factor] / scale[factor])
                shape = count + self.inflows[factor] * duration[factor] / scale[factor]
                moved[:, factor] = scale[factor] * generator.standard_gamma(shape)
            states = moved @ half_coupling
            total += states
        return states, (total - states / 2) * step


@dataclass(frozen=True, kw_only=True, eq=False)
class DuffieSingleton(AffineModel):
    """`paths`, `steps_per_year` and `seed` serve the swaptions that have to be simulated."""

    factors: SquareRootFactors
    paths: int
    steps_per_year: int
    seed: int

    @classmethod
    def of(
        cls,
        factors: SquareRootFactors,
        *,
        rate: float = 0.0,
        intensity: float = 0.0,
        recovery: float | None = None,
        paths: int = 50_000,
        steps_per_year: int = 12,
        seed: int = 0,
    ) -> "DuffieSingleton":
        blocks = (*factors.blocks(), CurveBlock(rate=rate, intensity=StepCurve.flat(intensity)))
        return cls(
            blocks=blocks, recovery=recovery, factors=factors, paths=paths, steps_per_year=steps_per_year, seed=seed
        )

    def single_name(self, view: MarketView) -> "DuffieSingletonName":
        return DuffieSingletonName(self, view)

    def exchange(self, view: MarketView, terms: ExchangeTerms) -> Exchange:
        if terms.received.recovery_type == "market_value":
            recovery = required_recovery(terms.received.recovery, self.single_name(view), view)
            terms = replace(terms, received=replace(terms.received, recovery=recovery))
        return super().exchange(view, terms)

    def survival_law(self, expiry: float) -> StateLaw | None:
        factors = self.factors
        if factors.coupling.any():
            return None
        means, deviations, laws = [], [], []
        for factor, start in enumerate(factors.initial_values):
            per_inflow, per_start = factors.survival_transition(factor, expiry)
            central, noncentral = factors.inflows[factor] * per_inflow, start * per_start
            scale = factors.volatilities[factor] ** 2 * per_inflow / 4
            deviation, law = square_root_law(scale=scale, central=central, noncentral=noncentral)
            means.append(central + noncentral)
            deviations.append(deviation)
            laws.append(law)
        return StateLaw(np.array(means), np.diag(deviations), tuple(laws))

    def steps_to(self, horizon: float) -> int:
        return max(1, math.ceil(horizon * self.steps_per_year))


@dataclass(frozen=True, eq=False)
class DuffieSingletonName(QuadraticName):
    view: MarketView

    @property
    def can_default(self) -> bool:
        return True

    @property
    def recovery_type(self) -> RecoveryType:
        return "market_value"

    def market_value_bond(self, times: FloatArray, recovery: float | None, start: float = 0.0) -> FloatArray:
        return super().market_value_bond(times, required_recovery(recovery, self, self.view), start)
