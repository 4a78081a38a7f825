"""The book that the CDS benchmarks value: standard trades on names with eight par spreads each."""

import json
from pathlib import Path
from typing import Any

import numpy as np

EXAMPLE = json.loads((Path(__file__).parent.parent / "examples" / "cds.json").read_text())
MATURITIES = [f"{year}-{month:02}-20" for year in range(2027, 2037) for month in (6, 12)]


def market(names: int, shift: float = 0.0) -> dict[str, Any]:
    """The example's market with its curve scaled for each name. A `shift` of all quotes defeats the cache."""
    curve, rates = EXAMPLE["market"]["credit"]["ACME"], EXAMPLE["market"]["discount"]["USD"]
    return {
        "valuation_date": EXAMPLE["market"]["valuation_date"],
        "discount": {"USD": {**rates, "rates": [rate + shift for rate in rates["rates"]]}},
        "credit": {
            f"N{name}": {**curve, "quotes": [round(quote * (0.5 + 4 * name / names), 6) for quote in curve["quotes"]]}
            for name in range(names)
        },
    }


def trades(count: int, names: int) -> list[dict[str, Any]]:
    draws = np.random.default_rng(1).integers(0, [names, len(MATURITIES), 2, 2, 20], (count, 5)).tolist()
    return [
        {
            "type": "cds",
            "reference": f"N{name}",
            "side": ("buy", "sell")[side],
            "notional": 1e6 * (1 + size),
            "coupon": (0.01, 0.05)[coupon],
            "maturity": MATURITIES[maturity],
        }
        for name, maturity, side, coupon, size in draws
    ]
