"""CreditMetrics on the wire."""

from operator import itemgetter
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from app.schemas.base import Report, invalid
from app.schemas.families.portfolio import bond_rows
from app.schemas.fields import Correlation, IsDecimal, Name, Paths, Seed
from app.schemas.portfolio_risk.hook import PortfolioModelSpec
from app.schemas.portfolio_risk.question import MAX_CORRELATED, MAX_FACTORS, Obligor, RiskMeasure, RiskQuestion, column
from app.schemas.rating_scale import MAX_RATINGS, WithTransitionMatrix
from pricing_core.errors import PricingError, pointer
from pricing_core.market.view import Market
from pricing_core.models.portfolio.creditmetrics import MigrationBook, horizon_values
from pricing_core.models.portfolio.migration_moments import MAX_SMOOTH_LOADING, smooth_step
from pricing_core.numerics.arrays import FloatArray, IntArray, floats
from pricing_core.numerics.beta import require_beta
from pricing_core.numerics.linalg import checked_correlation, thin_root
from pricing_core.risk.creditmetrics import CreditMetrics, MigrationFigures, creditmetrics_risk
from pricing_core.risk.portfolio import PortfolioRisk

_ForwardCurve = Annotated[list[Annotated[float, Field(ge=-0.5, le=10), IsDecimal]], Field(max_length=100)]
_CorrelationRow = Annotated[list[Correlation], Field(min_length=1, max_length=MAX_CORRELATED)]
_Correlations = Annotated[list[_CorrelationRow], Field(min_length=1, max_length=MAX_CORRELATED)]
_ROUNDING = 1e-9
_MAX_HORIZON_VALUES = 6_000_000
_SECONDS_PER_PATH, _SECONDS_PER_RETURN, _SECONDS_PER_PRODUCT = 3e-7, 4e-8, 1e-10
_SECONDS_PER_MOVE, _SECONDS_PER_MOVE_AND_RATING = 2e-7, 1e-8
_SECONDS_OF_LARGEST_LATTICE = 5.0


class CreditMetricsModel(WithTransitionMatrix, PortfolioModelSpec):
    """CreditMetrics: bonds are revalued after a year of correlated rating moves and defaults."""

    core = CreditMetrics
    risk_measures = ("loss", "contributions", "default_correlation")
    obligor_fields = (
        "exposure",
        "count",
        "coupon",
        "recovery",
        "recovery_standard_deviation",
        "issuer",
        "loading",
        "factor_loadings",
    )
    required_obligor_fields = ("rating", "maturity_years")

    type: Literal["creditmetrics"]
    forward_zero_rates: Annotated[dict[Name, _ForwardCurve], Field(max_length=MAX_RATINGS)]
    """For each live rating, the annually compounded rates from the horizon to 1, 2, ... years after it."""
    loading: Correlation | None = None
    """With one factor: the loading of obligors that give none, the square root of their asset correlation."""
    factor_names: Annotated[list[Name], Field(min_length=1, max_length=MAX_FACTORS)] | None = None
    """The names of several standard normal factors, as in the obligors' `factor_loadings`."""
    factor_correlation_matrix: _Correlations | None = None
    """Of the factors, in the order of `factor_names`. By default they are independent."""
    correlation_matrix: _Correlations | None = None
    """In place of factors: the asset correlations of the issuers, in the order in which they first appear."""
    random_recoveries: bool = True
    """Draw independent beta recoveries for obligors with a `recovery_standard_deviation`. If false, recoveries stay
    at their means, and the standard deviations count only in the diagnostics."""
    method: Literal["auto", "simulation"] = "auto"
    """`auto` simulates only for several factors, a full matrix, random recoveries, or many issuers of which one has a
    loading above 0.99."""
    seed: Seed = 0
    """Of the simulation."""
    paths: Paths = 100_000
    """Of the simulation."""

    @model_validator(mode="after")
    def _one_curve_per_rating(self) -> Self:
        for rating in (*self.ratings, *self.forward_zero_rates):
            if rating not in self.forward_zero_rates or rating not in self.ratings:
                raise invalid(
                    f"There must be one curve for each of `ratings`, but {rating!r} is not in both.",
                    at="forward_zero_rates",
                )
        return self

    @model_validator(mode="after")
    def _one_kind_of_dependence(self) -> Self:
        given = [name for name in ("loading", "factor_names", "correlation_matrix") if getattr(self, name) is not None]
        if len(given) > 1:
            raise invalid("Give only one of `loading`, `factor_names` and `correlation_matrix`.", at=given[1])
        if self.factor_correlation_matrix and not self.factor_names:
            raise invalid("`factor_correlation_matrix` needs the `factor_names`.", at="factor_names")
        if self.factor_names and len(set(self.factor_names)) < len(self.factor_names):
            raise invalid("A factor's name appears twice.", at="factor_names")
        return self

    def to_core(self) -> object:
        return self

    def _forward_rates(self, maturities: IntArray) -> FloatArray:
        years = int(maturities.max()) - 1
        for rating, curve in self.forward_zero_rates.items():
            if len(curve) < years:
                raise PricingError(
                    f"The curve of {rating} has {len(curve)} rates, but the obligor at {maturities.argmax()} matures "
                    f"{years} years after the horizon and needs as many.",
                    at=pointer("model", "forward_zero_rates", rating),
                )
        return floats([self.forward_zero_rates[rating][:years] for rating in self.ratings])

    def _factor_loadings(self, obligors: list[Obligor], factors: list[str]) -> FloatArray:
        """By row, on independent factors."""
        loadings = bond_rows.named_loadings(obligors, factors)
        if self.factor_correlation_matrix:
            matrix = checked_correlation(
                self.factor_correlation_matrix, at="factor_correlation_matrix", size=len(factors)
            )
            loadings = loadings @ thin_root(matrix)
        explained = np.square(loadings).sum(axis=1)
        if explained.max() > 1 + _ROUNDING:
            raise PricingError(
                f"The factors explain {explained.max():.6g} of the variance of this asset return; the most is 1.",
                code="weights_above_one",
                at=f"/obligors/{explained.argmax()}/factor_loadings",
            )
        return loadings

    def _loadings(self, obligors: list[Obligor], issuers: bond_rows.Issuers) -> FloatArray:
        if self.correlation_matrix:
            bond_rows.refuse(obligors, "`correlation_matrix`", "loading", "factor_loadings", "count")
            size = issuers.first_rows.size
            return thin_root(checked_correlation(self.correlation_matrix, at="correlation_matrix", size=size))
        if self.factor_names:
            bond_rows.refuse(obligors, "several factors", "loading")
            return issuers.shared(self._factor_loadings(obligors, self.factor_names), "factor_loadings")
        bond_rows.refuse(obligors, "one factor; give the model's `factor_names`", "factor_loadings")
        fallback = 0.0 if issuers.first_rows.size == 1 and obligors[0].count == 1 else None
        fallback = fallback if self.loading is None else self.loading
        loadings = [fallback if loading is None else loading for loading in column(obligors, "loading")]
        if None in loadings:
            raise PricingError(
                "Neither this obligor nor the model has a `loading`. Give 0 for independent issuers.",
                at=f"/obligors/{loadings.index(None)}/loading",
            )
        return issuers.shared(np.array(loadings, dtype=np.float64)[:, None], "loading")

    def with_portfolio(self, obligors: list[Obligor]) -> CreditMetrics:
        if len(obligors) > (most := _MAX_HORIZON_VALUES // (len(self.ratings) + 1)):
            message = f"A scale of {len(self.ratings)} ratings takes at most {most:,} obligors; got {len(obligors):,}."
            raise PricingError(message, code="too_much_work", at="/obligors")
        issuers = bond_rows.Issuers.of(obligors)
        numbers = itemgetter("exposure", "recovery", "recovery_standard_deviation", "coupon", "count", "maturity_years")
        # An absent number becomes NaN, and then 0.
        by_row = floats([numbers(vars(obligor)) for obligor in obligors])
        faces, recoveries, deviations, coupons, counts, years = np.nan_to_num(by_row.T.copy())
        if self.random_recoveries:
            require_beta(recoveries, deviations, at=lambda row: f"/obligors/{row}/recovery_standard_deviation")
        maturities = years.astype(np.int64)
        rates, matrix = self._forward_rates(maturities), self.checked_transition_matrix()[:-1]
        book = MigrationBook(
            transition_matrix=matrix / matrix.sum(axis=1, keepdims=True),
            values=horizon_values(
                forward_rates=rates, faces=faces, coupons=coupons, maturities=maturities, recoveries=recoveries
            ),
            faces=faces,
            recovery_standard_deviations=deviations,
            issuers=issuers.of_rows,
            ratings=issuers.shared(bond_rows.rating_positions(obligors, self.scale()), "rating"),
            counts=counts[issuers.first_rows],
            loadings=self._loadings(obligors, issuers),
        )
        return CreditMetrics(
            book=book,
            random_recoveries=self.random_recoveries,
            simulate=self.method == "simulation",
            seed=self.seed,
            paths=self.paths,
        )

    def portfolio_risk(self, question: RiskQuestion, measures: frozenset[RiskMeasure], market: Market) -> PortfolioRisk:
        if question.horizon != 1:
            raise PricingError(
                f"CreditMetrics revalues annual bonds after 1 year; got a horizon of {question.horizon:g}.",
                code="unsupported_terms",
                at="/horizon",
            )
        return creditmetrics_risk(
            self.with_portfolio(question.obligors),
            ids=question.ids,
            measures=measures,
            levels=question.confidence_levels,
            max_values=question.max_points,
        )

    def estimated_risk_seconds(self, question: RiskQuestion, measures: frozenset[RiskMeasure]) -> float:
        if measures == {"default_correlation"}:
            return 2.0
        rows, states = question.obligors, len(self.ratings) + 1
        loadings = {abs(loading or self.loading or 0.0) for loading in set(column(rows, "loading"))}
        steepest, passes = max(loadings), 2 if "contributions" in measures else 1
        nodes = 16 / smooth_step(min(steepest, MAX_SMOOTH_LOADING))
        seconds = (2 * passes - 1) * len(rows) * nodes * states * (4e-8 if len(loadings) > 100 else 1.2e-8)
        factors = len(self.factor_names or self.correlation_matrix or [0])
        random = self.random_recoveries and any(column(rows, "recovery_standard_deviation"))
        if self.method == "simulation" or factors > 1 or random or steepest > MAX_SMOOTH_LOADING:
            return seconds + passes * self.paths * self._seconds_per_path(rows, factors)
        return seconds + passes * min(0.1 * len(rows), _SECONDS_OF_LARGEST_LATTICE)

    def _seconds_per_path(self, rows: list[Obligor], factors: int) -> float:
        """Every bond draws a return, and those that change their rating cost more."""
        staying = dict(zip(self.ratings, self.checked_transition_matrix().diagonal().tolist(), strict=False))
        moves = sum(row.count * (1 - staying.get(row.rating or "", 1.0)) for row in rows)
        draws = sum(row.count for row in rows) * _SECONDS_PER_RETURN + len(rows) * factors * _SECONDS_PER_PRODUCT
        return (
            _SECONDS_PER_PATH + draws + moves * (_SECONDS_PER_MOVE + len(self.ratings) * _SECONDS_PER_MOVE_AND_RATING)
        )


class CreditMetricsDiagnostics(Report):
    """The portfolio's value at the horizon, in currency, with the cash flows due then."""

    source = MigrationFigures

    type: Literal["creditmetrics"]
    unchanged_value: float
    """If no rating changes. Losses are measured from this. In currency."""
    expected_value: float
    """`unchanged_value` less the expected loss, in currency."""
    horizon_values: list[list[float]] | None = None
    """Of one bond of each row, in each rating and then in default. Given for up to 1,000 rows. In currency."""
    standard_deviation_with_recovery_risk: float | None = None
    """With independent random recoveries, whether or not they are drawn. Absent if it has no formula. In currency."""
    all_unchanged_probability: float | None = None
    """That every issuer keeps its rating. Given for up to 20 issuers on one factor."""
    all_default_probability: float | None = None
    """That every issuer defaults. Given for up to 20 issuers on one factor."""
    paths: int | None = None
    """Of a simulation."""
