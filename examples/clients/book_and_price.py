"""Book a trade, price it, and read a refusal. The argument is the service's URL; OBLIGOR_KEY holds a key, if needed."""

import os
import sys
from datetime import date

from obligor_client import Client
from obligor_client.api.pricing import price
from obligor_client.api.trades import book_trade
from obligor_client.models import (
    Cds,
    CdsDetails,
    Market,
    MarketCredit,
    MarketDiscount,
    NewTrade,
    OisCurve,
    ParSpreadsCurve,
    PriceRequest,
    Problem,
)

key = os.environ.get("OBLIGOR_KEY")
client = Client(sys.argv[1], headers={"Authorization": f"Bearer {key}"} if key else {}, raise_on_unexpected_status=True)
today = date(2026, 10, 15)

market = Market(valuation_date=today, discount=MarketDiscount(), credit=MarketCredit())
market.discount["USD"] = OisCurve(type_="ois", tenors=["1Y", "5Y"], rates=[0.0348, 0.0352])
market.credit["ACME"] = ParSpreadsCurve(
    type_="par_spreads", currency="USD", recovery=0.4, tenors=["1Y", "5Y"], quotes=[0.0028, 0.0086]
)

cds = Cds(type_="cds", reference="ACME", side="buy", notional=10_000_000, coupon=0.01, maturity="2031-12-20")
trade = book_trade.sync(client=client, body=NewTrade(book="FLOW", trade_date=today, instrument=cds))
if isinstance(trade, Problem):
    sys.exit(trade.detail)
print(f"booked {trade.id} version {trade.version}")

result = price.sync(client=client, body=PriceRequest(trade_id=trade.id, market=market))
if isinstance(result, Problem):
    sys.exit(result.detail)
print(f"pv {result.pv:.2f} {result.currency}")
if isinstance(result.details, CdsDetails):
    print(f"par spread {result.details.par_spread * 1e4:.2f} bp")

cds.notional = -1
refusal = price.sync(client=client, body=PriceRequest(instrument=cds, market=market))
if isinstance(refusal, Problem):
    for error in refusal.errors:
        print(f"refused {refusal.status} at {error.pointer}: {error.detail}")
