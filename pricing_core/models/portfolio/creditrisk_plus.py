"""CreditRisk+ (Credit Suisse Financial Products 1997; Oezkan 2002, chapter 2): the book, its bands and its moments."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from pricing_core.errors import PricingError, within
from pricing_core.models.portfolio.sector_laws import FIXED, SectorLaw
from pricing_core.numerics.arrays import FloatArray, IntArray, floats

Banding = Literal["keep_expected_loss", "keep_default_probability"]

# A loss this little above a whole number of units is round-off, and stays in that band.
_BAND_SLACK = 1e-9
# The grid is long enough to leave out a probability of at most exp(-this).
_TAIL_EXPONENT = 32.0
_SEARCH_POINTS, _SEARCH_ROUNDS = 10, 3
_DEFAULT_GRID_POINTS = 2**20
_DEFAULT_UNITS_PER_LOSS = 100


@dataclass(frozen=True, kw_only=True, eq=False)
class Sector:
    """The obligors at `rows` have these `shares` in it. Without a variance, it takes one from theirs."""

    law: Callable[[float], SectorLaw]
    variance: float | None
    rows: IntArray
    shares: FloatArray


@dataclass(frozen=True, kw_only=True, eq=False)
class Factor:
    """A sector with its law settled, or specific risk."""

    law: SectorLaw
    rows: IntArray
    shares: FloatArray


@dataclass(frozen=True, kw_only=True, eq=False)
class PoissonBook:
    """Given the factors, each of a row's `counts` obligors defaults a Poisson number of times with mean `rates`
    times its mix of factors, and loses `sizes` each time. The first factor is specific risk."""

    sizes: FloatArray
    rates: FloatArray
    counts: FloatArray
    factors: Sequence[Factor]

    @cached_property
    def row_rates(self) -> FloatArray:
        return self.rates * self.counts

    @cached_property
    def expected_losses(self) -> FloatArray:
        return self.row_rates * self.sizes

    @cached_property
    def _covariances(self) -> tuple[FloatArray, FloatArray]:
        """Each row's covariance with the whole loss, and its own variance."""
        with_all = self.expected_losses * self.sizes
        own = with_all.copy()
        for factor in self.factors[1:]:
            exposed = factor.shares * self.expected_losses[factor.rows]
            with_all[factor.rows] += factor.law.variance * exposed.sum() * exposed
            own[factor.rows] += factor.law.variance * exposed**2
        return with_all, own

    @property
    def covariances(self) -> FloatArray:
        return self._covariances[0]

    @property
    def own_variances(self) -> FloatArray:
        return self._covariances[1]

    @property
    def mean(self) -> float:
        return float(self.expected_losses.sum())

    @property
    def deviation(self) -> float:
        exposed = [factor.shares @ self.expected_losses[factor.rows] for factor in self.factors[1:]]
        systematic = sum(factor.law.variance * loss**2 for factor, loss in zip(self.factors[1:], exposed, strict=True))
        return math.sqrt(self.expected_losses @ self.sizes + systematic)

    @cached_property
    def largest_size(self) -> float:
        return float(np.max(self.sizes * (self.rates > 0)))

    def default_covariance(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """For one obligor of each row: the chance of at least one default, the covariances of those events, and
        the correlations to first order in the rates."""
        size = self.rates.size
        log_survival, log_excess, first_order = np.zeros(size), np.zeros((size, size)), np.zeros((size, size))
        for factor in self.factors:
            rates = self.rates[factor.rows] * factor.shares
            alone = factor.law.cumulant(-rates)
            log_survival[factor.rows] += alone
            if factor.law.variance:
                pairs = np.ix_(factor.rows, factor.rows)
                log_excess[pairs] += factor.law.cumulant(-np.add.outer(rates, rates)) - np.add.outer(alone, alone)
                first_order[pairs] += factor.law.variance * np.outer(factor.shares, factor.shares)
        first_order *= np.sqrt(np.outer(self.rates, self.rates))
        np.fill_diagonal(first_order, 1.0)
        covariance = np.exp(np.add.outer(log_survival, log_survival)) * np.expm1(log_excess)
        return -np.expm1(log_survival), covariance, first_order


def loss_ceiling(terms: Sequence[tuple[SectorLaw, FloatArray, FloatArray]], largest: float) -> float:
    """A loss that is all but never exceeded, from Chernoff's bound. Each term is a factor's law, sizes and rates.

    A multiple of the deviation will not do: ten deviations can leave a mass of 1e-6 to wrap onto small losses.
    """
    if largest == 0:
        return 0.0
    lower, upper, best = 1e-12 / largest, 50 / largest, math.inf
    for _ in range(_SEARCH_ROUNDS):
        slopes = np.geomspace(lower, upper, _SEARCH_POINTS)
        exponents = np.full(slopes.size, _TAIL_EXPONENT)
        for law, sizes, rates in terms:
            q = np.expm1(np.outer(slopes, np.minimum(sizes, largest))) @ rates
            finite = q < law.limit
            exponents += np.where(finite, law.cumulant(np.where(finite, q, 0.0)), np.inf)
        at = int(np.argmin(exponents / slopes))
        best = min(best, exponents[at] / slopes[at])
        lower, upper = slopes[max(at - 1, 0)], slopes[min(at + 1, slopes.size - 1)]
    return max(float(best), largest)


def round_unit(least: float) -> float:
    """The first of 1, 2, 5, 10, 20, ... times a power of ten that is not below `least`."""
    power = math.floor(math.log10(least))
    return next(unit for digit in (1, 2, 5, 10, 20) if (unit := float(f"{digit}e{power}")) >= least)


@dataclass(frozen=True, kw_only=True, eq=False)
class CreditRiskPlus:
    """Arrays run over rows. `losses` are exposures net of recovery, and `deviations` those of the default rates."""

    losses: FloatArray
    default_probabilities: FloatArray
    deviations: FloatArray
    counts: FloatArray
    sectors: Sequence[Sector]
    banding: Banding = "keep_expected_loss"

    @cached_property
    def _specific_risk(self) -> Factor:
        shares = np.ones(self.losses.size)
        for sector in self.sectors:
            shares[sector.rows] -= sector.shares
        rows = np.flatnonzero(shares > 0)
        return Factor(law=FIXED, rows=rows, shares=shares[rows])

    def _factors(self, scale: FloatArray | float) -> list[Factor]:
        """`scale` is what banding does to each rate; a sector's implied variance depends on it."""
        factors = [self._specific_risk]
        for position, sector in enumerate(self.sectors):
            variance = sector.variance
            if variance is None:
                weights = (self.counts * scale)[sector.rows] * sector.shares
                rate = float(weights @ self.default_probabilities[sector.rows])
                variance = (float(weights @ self.deviations[sector.rows]) / rate) ** 2 if rate else 0.0
            with within(f"sectors/{position}"):
                factors.append(Factor(law=sector.law(variance), rows=sector.rows, shares=sector.shares))
        return factors

    def unbanded(self) -> PoissonBook:
        return PoissonBook(
            sizes=self.losses, rates=self.default_probabilities, counts=self.counts, factors=self._factors(1.0)
        )

    def banded(self, unit: float) -> PoissonBook:
        """With losses rounded up to whole units. An obligor that can lose nothing drops out."""
        units = self.losses / unit
        if not np.isfinite(units).all():
            raise PricingError(f"A loss unit of {unit:g} is far too small.", code="grid_too_large", at="loss_unit")
        sizes = np.maximum(np.ceil(units - _BAND_SLACK), 1.0)
        scale = units / sizes if self.banding == "keep_expected_loss" else floats(units > 0)
        return PoissonBook(
            sizes=sizes, rates=self.default_probabilities * scale, counts=self.counts, factors=self._factors(scale)
        )

    def default_unit(self, grid_points: float = _DEFAULT_GRID_POINTS) -> float:
        """A round unit, small against the typical loss unless that would make the grid long."""
        book = self.unbanded()
        at_risk = self.losses[book.expected_losses > 0]
        if not at_risk.size:
            return 1.0
        terms = [(f.law, self.losses[f.rows], f.shares * book.row_rates[f.rows]) for f in book.factors]
        least = loss_ceiling(terms, book.largest_size) / min(grid_points, _DEFAULT_GRID_POINTS)
        if not math.isfinite(least):
            raise PricingError(
                "A sector's tail is too heavy for any grid. Use a smaller variance.",
                code="grid_too_large",
                at="sectors",
            )
        unit = round_unit(max(least, float(np.median(at_risk)) / _DEFAULT_UNITS_PER_LOSS, 1e-300))
        # A common divisor of all losses needs no rounding at all.
        whole = np.array_equal(at_risk, np.round(at_risk))
        divisor = float(np.gcd.reduce(at_risk.astype(np.int64))) if whole else 0.0
        return divisor if divisor >= least and divisor >= unit / 10 else unit


def counting(book: PoissonBook) -> PoissonBook:
    """The book whose loss is the number of defaults."""
    return replace(book, sizes=np.ones_like(book.sizes))
