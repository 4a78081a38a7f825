"""Markets and contracts that the tests of the standard model share."""

from datetime import date

from pricing_core.calibration.credit import CdsQuotes
from pricing_core.calibration.discount import ForwardRates, SwapRates
from pricing_core.calibration.market import QuotedMarket
from pricing_core.conventions.calendars import WEEKENDS
from pricing_core.conventions.cds_dates import standard_maturity
from pricing_core.conventions.spans import Span
from pricing_core.instruments.cds import Cds

TODAY = date(2026, 10, 15)
FIVE_YEARS = date(2031, 12, 20)
TENORS = ("6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y")
SPREADS = (0.0022, 0.0028, 0.0041, 0.0055, 0.007, 0.0086, 0.0108, 0.0125)
SOFR = SwapRates(
    tenors=tuple(map(Span.parse, ["1M", "3M", "6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y", "15Y", "30Y"])),
    rates=(0.0371, 0.0368, 0.0361, 0.0348, 0.0337, 0.0339, 0.0345, 0.0352, 0.0366, 0.0384, 0.0405, 0.0407),
)


def flat(rate):
    return ForwardRates(times=(1.0,), rates=(rate,))


def quotes(values=SPREADS, tenors=TENORS, *, today=TODAY, recovery=0.4, **terms):
    maturities = tuple(standard_maturity(today, Span.parse(tenor)) for tenor in tenors)
    return CdsQuotes(recovery=recovery, tenors=tuple(tenors), maturities=maturities, quotes=tuple(values), **terms)


def market(credit=None, discount=SOFR, *, today=TODAY, **others):
    names = {"ACME": credit or quotes(today=today), **others}
    return QuotedMarket(today, {"USD": discount}, names, {"USD": WEEKENDS})


def cds(**terms):
    return Cds(**{"reference": "ACME", "notional": 1e7, "coupon": 0.01, "maturity": FIVE_YEARS, **terms})
