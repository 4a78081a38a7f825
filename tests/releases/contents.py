"""What every release's dump is known to hold."""

KEY = "the-key-of-the-release-dumps"
FIRST_TRADE = {
    "id": "2026/1",
    "book": "FLOW",
    "trade_date": "2026-10-15",
    "counterparty": "Société A",
    "instrument": {"type": "cds", "reference": "ACME", "notional": 10_000_000, "coupon": 0.01, "maturity": "5Y"},
}
