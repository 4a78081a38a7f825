"""Compiling the kernels before the first request needs them."""

import hashlib
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba

import pricing_core
from app.schemas.catalog import FAMILIES
from app.schemas.families.standard.cds import Cds
from app.schemas.market import Market
from app.services.valuation import Valuer
from pricing_core.pricers import isda_kernel

_MARKET = {
    "valuation_date": "2026-10-15",
    "discount": {"USD": {"type": "ois", "tenors": ["1Y", "5Y"], "rates": [0.03, 0.03]}},
    "credit": {"A": {"type": "quoted_spreads", "recovery": 0.4, "coupon": 0.01, "tenors": ["5Y"], "quotes": [0.01]}},
}


def _run_kernels() -> None:
    cds = Cds.model_validate({"type": "cds", "reference": "A", "coupon": 0.01, "maturity": "5Y"})
    Valuer(Market.model_validate(_MARKET).to_core(), ["cs01_buckets"]).value_all([(cds, None)])
    for family in FAMILIES:
        for compile_kernels in family.warm_ups:
            compile_kernels()


def _marker() -> Path | None:
    """A file beside numba's cache that says the kernels, as their files are now, are in it; None without a cache."""
    folder = cast(Any, isda_kernel.legs).stats.cache_path
    sources = sorted(Path(pricing_core.__file__).parent.rglob("*.py"))
    stamps = [source.stat().st_mtime for source in sources if b"@kernel" in source.read_bytes()]
    digest = hashlib.sha256(f"{numba.__version__} {stamps}".encode()).hexdigest()[:16]
    return None if folder is None else Path(folder) / f"compiled-{digest}"


@cache
def warm_up() -> None:
    """Compiling leaves 100 MB in a process for good, so a child does it and this one loads the result."""
    marker = _marker()
    if marker is not None and not marker.exists():
        subprocess.run(
            [sys.executable, "-m", __name__], cwd=Path(__file__).parents[2], check=False, capture_output=True
        )
    _run_kernels()


if __name__ == "__main__":
    _run_kernels()
    if (compiled := _marker()) is not None:
        with suppress(OSError):
            compiled.touch()
