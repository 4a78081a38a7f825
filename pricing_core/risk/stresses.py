"""Profit or loss when the market's quotes are shifted or its names default."""

from dataclasses import dataclass, replace

from pricing_core.calibration.credit import CreditQuotes, DefaultedName
from pricing_core.calibration.given_credit import HazardRates
from pricing_core.calibration.market import QuotedMarket
from pricing_core.errors import PricingError, pointer, within
from pricing_core.numerics.arrays import FloatArray
from pricing_core.risk import bumps
from pricing_core.risk.exposures import Exposure


@dataclass(frozen=True, kw_only=True, eq=False)
class Stress:
    """Shifts are added to quotes. Those of spreads and recoveries hit `references`, or every name if it is None."""

    name: str
    spread_shift: float = 0.0
    rate_shift: float = 0.0
    recovery_shift: float = 0.0
    references: frozenset[str] | None = None
    defaults: frozenset[str] = frozenset()
    default_recovery: float | None = None

    def shifts(self, reference: str) -> bool:
        return self.references is None or reference in self.references


def _stressed_quotes(stress: Stress, market: QuotedMarket, reference: str) -> CreditQuotes:
    quotes = market.credit_quotes[reference]
    if stress.shifts(reference):
        if stress.spread_shift and reference not in stress.defaults:
            with within(pointer("market", "credit", reference)):
                quotes = bumps.spread_quotes(market, reference).shifted(stress.spread_shift)
        quotes = bumps.with_recovery_shifted(quotes, reference, stress.recovery_shift)
    if reference not in stress.defaults:
        return quotes
    recovery = quotes.recovery if stress.default_recovery is None else stress.default_recovery
    return DefaultedName(recovery=recovery, currency=quotes.currency)


def _min_hazard(stress: Stress, market: QuotedMarket, survivors: tuple[str, ...]) -> float:
    """Par spreads that stand for hazards can need a negative one before any shift, as their pillars are others."""
    restated = survivors and all(isinstance(market.credit_quotes[name], HazardRates) for name in survivors)
    tightens = stress.spread_shift < 0 and any(map(stress.shifts, survivors))
    return bumps.BUMPED_MIN_HAZARD if restated and not tightens else 0.0


def _markets(stress: Stress, market: QuotedMarket, names: tuple[str, ...]) -> tuple[QuotedMarket, QuotedMarket]:
    """The market that the stress is measured from, and the stressed one."""
    shifts = stress.spread_shift or stress.rate_shift or stress.recovery_shift
    survivors = tuple(name for name in names if name not in stress.defaults)
    base = bumps.with_quotes_held(market, survivors if shifts else ())
    stressed = base.with_credit(
        {name: _stressed_quotes(stress, base, name) for name in names},
        min_hazard=_min_hazard(stress, market, survivors),
    )
    if stress.rate_shift:
        rates = {currency: quotes.shifted(stress.rate_shift) for currency, quotes in market.discount_quotes.items()}
        stressed = replace(stressed, discount_quotes=rates)
    return base, stressed


def stress_profit(exposure: Exposure, market: QuotedMarket, values: FloatArray, stress: Stress) -> FloatArray:
    """The stressed values, with what a default pays at once, less the present `values`."""
    names = bumps.live_names(
        market, (*exposure.references, *filter(stress.defaults.__contains__, exposure.insured_names))
    )
    try:
        base, stressed = market.shared((stress, names), lambda: _markets(stress, market, names))
        if stress.defaults.isdisjoint(names):
            return exposure.values(stressed) - (values if base is market else exposure.values(base))
        return exposure.values_with_payouts(stressed) - exposure.values_with_payouts(base)
    except PricingError as error:
        raise PricingError(f"Under the stress {stress.name}: {error.message}", code=error.code, at=error.at) from error
