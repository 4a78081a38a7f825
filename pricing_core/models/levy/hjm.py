"""The Levy HJM model of one name (Oezkan 2002, sections 3.2 and 3.6 to 3.10)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.market.curves import Curve, StepCurve
from pricing_core.market.view import MarketView
from pricing_core.models.intensity_floor import negative_intensity_caveats
from pricing_core.models.levy.bond_spreads import SpreadConvention, zero_recovery_spread
from pricing_core.models.levy.curve_paths import CurveSimulator
from pricing_core.models.levy.forward_curves import Discounting, Factor, ForwardCurves
from pricing_core.models.levy.loadings import ExponentialLoading
from pricing_core.models.paths import ScenarioGrid
from pricing_core.models.single_name import SingleName
from pricing_core.models.transform import Claim, Exchange, ExchangeTerms
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.decay import decay_integral
from pricing_core.numerics.levy import Driver

_CONVEXITY = Caveat(
    "approximation",
    "The model matches the bonds that the CDS quotes imply. Random spreads add convexity to swaps, so it reprices "
    "the quotes themselves only roughly.",
)


@dataclass(frozen=True, kw_only=True, eq=False)
class LevyHjmCurves:
    short_rate_means: FloatArray
    short_rate_standard_deviations: FloatArray
    short_spread_means: FloatArray | None = None
    short_spread_standard_deviations: FloatArray | None = None


def riskless_curves(factors: tuple[Factor, ...], rates: Curve) -> ForwardCurves:
    return ForwardCurves(factors=factors, rates=rates, spreads=StepCurve.flat(0.0))


@dataclass(frozen=True, eq=False)
class LevyHjmName(SingleName):
    """The spread is that of the market-value bond, or under `treasury` that of the zero-recovery bond."""

    factors: tuple[Factor, ...]
    convention: SpreadConvention
    view: MarketView

    @cached_property
    def intensity_per_spread(self) -> float:
        return 1 / (1 - self.recovery) if self.convention == "market_value" else 1.0

    @cached_property
    def curves(self) -> ForwardCurves:
        credit = self.view.credit
        spreads = credit.spread if self.convention == "market_value" else zero_recovery_spread(credit)
        return ForwardCurves(factors=self.factors, rates=self.view.discount, spreads=spreads)

    @property
    def method(self) -> str:
        return "quadrature"

    @property
    def recovery(self) -> float:
        return self.view.credit.recovery

    @property
    def recovery_type(self) -> SpreadConvention:
        return self.convention

    @property
    def can_default(self) -> bool:
        return self.view.reference is not None

    @property
    def knots(self) -> FloatArray:
        return np.append(self.curves.rates.knots, self.curves.spreads.knots)

    def riskless(self, times: FloatArray) -> FloatArray:
        return self.view.discount.factor(times)

    def zero_recovery(self, times: FloatArray) -> FloatArray:
        return np.exp(self.curves.log_value(times, 1, self.intensity_per_spread))

    def survival(self, times: FloatArray) -> FloatArray:
        return np.exp(self.curves.log_value(times, 0, self.intensity_per_spread))

    def hazard(self, times: FloatArray) -> FloatArray:
        return self.intensity_per_spread * self.curves.mean_spread(times, 0, self.intensity_per_spread)

    def default_density(self, times: FloatArray) -> FloatArray:
        weight = self.intensity_per_spread
        return self.zero_recovery(times) * weight * self.curves.mean_spread(times, 1, weight)

    def discounting(self, claim: Claim, alive_until: float) -> Discounting:
        loss = float(claim.recovery_type == "zero")
        if claim.recovery_type == "market_value":
            loss = 1 - (self.recovery if claim.recovery is None else claim.recovery)
        weight = self.intensity_per_spread
        return Discounting(maturity=claim.maturity, switch=alive_until, early=weight, late=weight * loss)

    def converting_bond(self, starts: FloatArray, ends: FloatArray) -> FloatArray:
        pairs = zip(starts.tolist(), ends.tolist(), strict=True)
        return np.array([self.curves.value(self.discounting(Claim(end), start)) for start, end in pairs])

    def market_value_bond(self, times: FloatArray, recovery: float | None, start: float = 0.0) -> FloatArray:
        claims = (self.discounting(Claim(end, "market_value", recovery), start) for end in times.tolist())
        return np.array([self.curves.value(claim) for claim in claims])

    def intensity_floor(self, times: FloatArray) -> FloatArray:
        return self.intensity_per_spread * self.curves.spread_floor(times)

    def caveats(self, horizon: float) -> tuple[Caveat, ...]:
        factors = self.curves.spread_factors
        is_convex = any(self.intensity_per_spread != 1 or not factor.rate.is_zero for factor in factors)
        misses_quotes = is_convex and self.view.credit.pillars is not None
        return (*negative_intensity_caveats(self, horizon), *([_CONVEXITY] if misses_quotes else []))

    def curve_diagnostics(self, times: FloatArray) -> LevyHjmCurves:
        means, deviations = riskless_curves(self.factors, self.view.discount).short_rate_moments(times)
        if not self.can_default:
            return LevyHjmCurves(short_rate_means=means, short_rate_standard_deviations=deviations)
        return LevyHjmCurves(
            short_rate_means=means,
            short_rate_standard_deviations=deviations,
            short_spread_means=self.curves.mean_spread(times, 0, 0),
            short_spread_standard_deviations=self.curves.deviation(times, lambda factor: factor.spread),
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class LevyHjm:
    factors: tuple[Factor, ...]
    recovery_type: SpreadConvention = "market_value"

    def single_name(self, view: MarketView) -> LevyHjmName:
        return LevyHjmName(self.factors, self.recovery_type, view)

    def exchange(self, view: MarketView, terms: ExchangeTerms) -> Exchange:
        claims = terms.received, terms.paid
        if not terms.knock_out:
            riskless = (Discounting(maturity=claim.maturity, switch=terms.expiry) for claim in claims)
            return riskless_curves(self.factors, view.discount).exchange(*riskless)
        name = self.single_name(view)
        return name.curves.exchange(*(name.discounting(claim, terms.expiry) for claim in claims))

    def path_simulator(self, view: MarketView, grid: ScenarioGrid) -> CurveSimulator:
        if view.reference is None:
            return CurveSimulator(grid=grid, curves=riskless_curves(self.factors, view.discount))
        name = self.single_name(view)
        return CurveSimulator(
            grid=grid,
            curves=name.curves,
            label=view.reference,
            intensity_per_spread=name.intensity_per_spread,
            treasury_recovery=name.recovery if self.recovery_type == "treasury" else None,
        )


def bonds_given_short_rate(
    rates: Curve, driver: Driver, loading: ExponentialLoading, *, time: float, short_rate: float, maturities: FloatArray
) -> FloatArray:
    """Riskless bonds at a later time. With one factor that does not oscillate, the short rate is the whole state."""
    factor, now, terms = Factor(driver=driver, rate=loading), np.array([time]), maturities - time
    shock = short_rate - rates.rate(now) - factor.rate_drift(now)
    drifts = factor.integrate(factor.rate_drift, np.concatenate((maturities, terms, now)))
    drift = drifts[: terms.size] - drifts[terms.size : -1] - drifts[-1]
    forward = rates.integral(maturities) - rates.integral(now)
    return floats(np.exp(-forward - decay_integral(loading.decay, terms) * shock - drift))
