"""Gaussian field and scenarios.

The six-parameter field on flat curves, in the core, with no covariance remembered between prices. The put's peer
integrates the same covariance with scipy's adaptive quadrature, split at its kink, and like the first row gives the
price alone. The other prices include their hedges, legs and negative-intensity report. The fit goes through the
service, from a wrong start to 10 swaptions and 10 bond options. Memory is the peak that a fresh process reaches.
"""

import math
import multiprocessing
import resource
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import Any

from pydantic import TypeAdapter
from scipy.integrate import tplquad

from app.schemas.calibration import LeastSquaresCalibration
from app.schemas.catalog import Instrument
from app.schemas.families.gaussian_field.models import GaussianFieldModel
from app.schemas.market import Market
from app.schemas.time_points import Clock
from app.services.least_squares import fit
from benchmarks.harness import Row, Timed, faster, memory, timed, under
from pricing_core.market.view import MarketView
from pricing_core.models.paths import ScenarioGrid
from pricing_core.models.transform import Claim, ExchangeTerms
from pricing_core.numerics.arrays import floats
from pricing_core.numerics.black import black
from pricing_core.pricers.table import price
from pricing_core.risk.scenarios import series_of, simulate_scenarios

MODEL = GaussianFieldModel(
    type="gaussian_field",
    rate_volatility=0.01,
    rate_mean_reversion=0.1,
    spread_volatility=0.008,
    spread_mean_reversion=0.4,
    correlation=-0.3,
    decorrelation=0.2,
    blocks=[],
)
RATE, SPREAD, RECOVERY = 0.04, 0.02, 0.5
MARKET = Market.model_validate(
    {
        "valuation_date": "2026-10-15",
        "discount": {"USD": {"type": "flat", "rate": RATE}},
        "credit": {"A": {"type": "forward_spreads", "dates": ["1Y"], "spreads": [SPREAD], "recovery": RECOVERY}},
    }
)
EXPIRY, MATURITY, STRIKE = 2.0, 5.0, 0.83
EQUIVALENT_BOND = {"protection": "equivalent_bond", "accrued_on_default": False}


def _option(kind: str, side: str, expiry: float, maturity: float, strike: float, **terms: object) -> dict[str, Any]:
    times = {"expiry": f"{expiry}Y", "maturity": f"{maturity}Y"}
    return {"type": kind, "reference": "A", "option_type": side, "strike": strike, **times, **terms}


def _timed_price(terms: dict[str, Any]) -> Timed:
    instrument, model = _core(terms), MODEL.build()
    return timed(lambda: price(instrument, MARKET.to_core(), model).pv)


def _core(terms: dict[str, Any]) -> Any:
    return TypeAdapter(Instrument).validate_python(terms).build(Clock.at(MARKET.valuation_date))


def _timed_put() -> Timed:
    model, view = MODEL.to_core(), MarketView(MARKET.to_core(), "USD", "A")
    terms = ExchangeTerms(expiry=EXPIRY, received=Claim(MATURITY, "market_value"), paid=Claim(EXPIRY), knock_out=True)
    return timed(lambda: model.exchange(view, terms).option(STRIKE, call=False).value)


def _put_by_adaptive_quadrature() -> float:
    sizes = (MODEL.rate_volatility, MODEL.spread_volatility)
    decays, beta = (MODEL.rate_mean_reversion, MODEL.spread_mean_reversion), MODEL.decorrelation

    def kernel(a: int, b: int, x: float, y: float) -> float:
        size = sizes[a] * sizes[b] * (1.0 if a == b else MODEL.correlation)
        return size * math.exp(-decays[a] * x - decays[b] * y - beta * abs(x - y))

    def integral(function: Any, x_from: Any, x_to: Any, y_from: Any, y_to: Any) -> float:
        return float(tplquad(function, 0, EXPIRY, x_from, x_to, y_from, y_to, epsabs=1e-12, epsrel=1e-9)[0])

    def risky(y: float, x: float, _: float) -> float:
        return sum(kernel(a, b, x, y) for a, b in product((0, 1), repeat=2))

    def to_expiry(t: float, *_: float) -> float:
        return EXPIRY - t

    def to_maturity(t: float, *_: float) -> float:
        return MATURITY - t

    variance = 2 * integral(risky, to_expiry, to_maturity, to_expiry, lambda _, x: x)
    spread_variance = 2 * integral(lambda y, x, _: kernel(1, 1, x, y), 0, to_expiry, 0, lambda _, x: x)
    cross = integral(lambda y, x, _: kernel(1, 0, x, y) + kernel(1, 1, x, y), 0, to_expiry, to_expiry, to_maturity)
    power = 1 / (1 - RECOVERY)
    cash = math.exp(-(RATE + power * SPREAD) * EXPIRY + power * (power - 1) * spread_variance / 2)
    forward = math.exp(-(RATE + SPREAD) * (MATURITY - EXPIRY) + (power - 1) * cross)
    return cash * float(black(forward, STRIKE, math.sqrt(variance), call=False))


def _timed_fit() -> Timed:
    instruments = []
    for expiry, term in product((0.5, 1, 2, 3, 5), (1, 5)):
        instruments.append(_option("default_swaption", "payer", expiry, expiry + term, SPREAD, **EQUIVALENT_BOND))
        instruments.append(_option("bond_option", "put", expiry, expiry + term, math.exp(-(RATE + SPREAD) * term)))
    market, truth = MARKET.to_core(), MODEL.build()
    start = {"spread_volatility": 0.012, "spread_mean_reversion": 0.2, "correlation": 0.1, "decorrelation": 0.5}
    request = LeastSquaresCalibration.model_validate(
        {
            "type": "least_squares",
            "model": MODEL.model_copy(update=start),
            "market": MARKET,
            "free": [
                {"pointers": [f"/{name}"], "lower": lower, "upper": upper}
                for name, (lower, upper) in zip(start, ((1e-4, 0.1), (0, 3), (-0.99, 0.99), (0, 5)), strict=True)
            ],
            "quotes": [{"instrument": terms, "value": price(_core(terms), market, truth).pv} for terms in instruments],
        }
    )
    return timed(lambda: f"largest residual {max(map(abs, fit(request, market, max_seconds=30).residuals)):.0e}")


def _simulate(times: int) -> tuple[float, float]:
    """CPU seconds, and the process's peak memory in bytes."""
    grid = ScenarioGrid(times=floats(range(1, times + 1)) * 10 / times, times_to_maturity=floats([1, 2, 5, 10]))
    simulator = MODEL.to_core().path_simulator(MarketView(MARKET.to_core(), "USD", "A"), grid)
    series = series_of(simulator, ["short_rate", "zero_rate", "spread", "intensity", "survival"])
    started = time.process_time()
    simulate_scenarios(simulator, series, seed=0, paths=100_000, quantile_levels=[0.05, 0.5, 0.95])
    return time.process_time() - started, 1024.0 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def run() -> Iterator[Row]:
    yield faster("Knock-out bond put", _timed_put(), "scipy tplquad", timed(_put_by_adaptive_quadrature), at_least=100)
    yield under("The same with its report", _timed_price(_option("bond_option", "put", EXPIRY, MATURITY, STRIKE)))
    for protection, terms in (("the equivalent bond", EQUIVALENT_BOND), ("a fixed loss, with accrual", {})):
        swaption = _timed_price(_option("default_swaption", "payer", 1, 6, SPREAD, **terms))
        yield under(f"5-year quarterly swaption on {protection}", swaption, seconds=0.02)
    yield under("Fit of four parameters to 20 quotes", _timed_fit(), seconds=2.0)
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as fresh:
        seconds, peak = fresh.submit(_simulate, 40).result()
    work = "100,000 paths of 11 series, quarterly for 10 years"
    yield under(work, Timed(seconds, None))
    yield memory(work, peak, at_most_mb=1_000)
