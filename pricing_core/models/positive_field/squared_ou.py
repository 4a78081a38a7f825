"""Rates and intensities that are sums of squared Ornstein-Uhlenbeck factors (Furrer 2003, sections 3.2 and 4.1)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from pricing_core.errors import Caveat
from pricing_core.instruments.claims import RecoveryType
from pricing_core.market.view import MarketView
from pricing_core.models.intensity_floor import check_times
from pricing_core.models.positive_field.blocks import Line, SquaredFactor, TrendBlock
from pricing_core.models.quadratic import BondPower, Quadratic, QuadraticName, Stage
from pricing_core.models.shifted import loss_share
from pricing_core.models.transform import Computed, Exchange, ExchangeTerms
from pricing_core.numerics.arrays import FloatArray

# One wording for all horizons, so that the caplets of a cap warn once.
_NEGATIVE_FLOOR = Caveat(
    "negative_rate",
    "The factors alone give forward rates above the market's, so the fitted short rate can turn negative. "
    "Smaller loadings or volatilities keep it positive.",
)


@dataclass(frozen=True, kw_only=True, eq=False)
class ShortRateFigures:
    forward_rates: FloatArray
    short_rate_means: FloatArray
    short_rate_standard_deviations: FloatArray


@dataclass(frozen=True, kw_only=True, eq=False)
class SquaredExchange(Exchange):
    """ln(A / B) = `level` + `curvature` Z^2, and Z is normal with either claim as the numeraire."""

    today: tuple[float, float]
    level: float
    curvature: float
    laws: tuple[tuple[float, float], ...]
    """Mean and variance of Z under A and under B."""

    @property
    def values(self) -> tuple[float, float]:
        return self.today

    @property
    def is_certain(self) -> bool:
        return self.curvature == 0 or min(variance for _, variance in self.laws) <= 0

    def _chance(self, strike: float, law: tuple[float, float], *, above: bool) -> float:
        """That A / B ends above the strike, or below it."""
        bound = math.sqrt(max((math.log(strike) - self.level) / self.curvature, 0.0))
        mean, deviation = law[0], math.sqrt(law[1])
        upper, lower = (bound - mean) / deviation, (-bound - mean) / deviation
        inside = above == (self.curvature < 0)
        return float(ndtr(upper) - ndtr(lower) if inside else ndtr(-upper) + ndtr(lower))

    def time_value(self, strike: float) -> Computed:
        if self.is_certain:
            return Computed(0.0)
        received, cost = self.today[0], strike * self.today[1]
        call = cost > received
        first, second = (self._chance(strike, law, above=call) for law in self.laws)
        return Computed(max((received * first - cost * second) * (1 if call else -1), 0.0))

    def exercise_probability(self, strike: float) -> Computed:
        if self.is_certain:
            return Computed(float(self.today[0] > strike * self.today[1]))
        return Computed(self._chance(strike, self.laws[1], above=True))


@dataclass(frozen=True, kw_only=True, eq=False)
class SquaredOu:
    rate: Line
    intensity: Line
    factors: tuple[SquaredFactor, ...]
    recovery: float | None = None
    fitted: bool = False
    """Whether the market's discount curve will replace `rate`."""

    @cached_property
    def engine(self) -> Quadratic:
        trend = TrendBlock(rate=self.rate, intensity=self.intensity)
        return Quadratic(blocks=(trend, *self.factors), recovery=self.recovery)

    def single_name(self, view: MarketView) -> "SquaredOuName":
        return SquaredOuName(self.engine, self, view)

    def factor_forwards(self, times: FloatArray) -> FloatArray:
        """What the factors add to the instantaneous forward rate."""
        as_intensities = (replace(factor, intensity_loading=factor.rate_loading) for factor in self.factors)
        return sum((factor.forward_intensity(times, 0.0)[1] for factor in as_intensities), np.zeros_like(times))

    def rate_floor(self, view: MarketView, times: FloatArray) -> FloatArray:
        return view.discount.rate(times) - self.factor_forwards(times) if self.fitted else self.rate.at(times)

    def fit_caveats(self, view: MarketView, horizon: float) -> tuple[Caveat, ...]:
        if not self.fitted:
            return ()
        if self.rate_floor(view, check_times(view.discount.knots, horizon)).min() >= 0:
            return ()
        return (_NEGATIVE_FLOOR,)

    def exchange(self, view: MarketView, terms: ExchangeTerms) -> Exchange:
        """In closed form if one factor moves the claims against each other, and otherwise by Fourier inversion."""
        stage = Stage(terms.expiry, 1.0, float(terms.knock_out))
        bonds = [
            BondPower(claim.maturity, loss_share(claim, self.recovery), 1.0) for claim in (terms.received, terms.paid)
        ]
        curvatures = {
            factor: [factor.gaussian.bond_exponent(terms.expiry, *bond[:2])[2] for bond in bonds]
            for factor in self.factors
        }
        moving = [factor for factor, (received, paid) in curvatures.items() if received != paid and factor.volatility]
        if len(moving) > 1:
            return self.engine.exchange(view, terms)
        received, paid = (float(self.engine.log_transform([stage], [bond])) for bond in bonds)
        level, curvature, laws = received - paid, 0.0, ((0.0, 0.0), (0.0, 0.0))
        for factor in moving:
            own = [float(factor.log_transform([stage], [bond])) for bond in bonds]
            constants = [factor.gaussian.bond_exponent(terms.expiry, *bond[:2])[0] for bond in bonds]
            level += constants[0] - constants[1] - (own[0] - own[1])
            curvature = curvatures[factor][0] - curvatures[factor][1]
            laws = factor.tilted_law(stage, curvatures[factor][0]), factor.tilted_law(stage, curvatures[factor][1])
        return SquaredExchange(today=(math.exp(received), math.exp(paid)), level=level, curvature=curvature, laws=laws)


@dataclass(frozen=True, eq=False)
class SquaredOuName(QuadraticName):
    source: SquaredOu
    view: MarketView

    @property
    def recovery_type(self) -> RecoveryType:
        return "market_value"

    def rate_caveats(self, horizon: float) -> tuple[Caveat, ...]:
        return self.source.fit_caveats(self.view, horizon)

    def caveats(self, horizon: float) -> tuple[Caveat, ...]:
        return super().caveats(horizon) + self.rate_caveats(horizon)

    def curve_diagnostics(self, times: FloatArray) -> ShortRateFigures:
        floor = self.source.rate_floor(self.view, times)
        means, variances = floor.copy(), np.zeros_like(times)
        for factor in self.source.factors:
            mean, variance = factor.square_moments(times)
            means += factor.rate_loading * mean
            variances += factor.rate_loading**2 * variance
        return ShortRateFigures(
            forward_rates=floor + self.source.factor_forwards(times),
            short_rate_means=means,
            short_rate_standard_deviations=np.sqrt(variances),
        )
