"""The model: factors, a rating scale, and which engine serves which question."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.market.credit import CreditCurve
from pricing_core.market.curves import StepCurve
from pricing_core.market.transitions import RatingScale
from pricing_core.market.view import MarketView
from pricing_core.models.infinite_factor import dynamics, paths
from pricing_core.models.infinite_factor.eigenbasis import ExponentialKernel
from pricing_core.models.infinite_factor.issuers import CertainSpreadIssuer, RatingView, with_more_variance
from pricing_core.models.infinite_factor.spreads import ConstantIntensities, MarketSpreads, RatingSpreads
from pricing_core.models.levy.bond_spreads import SpreadConvention, bond_spread
from pricing_core.models.levy.hjm import LevyHjm
from pricing_core.models.paths import PathSimulator, ScenarioGrid
from pricing_core.models.rated import RatedName
from pricing_core.models.single_name import SingleName
from pricing_core.models.term_structure import TermStructure, name_term_structure
from pricing_core.models.transform import Claim, Exchange, ExchangeTerms, exchange
from pricing_core.numerics.arrays import FloatArray, floats

_HAZARD_CURVE = Caveat(
    "approximation",
    "Hazard rates and CDS quotes are read as the bonds of a name that keeps its rating. With migration the model "
    "matches those bonds, and the rates or quotes only roughly.",
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Migration:
    """Without `default_intensities`, each rating's curve and recovery are the market's under its label."""

    scale: RatingScale
    generator: FloatArray
    rating: int | None = None
    default_intensities: FloatArray | None = None
    recoveries: FloatArray | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class InfiniteFactorCurves:
    eigenvalues: FloatArray | None
    explained_variance: float | None
    short_rate_means: FloatArray
    short_rate_standard_deviations: FloatArray
    short_rate_skewnesses: FloatArray
    short_rate_excess_kurtoses: FloatArray
    forward_drifts: FloatArray
    ratings: tuple[str, ...] | None = None
    bond_prices: FloatArray | None = None
    rating_drifts: FloatArray | None = None
    default_intensities: FloatArray | None = None
    default_probabilities: FloatArray | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class InfiniteFactor:
    factors: tuple[dynamics.RatedFactor, ...]
    """The kernel's among them."""
    kernel: ExponentialKernel | None = None
    whole_kernel: bool = False
    """Whether options count the kernel's other eigenpairs too, with Brownian drivers."""
    migration: Migration | None = None
    """Without it, the one credit curve is that of the name."""
    recovery_type: SpreadConvention = "market_value"
    paths: int = 50_000
    seed: int = 0
    steps_per_year: int = 12

    @cached_property
    def moves_spreads(self) -> bool:
        return any(factor.moves_spreads for factor in self.factors)

    @cached_property
    def with_whole_kernel(self) -> "InfiniteFactor":
        return replace(self, whole_kernel=True)

    def has_credit(self, view: MarketView) -> bool:
        return self.migration is not None or view.reference is not None

    def _migration(self, view: MarketView) -> Migration:
        return self.migration or Migration(scale=RatingScale((view.reference or "",)), generator=np.zeros((1, 1)))

    def _credit_curve(self, view: MarketView, rating: int) -> CreditCurve:
        if (migration := self.migration) is None:
            return view.credit
        if migration.default_intensities is not None and migration.recoveries is not None:
            hazard = StepCurve.flat(migration.default_intensities[rating])
            return CreditCurve(hazard, float(migration.recoveries[rating]))
        label = migration.scale.labels[rating]
        try:
            view.market.currency_of((label,), view.currency)
            return view.market.credit(label)
        except PricingError as error:
            error.at = error.at if error.at.startswith("/") else f"/model/ratings/{rating}"
            raise

    def _spreads(self, view: MarketView) -> RatingSpreads:
        migration = self._migration(view)
        scale, generator = migration.scale, migration.generator
        curves = [self._credit_curve(view, rating) for rating in range(len(scale))]
        recoveries = floats([curve.recovery for curve in curves])
        if migration.default_intensities is not None:
            return ConstantIntensities(
                scale=scale,
                generator=generator,
                recoveries=recoveries,
                recovery_type=self.recovery_type,
                default_intensities=migration.default_intensities,
            )
        doubts = [caveat for curve in curves for caveat in curve.caveats]
        if generator.any() and not all(curve.from_spreads for curve in curves):
            doubts.append(_HAZARD_CURVE)
        return MarketSpreads(
            scale=scale,
            generator=generator,
            recoveries=recoveries,
            recovery_type=self.recovery_type,
            curves=tuple(bond_spread(curve, self.recovery_type) for curve in curves),
            doubts=tuple(doubts),
        )

    def spreads(self, view: MarketView) -> RatingSpreads:
        return view.shared(("rating_spreads", self), lambda: self._spreads(view))

    def _known_rating(self, view: MarketView) -> int | None:
        if (migration := self.migration) is None:
            return None if view.reference is None else 0
        labels = migration.scale.labels
        named = labels.index(view.reference) if view.reference in labels else None
        if None not in (named, migration.rating) and named != migration.rating:
            raise PricingError(
                f"The reference is the rating {view.reference}, but the model's `rating` is another. Give only one.",
                at="/model/rating",
            )
        return migration.rating if named is None else named

    def rating(self, view: MarketView) -> int:
        """Today's: the model's own, or the one that the reference names."""
        if (rating := self._known_rating(view)) is None:
            raise PricingError(
                "These terms need today's rating. Give the model's `rating`, or one of its ratings as the `reference`.",
                code="unknown_rating",
                at="/model/rating",
            )
        return rating

    def is_one_curve(self, view: MarketView) -> bool:
        """Whether the engine for one curve serves: the name cannot migrate, and recovers market value."""
        if self.migration is None and view.reference is None:
            return True
        if self.migration is not None and (not self.moves_spreads or self.migration.generator[self.rating(view)].any()):
            return False
        return self.recovery_type == "market_value" or self._credit_curve(view, self.rating(view)).recovery == 0

    def has_formulas(self, view: MarketView) -> bool:
        return not self.moves_spreads or self.is_one_curve(view)

    def _one_curve(self, view: MarketView) -> tuple[LevyHjm, MarketView]:
        if self.migration is None:
            return LevyHjm(factors=dynamics.factors_on(self.factors, 0)), view
        rating = self.rating(view)
        own = RatingView(
            view.market, view.currency, self.migration.scale.labels[rating], self._credit_curve(view, rating)
        )
        return LevyHjm(factors=dynamics.factors_on(self.factors, rating)), own

    def issuer(self, view: MarketView) -> CertainSpreadIssuer:
        if self.moves_spreads:
            raise PricingError(
                "With random spreads these terms have no formula. The model then prices zero bonds under its own "
                "recovery and options on them, and POST /v1/scenarios gives survival and rating probabilities.",
                code="unsupported_terms",
                at="/model/factors",
            )
        return CertainSpreadIssuer.of(self.spreads(view), self.rating(view))

    def require_ratings(self) -> None:
        if self.migration is None:
            raise PricingError("These terms need the model's `ratings`.", code="unsupported_terms", at="/model/ratings")

    def rated_name(self, view: MarketView) -> RatedName:
        self.require_ratings()
        return self.issuer(view).rated_name(view)

    def single_name(self, view: MarketView) -> SingleName:
        if not self.is_one_curve(view):
            return self.issuer(view).rated_name(view)
        engine, own = self._one_curve(view)
        return engine.single_name(own)

    def riskless_exchange(self, view: MarketView, expiry: float, received: float, paid: float) -> Exchange:
        terms = ExchangeTerms(expiry=expiry, received=Claim(received), paid=Claim(paid), knock_out=False)
        return exchange(self, view, terms)

    def exchange(self, view: MarketView, terms: ExchangeTerms) -> Exchange:
        maturities = terms.received.maturity, terms.paid.maturity
        if not terms.knock_out:
            law = LevyHjm(factors=dynamics.factors_on(self.factors, None)).exchange(view, terms)
        elif self.is_one_curve(view):
            engine, own = self._one_curve(view)
            law = engine.exchange(own, terms)
        else:
            return self.issuer(view).exchange(self.riskless_exchange(view, terms.expiry, *maturities), terms)
        if self.kernel is None or not self.whole_kernel:
            return law
        return with_more_variance(law, self.kernel.omitted_variance(terms.expiry, *maturities))

    def path_simulator(self, view: MarketView, grid: ScenarioGrid) -> PathSimulator:
        dynamics.require_finite_bonds(self.factors, float(grid.maturities.max()))
        if not self.has_credit(view):
            return paths.RisklessSimulator(grid=grid, factors=self.factors, rates=view.discount)
        simulator = paths.RandomSpreadSimulator if self.moves_spreads else paths.CertainSpreadSimulator
        return simulator(grid=grid, factors=self.factors, rates=view.discount, spreads=self.spreads(view))

    def _curve_diagnostics(self, view: MarketView, times: FloatArray) -> InfiniteFactorCurves:
        riskless = dynamics.factors_on(self.factors, None)
        moments = dynamics.forward_moments(riskless, view.discount, times)
        curves = InfiniteFactorCurves(
            eigenvalues=None if self.kernel is None else self.kernel.eigenvalues,
            explained_variance=None if self.kernel is None else self.kernel.explained_variance,
            short_rate_means=moments.means,
            short_rate_standard_deviations=moments.deviations,
            short_rate_skewnesses=moments.skewness,
            short_rate_excess_kurtoses=moments.excess_kurtosis,
            forward_drifts=dynamics.forward_drift(riskless, times),
        )
        if not self.has_credit(view):
            return curves
        spreads = self.spreads(view)
        return replace(
            curves,
            ratings=spreads.scale.labels,
            bond_prices=view.discount.factor(times)[:, None] * spreads.initial_ratios(times),
            rating_drifts=dynamics.rating_drifts(self.factors, spreads, times),
            default_intensities=spreads.intensities(times),
            default_probabilities=None if self.moves_spreads else spreads.chain.matrices(times)[:, :-1, -1],
        )

    def term_structure(self, view: MarketView, times: FloatArray) -> TermStructure:
        horizon = float(times.max())
        dynamics.require_finite_bonds(self.factors, horizon)
        if self._known_rating(view) is not None and self.has_formulas(view):
            found = name_term_structure(self.single_name(view), times)
        else:
            caveats = self.spreads(view).caveats(horizon) if self.has_credit(view) else ()
            found = TermStructure(discount_factors=view.discount.factor(times), caveats=caveats)
        return replace(found, diagnostics=self._curve_diagnostics(view, times))
