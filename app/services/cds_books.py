"""Sorting standard CDS into books, one for each name, that the kernel values in one call."""

from collections import defaultdict
from collections.abc import Sequence

from app.schemas.families.standard.cds import Cds
from app.schemas.families.standard.models import IsdaStandardModel
from app.schemas.time_points import CdsMaturity, Clock
from app.services.work import Item
from pricing_core.errors import PricingError
from pricing_core.instruments.cds import Fee
from pricing_core.pricers.converter import SUSPICIOUS_SPREAD

BookKey = tuple[str, str | None, float | None]
"""The name, the stated currency and the fixed recovery."""
BookEntry = tuple[int, int, str, float, float, Fee | None]
"""The position among the items, the maturity as an ordinal and as text, the coupon, the signed notional, the fee."""


def _live_maturity(point: CdsMaturity, clock: Clock) -> tuple[int, str] | None:
    try:
        maturity = clock.date(point, "maturity")
    except PricingError:
        return None
    return (maturity.toordinal(), maturity.isoformat()) if maturity > clock.today else None


def standard_books(items: Sequence[Item], clock: Clock) -> dict[BookKey, list[BookEntry]]:
    """The live standard CDS that give no cause for an error or a warning of their own.

    Each trade is read once and in order: a large batch does not fit the processor's cache.
    """
    books: dict[BookKey, list[BookEntry]] = defaultdict(list)
    maturities: dict[CdsMaturity, tuple[int, str] | None] = {}
    for position, (cds, model) in enumerate(items):
        if type(cds) is not Cds or not (model is None or type(model) is IsdaStandardModel):
            continue
        terms = cds.__dict__  # several times faster than pydantic's attributes
        point, coupon, amount, due = terms["maturity"], terms["coupon"], terms["upfront_fee"], terms["fee_date"]
        if point not in maturities:
            maturities[point] = _live_maturity(point, clock)
        if (maturity := maturities[point]) and coupon < SUSPICIOUS_SPREAD and (amount is None) == (due is None):
            size = terms["notional"] if terms["side"] == "buy" else -terms["notional"]
            fee = None if due is None or due <= clock.today else Fee(amount, due)
            key = terms["reference"], terms["currency"], terms["recovery"]
            books[key].append((position, maturity[0], maturity[1], coupon, size, fee))
    return books
