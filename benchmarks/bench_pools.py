"""Tranches

Five-year index tranches on names with different CDS curves (1Y, 3Y and 5Y quotes), in process, with the curves
already bootstrapped and nothing else remembered. Answers are par spreads in basis points. The converged spread
takes a quarter of the factor step and a thousandth of the time tolerance. FinancePy, which is GPL, is installed under
`.tools/` and runs in a process of its own, with its exact recursion at 25 factor points and its own date conventions.
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from unittest.mock import patch

import numpy as np

from app.schemas.families.pools.quadratic_pool import QuadraticPoolModel
from app.schemas.market import Market
from benchmarks.harness import Row, Timed, faster, timed, under, within
from pricing_core.calibration.market import QuotedMarket
from pricing_core.instruments.pools import IndexTranche, PoolConstituent
from pricing_core.models.pools.copula import Copula
from pricing_core.models.pools.elliptical import Gaussian
from pricing_core.numerics import factor_rules
from pricing_core.pricers.pools import write_down
from pricing_core.pricers.table import price
from pricing_core.risk.exposures import InstrumentExposure
from pricing_core.risk.sensitivities import sensitivities

ROOT = Path(__file__).parent.parent
PEER = ROOT / ".tools" / "financepy"
TODAY, MATURITIES = "2026-10-15", ["2027-12-20", "2029-12-20", "2031-12-20"]
RATE, RECOVERY, CORRELATION, MEZZANINE = 0.035, 0.4, 0.3, (0.03, 0.07)
STRUCTURE = list(pairwise([0.0, 0.03, 0.07, 0.1, 0.15, 0.3, 1.0]))
GAUSSIAN = Copula(family=Gaussian(), correlation=CORRELATION)
SHOT_NOISE = ROOT / "examples" / "requests" / "quadratic_pool" / "portfolio-risk" / "Clustered_defaults.json"


def _quotes(names: int) -> list[list[float]]:
    return np.outer(np.geomspace(0.0025, 0.025, names), [0.7, 0.85, 1.0]).tolist()


def _pool(names: int) -> tuple[QuotedMarket, IndexTranche]:
    curve = {"type": "par_spreads", "recovery": RECOVERY, "tenors": ["1Y", "3Y", "5Y"]}
    credit = {f"N{position}": {**curve, "quotes": quotes} for position, quotes in enumerate(_quotes(names))}
    body = {"valuation_date": TODAY, "discount": {"USD": {"type": "flat", "rate": RATE}}, "credit": credit}
    market = Market.model_validate(body).to_core()
    pillars = [market.credit(reference).pillars for reference in credit][0]  # noqa: RUF015 - builds every curve
    assert pillars is not None
    constituents = tuple(map(PoolConstituent, credit))
    return market, IndexTranche(
        constituents=constituents, maturity=pillars.maturities[-1], coupon=0.01, attachment=0.03, detachment=0.07
    )


def _spreads(market: QuotedMarket, tranche: IndexTranche, model: object, bounds: list[tuple[float, float]]) -> float:
    """Prices these tranches on a market that has forgotten all but its curves, and gives the mezzanine's spread."""
    fresh = market.with_credit({})
    prices = {pair: price(replace(tranche, attachment=pair[0], detachment=pair[1]), fresh, model) for pair in bounds}
    return float(1e4 * vars(prices[MEZZANINE].details)["par_spread"])


def _financepy() -> Timed:
    python = PEER / "bin" / "python"
    if not any(PEER.glob("lib/*/site-packages/financepy")):
        subprocess.run([sys.executable, "-m", "venv", PEER], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", "financepy==1.1.2"], check=True)
    job = {
        "valuation_date": TODAY,
        "maturities": MATURITIES,
        "quotes": _quotes(125),
        "rate": RATE,
        "recovery": RECOVERY,
        "correlation": CORRELATION,
        "bounds": MEZZANINE,
        "points": 25,
    }
    command = [str(python), "-m", "benchmarks.financepy_tranche"]
    done = subprocess.run(command, input=json.dumps(job), cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True)
    found = json.loads(done.stdout.splitlines()[-1])
    return Timed(found["seconds"], 1e4 * found["spread"])


def _by_name(market: QuotedMarket, tranche: IndexTranche) -> None:
    exposure = InstrumentExposure(tranche, GAUSSIAN, lambda: tranche)
    sensitivities(exposure, market.with_credit({}), np.zeros(1), ["cs01_by_name"])


def run() -> Iterator[Row]:
    market, tranche = _pool(125)
    one = timed(lambda: _spreads(market, tranche, GAUSSIAN, [MEZZANINE]))
    yield faster("3-7% tranche, 125 names, Gaussian copula", one, "FinancePy", _financepy(), at_least=3)
    with patch.object(factor_rules, "_STEPS_PER_TURN", 0.375), patch.object(write_down, "_TOLERANCE", 3e-9):
        converged = _spreads(market, tranche, GAUSSIAN, [MEZZANINE])
    error = abs(_spreads(market, tranche, GAUSSIAN, [MEZZANINE]) - converged)
    yield Row("Its error", f"{error:.1e} bp", f"converged: {converged:.10g}", target="0.01 bp", met=error <= 0.01)
    structure = timed(lambda: _spreads(market, tranche, GAUSSIAN, STRUCTURE))
    yield within("Six tranches at one correlation", structure, "one tranche", one, at_most=3)
    shots = QuadraticPoolModel.model_validate(json.loads(SHOT_NOISE.read_text())["model"]).build()
    yield under(
        "Six tranches, `quadratic_pool`", timed(lambda: _spreads(market, tranche, shots, STRUCTURE)), seconds=0.1
    )
    yield under("CS01 of one tranche by each of 125 names", timed(lambda: _by_name(market, tranche)))
    large = _pool(1000)
    yield under("Six tranches, 1,000 names, Gaussian copula", timed(lambda: _spreads(*large, GAUSSIAN, STRUCTURE)))
