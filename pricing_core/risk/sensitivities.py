"""Sensitivities to the market: the value after a one-sided bump with curves rebuilt from quotes, less the value."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from pricing_core.calibration.market import QuotedMarket
from pricing_core.errors import PricingError
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.risk import bumps
from pricing_core.risk.exposures import Exposure

MarketMeasure = Literal[
    "cs01", "cs01_buckets", "cs01_by_name", "spread_deltas", "ir01", "recovery01", "jump_to_default", "theta"
]


@dataclass(frozen=True, eq=False)
class Breakdown:
    """A row of values, one per trade, for each tenor or name."""

    labels: tuple[str, ...]
    values: FloatArray


@dataclass(frozen=True, eq=False)
class Sensitivities:
    """By measure, in currency and signed for the holder. One that does not apply is absent."""

    totals: dict[str, FloatArray] = field(default_factory=dict)
    breakdowns: dict[str, Breakdown] = field(default_factory=dict)


def _spread_risk(
    exposure: Exposure,
    market: QuotedMarket,
    names: tuple[str, ...],
    measures: Collection[str],
    found: Sensitivities,
) -> None:
    if len(names) == 1:
        buckets = "cs01_buckets" in measures
        values = exposure.bumped_values(market, names[0], buckets=buckets)
        changes = values[1:] - values[0]
        found.totals["cs01"] = changes[0]
        found.breakdowns["cs01_by_name"] = Breakdown(names, changes[:1])
        if buckets:
            tenors = bumps.spread_bumps(market, names[0], buckets=True).tenors
            found.breakdowns["cs01_buckets"] = Breakdown(tenors, changes[1:])
        return

    base = bumps.with_spreads_bumped(market, dict.fromkeys(names, 0), buckets=False)
    unbumped = exposure.values(base)
    if "cs01" in measures:
        raised = bumps.with_spreads_bumped(market, dict.fromkeys(names, 1), buckets=False)
        found.totals["cs01"] = exposure.values(raised) - unbumped
    if "cs01_by_name" in measures:
        markets = (bumps.with_spreads_bumped(market, {name: 1}, buckets=False, onto=base) for name in names)
        found.breakdowns["cs01_by_name"] = Breakdown(names, floats([*map(exposure.values, markets)]) - unbumped)


def _measure(exposure: Exposure, market: QuotedMarket, values: FloatArray, measures: Collection[str]) -> Sensitivities:
    found, names = Sensitivities(), bumps.live_names(market, exposure.references)
    if names and any(measure.startswith("cs01") for measure in measures):
        _spread_risk(exposure, market, names, measures, found)
    if "spread_deltas" in measures and (deltas := exposure.spread_deltas(market)) is not None:
        found.breakdowns["spread_deltas"] = Breakdown(
            bumps.spread_bumps(market, names[0], buckets=False).tenors, deltas
        )
    if any(measure in measures for measure in ("ir01", "recovery01", "theta")):
        held = bumps.with_quotes_held(market, names)
        base = values if held is market else exposure.values(held)
        if "ir01" in measures and market.discount_quotes:
            found.totals["ir01"] = exposure.values(bumps.with_rates_bumped(held)) - base
        if "recovery01" in measures and names:
            found.totals["recovery01"] = exposure.values(bumps.with_recoveries_bumped(held, names)) - base
        if "theta" in measures and (tomorrow := exposure.values_tomorrow(held)) is not None:
            found.totals["theta"] = tomorrow - base
    if "jump_to_default" in measures and (after := exposure.values_after_default(market)) is not None:
        found.totals["jump_to_default"] = after - values
    return found


def sensitivities(
    exposure: Exposure, market: QuotedMarket, values: FloatArray, measures: Collection[str]
) -> Sensitivities:
    """The measures that apply, for an exposure whose present `values` are known."""
    try:
        found = _measure(exposure, market, values, measures)
    except PricingError as error:
        message = f"The value exists, but a bumped market behind its risk does not. {error.message}"
        raise PricingError(message, code=error.code, at=error.at) from error
    return Sensitivities(
        {measure: figures for measure, figures in found.totals.items() if measure in measures},
        {measure: figures for measure, figures in found.breakdowns.items() if measure in measures},
    )


def no_risk(measures: Collection[str]) -> Sensitivities:
    """The sensitivities of an instrument that has expired, or whose name has defaulted."""
    totals = ("cs01", "ir01", "recovery01", "jump_to_default", "theta")
    breakdowns = ("cs01_buckets", "cs01_by_name", "spread_deltas")
    return Sensitivities(
        {measure: np.zeros(1) for measure in totals if measure in measures},
        {measure: Breakdown((), np.zeros((0, 1))) for measure in breakdowns if measure in measures},
    )
