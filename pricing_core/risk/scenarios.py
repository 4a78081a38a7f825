"""Simulated curves, summarised as means and quantile fans in bounded memory."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.models.paths import PathBatch, PathSimulator
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.simulation import RunningMean, batches
from pricing_core.risk.martingale import SIGNIFICANCE, MartingaleReport, discounted_gains

Quantity = Literal[
    "short_rate",
    "discount_factor",
    "zero_rate",
    "bond_price",
    "spread",
    "intensity",
    "survival",
    "rating_probability",
    "factor",
]

MAX_POINTS = 20_000
MAX_RAW_VALUES = 1_000_000
# Quantiles need every value at once. This many take 320 MB.
MAX_KEPT_VALUES = 40_000_000
_WORRYING_SHARE = 0.05
_SECONDS_PER_VALUE = 4e-8


@dataclass(frozen=True)
class Series:
    """One number that is followed through time. Curves and terms are positions in the simulator's lists."""

    quantity: Quantity
    curve: int | None = None
    """None for riskless rates."""
    term: int | None = None
    rating: int | None = None
    factor: int | None = None

    def values(self, batch: PathBatch, times_to_maturity: FloatArray) -> FloatArray:
        """[path, time]"""
        if self.factor is not None and batch.factors is not None:
            return batch.factors[:, :, self.factor]
        if self.term is not None:
            bonds = (batch if self.curve is None else batch.credit[self.curve]).bonds[:, :, self.term]
            if self.quantity == "bond_price":
                return bonds
            base = batch.bonds[:, :, self.term] if self.quantity == "spread" else 1.0
            return np.log(base / bonds) / float(times_to_maturity[self.term])
        if self.curve is None:
            return batch.short_rates if self.quantity == "short_rate" else batch.discount_factors
        credit = batch.credit[self.curve]
        if self.quantity == "intensity":
            return credit.intensities
        return credit.weights.sum(axis=2) if self.rating is None else credit.weights[:, :, self.rating]


def _all_series(simulator: PathSimulator) -> Iterator[Series]:
    terms, curves = range(simulator.grid.times_to_maturity.size), range(len(simulator.labels))
    yield Series("short_rate")
    yield Series("discount_factor")
    yield from (Series("zero_rate", term=term) for term in terms)
    yield from (Series("bond_price", curve, term) for curve in (None, *curves) for term in terms)
    for curve in curves:
        yield from (Series("spread", curve, term) for term in terms)
        yield Series("intensity", curve)
        yield Series("survival", curve)
        if len(curves) > 1:
            yield from (Series("rating_probability", curve, rating=rating) for rating in curves)
    yield from (Series("factor", factor=factor) for factor in range(simulator.factor_count))


def series_of(simulator: PathSimulator, quantities: Collection[Quantity]) -> list[Series]:
    """Every series of these quantities that the model has."""
    return [series for series in _all_series(simulator) if series.quantity in quantities]


@dataclass(frozen=True, kw_only=True, eq=False)
class Scenarios:
    """Arrays start with the axis of the series, and end with that of time."""

    means: FloatArray
    standard_errors: FloatArray
    quantiles: FloatArray
    quantile_paths: int
    raw_paths: FloatArray
    martingale: MartingaleReport | None
    negative_intensity_shares: FloatArray | None
    crossed_curve_shares: FloatArray | None
    caveats: tuple[Caveat, ...]


def estimated_seconds(simulator: PathSimulator, series: Sequence[Series], paths: int) -> float:
    gains = simulator.grid.times_to_maturity.size * (1 + len(simulator.labels) * (2 + len(simulator.labels)) / 4)
    values = paths * simulator.grid.times.size * (len(series) + gains)
    return simulator.estimated_seconds(paths) + _SECONDS_PER_VALUE * values


def require_fitting_reply(simulator: PathSimulator, series: Sequence[Series], raw_paths: int) -> None:
    times = simulator.grid.times.size
    points = len(series) * times
    if points > MAX_POINTS:
        raise PricingError(
            f"{len(series)} series at {times} times are {points:,} points, and a reply may have {MAX_POINTS:,}. "
            "Ask for fewer times, times to maturity or quantities.",
            code="too_much_work",
            at="/times",
        )
    if raw_paths * points > MAX_RAW_VALUES:
        raise PricingError(
            f"{raw_paths:,} raw paths of {points:,} points each exceed the limit of {MAX_RAW_VALUES:,} numbers. "
            f"Ask for at most {MAX_RAW_VALUES // points:,}, or for fewer times or quantities.",
            code="too_much_work",
            at="/raw_paths",
        )


def _share_caveats(shares: RunningMean, code: str, what: str) -> Iterator[Caveat]:
    if shares.count and shares.mean[-1] > _WORRYING_SHARE:
        yield Caveat(code, f"On {shares.mean[-1]:.1%} of the paths {what} at some step. Nothing is floored.")


def _martingale_caveats(report: MartingaleReport | None) -> Iterator[Caveat]:
    if report is not None and not report.passed:
        yield Caveat(
            "martingale_test_failed",
            f"A mean discounted gain is {report.largest_z:.3g} standard errors from today's price, and the bound is "
            f"{report.critical_z:.3g}. Use more steps, or more paths if the volatility is high.",
        )


def simulate_scenarios(
    simulator: PathSimulator,
    series: Sequence[Series],
    *,
    seed: int,
    paths: int,
    quantile_levels: Sequence[float],
    raw_paths: int = 0,
    significance: float = SIGNIFICANCE,
) -> Scenarios:
    """Means and the martingale report use every path; quantiles use as many as memory allows."""
    grid = simulator.grid
    kept_paths = min(paths, MAX_KEPT_VALUES // max(len(series) * grid.times.size, 1)) if quantile_levels else raw_paths
    kept = np.empty((len(series), grid.times.size, kept_paths))
    moments, ratios, negative, crossed = RunningMean(), RunningMean(), RunningMean(), RunningMean()
    initial = simulator.initial_prices()
    for part in batches(seed=seed, paths=paths, batch_paths=simulator.batch_paths):
        batch = simulator.simulate(part.generator(), part.paths)
        values = np.empty((part.paths, len(series), grid.times.size))
        for position, one in enumerate(series):
            values[:, position] = one.values(batch, grid.times_to_maturity)
        room = kept[:, :, moments.count : moments.count + part.paths]
        room[...] = values[: room.shape[2]].transpose(1, 2, 0)
        moments.add(values)
        if simulator.risk_neutral:
            ratios.add(discounted_gains(batch) / initial)
        for shares, flags in ((negative, batch.negative_intensity), (crossed, batch.crossed_curves)):
            if flags is not None:
                shares.add(flags)
    raw = kept[:, :, :raw_paths].transpose(0, 2, 1).copy()
    kept.sort(axis=2)  # in place, and faster than selecting several ranks
    ranks = np.asarray(quantile_levels) * (kept_paths - 1)
    below, above = kept[:, :, np.floor(ranks).astype(int)], kept[:, :, np.ceil(ranks).astype(int)]
    report = MartingaleReport.of(ratios, significance) if ratios.count else None
    caveats = [
        *simulator.caveats(),
        *_martingale_caveats(report),
        *_share_caveats(negative, "negative_intensity", "an intensity is negative"),
        *_share_caveats(crossed, "crossed_curves", "a better rating yields more than a worse one"),
    ]
    if quantile_levels and kept_paths < paths:
        message = f"To bound memory, the quantiles use the first {kept_paths:,} paths. Fewer series or times use more."
        caveats.append(Caveat("fewer_quantile_paths", message))
    return Scenarios(
        means=moments.mean,
        standard_errors=moments.standard_error,
        quantiles=(below + (above - below) * (ranks % 1)).transpose(0, 2, 1),
        quantile_paths=kept_paths if quantile_levels else 0,
        raw_paths=raw,
        martingale=report,
        negative_intensity_shares=negative.mean if negative.count else None,
        crossed_curve_shares=crossed.mean if crossed.count else None,
        caveats=tuple(caveats),
    )
