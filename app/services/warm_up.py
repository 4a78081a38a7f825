"""Compiling the kernels before the first request needs them."""

from app.schemas.catalog import FAMILIES
from app.schemas.families.standard.cds import Cds
from app.schemas.market import Market
from app.services.valuation import Valuer

_MARKET = {
    "valuation_date": "2026-10-15",
    "discount": {"USD": {"type": "ois", "tenors": ["1Y", "5Y"], "rates": [0.03, 0.03]}},
    "credit": {"A": {"type": "quoted_spreads", "recovery": 0.4, "coupon": 0.01, "tenors": ["5Y"], "quotes": [0.01]}},
}


def warm_up() -> None:
    cds = Cds.model_validate({"type": "cds", "reference": "A", "coupon": 0.01, "maturity": "5Y"})
    Valuer(Market.model_validate(_MARKET).to_core(), ["cs01_buckets"]).value_all([(cds, None)])
    for family in FAMILIES:
        for compile_kernels in family.warm_ups:
            compile_kernels()
