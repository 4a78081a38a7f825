"""Lando (1998): a generator that keeps its eigenvectors while its eigenvalues move with the short rate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from pricing_core.errors import Caveat, PricingError
from pricing_core.market.transitions import RatingScale
from pricing_core.market.view import MarketView
from pricing_core.models.rated import Barrier, RatedName, RatingCurves, continued_after_default
from pricing_core.models.ratings.rate_equations import Stage, value_by_state
from pricing_core.models.vasicek import Vasicek
from pricing_core.numerics.arrays import FloatArray, floats

_LEAST_RELATIVE_GAP = 1e-9
# Prices lose this many digits to the eigenvectors.
_MAX_CONDITION = 1e7
_NOTABLE_PROBABILITY = 1e-3
_MAX_EXPONENT = 300.0
_CHECK_POINTS = 33
_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Eigenbasis:
    """Of a generator. The live modes come from the one nearest zero downwards, and default's constant one last."""

    eigenvalues: FloatArray
    """Of the live modes."""
    vectors: FloatArray
    inverse: FloatArray

    @classmethod
    def of(cls, generator: FloatArray) -> "Eigenbasis":
        values, vectors = np.linalg.eig(generator[:-1, :-1])
        order = np.argsort(-values.real)
        gaps = -np.diff(values.real[order], prepend=0.0)
        if np.iscomplexobj(values):
            fault = f"it has the complex eigenvalue {values[values.imag.argmax()]:.4g}"
        elif gaps.min() <= _LEAST_RELATIVE_GAP * gaps.sum():
            fault = f"the eigenvalue {values[order][gaps.argmin()]:.4g} is repeated (default's own is 0)"
        elif np.linalg.cond(vectors) > _MAX_CONDITION:
            fault = "two of them are so close that their eigenvectors cannot be told apart"
        else:
            basis = np.ones(generator.shape)
            basis[:-1, :-1], basis[-1, :-1] = vectors[:, order], 0.0
            return cls(floats(values[order]), basis, floats(np.linalg.inv(basis)))
        raise PricingError(
            f"Lando's model needs a generator with real, distinct eigenvalues, but {fault}. "
            "Use a coarser scale, or `jarrow_lando_turnbull`.",
            code="inadmissible_model",
            at="generator",
        )

    def matrices(self, modes: FloatArray) -> FloatArray:
        """The matrices with these eigenvalues, given along the last axis."""
        return (self.vectors * modes[..., None, :]) @ self.inverse

    @property
    def default_weights(self) -> FloatArray:
        """[rating, mode] Lando's beta: what each live mode adds to each rating's default column."""
        return self.vectors[:-1, :-1] * self.inverse[:-1, -1]


@dataclass(frozen=True, kw_only=True)
class GeneratorValidity:
    """Where G(r) is a generator. An end of the range of rates is None if it is unbounded or there is no range."""

    least_intensity: float
    has_valid_rates: bool
    lowest_valid_rate: float | None
    highest_valid_rate: float | None
    invalid_probability: float


@dataclass(frozen=True, kw_only=True, eq=False)
class LandoCurves(RatingCurves):
    validity: GeneratorValidity


@dataclass(frozen=True, kw_only=True, eq=False)
class Lando(RatedName):
    """G(r) = B diag(intercepts + slopes r, 0) B^-1. It reads no market, so the model is its own name."""

    scale: RatingScale
    basis: Eigenbasis
    intercepts: FloatArray
    slopes: FloatArray
    rate: Vasicek
    own_recovery: float | None = None

    def rated_name(self, view: MarketView) -> "Lando":
        return self

    def single_name(self, view: MarketView) -> "Lando":
        return self

    @property
    def recovery(self) -> float | None:
        return self.own_recovery

    def _modes(self, times: FloatArray, discounting: float) -> FloatArray:
        """[time, live mode] E exp(integral of the eigenvalue - discounting * r)."""
        years = times[:, None]
        exponents = self.intercepts * years + self.rate.log_discount(discounting - self.slopes, years)
        if exponents.max(initial=0.0) > _MAX_EXPONENT:
            raise PricingError(
                f"Negative rates or intensities make prices explode within {times.max():.6g} years. The eigenvalues "
                "must stay below 0: use lower intercepts, smaller slopes or a lower volatility.",
                code="inadmissible_model",
                at="/model",
            )
        return floats(np.exp(exponents))

    def _matrices(self, times: FloatArray, discounting: float) -> FloatArray:
        constant = np.exp(self.rate.log_discount(discounting, times))
        matrices = self.basis.matrices(np.column_stack((self._modes(times, discounting), constant)))[:, :-1]
        # Rounding in the eigenvectors must not show as a negative probability; a true one is kept.
        return np.where((matrices < 0) & (matrices > -self._noise * constant[:, None, None]), 0.0, matrices)

    def riskless(self, times: FloatArray) -> FloatArray:
        return np.exp(self.rate.log_discount(1.0, times))

    def transition_matrices(self, times: FloatArray) -> FloatArray:
        return self._matrices(times, 0.0)

    def state_price_matrices(self, times: FloatArray) -> FloatArray:
        return self._matrices(times, 1.0)

    def default_rates(self, times: FloatArray, *, discounted: bool) -> FloatArray:
        years = times[:, None]
        tilted_rate = self.rate.mean(years) - (discounted - self.slopes) * self.rate.covariance_with_integral(years)
        by_mode = self._modes(times, float(discounted)) * (self.intercepts + self.slopes * tilted_rate)
        return floats(by_mode @ self.basis.default_weights.T)

    def converting_bond(self, starts: FloatArray, ends: FloatArray) -> FloatArray:
        exponents = self.rate.log_discount_in_two(1 - self.slopes, starts[:, None], 1.0, ends[:, None])
        return floats(-np.exp(self.intercepts * starts[:, None] + exponents) @ self.basis.default_weights[self.rating])

    def coupon_prices(self, fixings: FloatArray, payments: FloatArray) -> FloatArray:
        arrivals = self.basis.vectors[self.rating, :-1, None] * self.basis.inverse[:-1, :-1]
        prices = np.empty((fixings.size, len(self.scale)))
        for period, (start, end) in enumerate(zip(fixings, payments, strict=True)):
            exponents = self.rate.log_discount_in_two(1 - self.slopes[:, None], start, 1 - self.slopes, end)
            by_modes = np.exp(self.intercepts[:, None] * start + self.intercepts * (end - start) + exponents)
            prices[period] = -(arrivals * (by_modes @ self.basis.default_weights.T)).sum(axis=0)
        return prices

    @cached_property
    def _level_and_slope(self) -> FloatArray:
        """The two matrices of G(r) = level + slope * r."""
        return self.basis.matrices(np.pad([self.intercepts, self.slopes], ((0, 0), (0, 1))))

    def first_touch(self, barrier: Barrier, maturity: float, *, paid_at_touch: bool) -> tuple[float, str]:
        """Stopping the chain changes its eigenvectors, so there is no formula."""
        level, slope = barrier.stopped(self._level_and_slope)
        touched = np.eye(len(level))[-1]
        discounting = np.diag(1 - touched * paid_at_touch)
        values = value_by_state(self.rate, [Stage(maturity, level, slope - discounting)], touched)
        return float(values[barrier.position(self.rating)]), "spectral"

    def market_value_bond(self, times: FloatArray, recovery: float | None, start: float = 0.0) -> FloatArray:
        def stage(years: float, recovered: float) -> Stage:
            level, slope = continued_after_default(self._level_and_slope, recovered)[:, :-1, :-1]
            return Stage(years, level, slope - np.eye(len(level)))

        kept, face = (self.recovery if recovery is None else recovery) or 0.0, np.ones(len(self.scale))
        stages = ([stage(start, 0.0), stage(time - start, kept)] for time in times.tolist())
        return floats([value_by_state(self.rate, both, face)[self.rating] for both in stages])

    @cached_property
    def _noise(self) -> float:
        """The relative rounding error of a matrix built from the eigenvectors."""
        return 16 * float(np.finfo(float).eps * np.linalg.cond(self.basis.vectors))

    def validity(self, horizon: float) -> GeneratorValidity:
        """Each intensity is linear in the rate, so all are at least 0 on one interval of rates."""
        level, slope = self._level_and_slope
        moves, today = ~np.eye(*level.shape, dtype=np.bool_)[:-1], self.rate.initial_rate
        now, slopes = (
            np.where(np.abs(matrix) < self._noise * np.abs(matrix).max(), 0.0, matrix)[:-1][moves]
            for matrix in (level + slope * today, slope)
        )
        lowest = float(np.max(today - now[slopes > 0] / slopes[slopes > 0], initial=-np.inf))
        highest = float(np.min(today - now[slopes < 0] / slopes[slopes < 0], initial=np.inf))
        exists = lowest <= highest and bool((now[slopes == 0] >= 0).all())
        times = np.linspace(0.0, horizon, _CHECK_POINTS)
        mean, deviation = self.rate.mean(times), np.maximum(self.rate.deviation(times), _ROUNDING / 10)
        outside = ndtr((lowest - _ROUNDING - mean) / deviation) + ndtr((mean - highest - _ROUNDING) / deviation)
        return GeneratorValidity(
            least_intensity=float(now.min()),
            has_valid_rates=exists,
            lowest_valid_rate=lowest if exists and np.isfinite(lowest) else None,
            highest_valid_rate=highest if exists and np.isfinite(highest) else None,
            invalid_probability=min(float(outside.max()), 1.0) if exists else 1.0,
        )

    def intensity_floor(self, times: FloatArray) -> FloatArray:
        level, slope = self._level_and_slope[:, :-1, -1]
        if self.rate.volatility > 0 and slope.any():
            return np.full_like(times, -np.inf)
        return floats((level + slope * self.rate.mean(times)[:, None]).min(axis=1))

    def caveats(self, horizon: float) -> tuple[Caveat, ...]:
        found = self.validity(horizon)
        if found.least_intensity < 0:
            fault = f"At today's rate the pricing generator has the intensity {found.least_intensity:.3g}"
        elif found.invalid_probability > _NOTABLE_PROBABILITY:
            ends = (("below", found.lowest_valid_rate), ("above", found.highest_valid_rate))
            where = " or ".join(f"{side} {rate:.4g}" for side, rate in ends if rate is not None)
            fault = (
                f"An intensity is negative when the rate is {where}, which within {horizon:.3g} years has a "
                f"probability of up to {found.invalid_probability:.3g}"
            )
        elif min(self.state_prices(end := np.array([horizon])).min(), self.state_probabilities(end).min()) < 0:
            fault = f"Rare rates with negative intensities make a state's price negative at {horizon:.3g} years"
        else:
            return ()
        return (Caveat("negative_intensity", f"{fault}. The formulas are used as they are."),)

    def diagnostics(self, horizon: float) -> GeneratorValidity:
        return self.validity(horizon)

    def curve_diagnostics(self, times: FloatArray) -> LandoCurves:
        return LandoCurves(**vars(super().curve_diagnostics(times)), validity=self.validity(float(times.max())))
