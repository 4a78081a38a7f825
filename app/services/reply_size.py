"""A bound on the tables in a batch's reply, which is held in memory whole."""

from collections.abc import Sequence

from app.errors import Refusal
from app.schemas.estimating import estimating_on, rough_years
from app.schemas.families.standard.bond import Bond
from app.schemas.families.standard.cds import StandardContract
from app.schemas.specs import InstrumentSpec
from app.services.work import Item
from pricing_core.calibration.market import QuotedMarket
from pricing_core.conventions.cds_dates import COUPONS_PER_YEAR

MAX_FIGURES = 4_000_000
_FIGURES_PER_CASHFLOW = 8


def _cashflow_figures(instrument: InstrumentSpec) -> float:
    if not isinstance(instrument, StandardContract | Bond):
        return 0.0
    frequency = instrument.frequency if isinstance(instrument, Bond) else COUPONS_PER_YEAR
    return _FIGURES_PER_CASHFLOW * frequency * rough_years(instrument.maturity)


def _buckets(instrument: InstrumentSpec, market: QuotedMarket) -> int:
    quotes = market.credit_quotes.get(getattr(instrument, "reference", ""))
    return len(getattr(quotes, "tenors", ()))


def require_small_reply(items: Sequence[Item], market: QuotedMarket, measures: Sequence[str], stresses: int) -> None:
    figures = float(len(items) * stresses)
    if tables := len({"cs01_buckets", "spread_deltas"}.intersection(measures)):
        figures += tables * sum(_buckets(instrument, market) for instrument, _ in items)
    if "cashflows" in measures:
        with estimating_on(market):
            figures += sum(_cashflow_figures(instrument) for instrument, _ in items)
    if figures > MAX_FIGURES:
        message = (
            f"The cash flows, buckets and stresses would come to about {figures:,.0f} figures, and a reply may have "
            f"{MAX_FIGURES:,}. Split the batch, or book the trades and submit a revaluation to POST /v1/jobs."
        )
        raise Refusal(422, "too_much_work", message, at="/items")
