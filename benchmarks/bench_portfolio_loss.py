"""Portfolio loss.

The book has 100,000 obligors with 97 exposures and 7 default probabilities, 60% in one of five gamma sectors, on a
unit of 10,000. Every run gives the distribution, three levels and all contributions; the answer is the 99.9% VaR. The
bare FFTs are one forward and one inverse transform per factor, on the same grid. Core times are CPU time and core
memory is the traced peak. HTTP figures are the wall time and the peak resident memory of a real server.
"""

import json
import time
import tracemalloc
from pathlib import Path

import numpy as np
from scipy import fft

from app.schemas.portfolio_risk.messages import PortfolioRiskRequest
from benchmarks.harness import Row, memory, timed, under, within
from pricing_core.risk.creditmetrics import creditmetrics_risk
from pricing_core.risk.creditrisk_plus import creditrisk_plus_risk
from tests.live import serving

OBLIGORS, UNIT = 100_000, 10_000.0
LEVELS, MEASURES = [0.99, 0.999, 0.9997], ["loss", "contributions"]
PROBABILITIES = [0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.08]
VARIANCES = [0.3, 0.5, 0.8, 1.0, 0.2]
BONDS = Path(__file__).parent.parent / "examples/requests/creditmetrics/portfolio-risk/Two_bonds.json"


def loan_book(size):
    sectors = [{"name": f"s{k}", "variance": variance} for k, variance in enumerate(VARIANCES)]
    obligors = [
        {
            "id": f"obligor {i}",
            "exposure": 1000 * (1 + 7919 * i % 97),
            "default_probability": PROBABILITIES[i % 7],
            "sector_weights": {f"s{i % 5}": 0.6},
        }
        for i in range(size)
    ]
    model = {"type": "creditrisk_plus", "sectors": sectors, "loss_unit": UNIT}
    return {"model": model, "obligors": obligors, "measures": MEASURES, "confidence_levels": LEVELS}


def bond_book(size, **settings):
    model = json.loads(BONDS.read_text())["model"] | settings
    obligors = [
        {
            "id": f"bond {i}",
            "exposure": 1000 * (1 + 7919 * i % 97),
            "rating": model["ratings"][i % 7],
            "coupon": 0.06,
            "maturity_years": 1 + i % 5,
            "recovery": 0.45,
        }
        for i in range(size)
    ]
    return {"model": model, "obligors": obligors, "measures": MEASURES, "confidence_levels": LEVELS}


def core_run(body, risk, **options):
    request = PortfolioRiskRequest.model_validate(body)
    model, ids = request.model.with_portfolio(request.obligors), request.ids
    return lambda: risk(model, ids=ids, measures=MEASURES, levels=LEVELS, max_values=500, **options)


def time_of(work):
    return timed(lambda: work().loss.tail[1].value_at_risk)


def peak_of(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def bare_transforms(points):
    rates = np.random.default_rng(0).random(points)

    def work():
        for _ in range(len(VARIANCES) + 1):
            fft.irfft(fft.rfft(rates), points)

    return work


def over_http(name, body):
    content = json.dumps(body).encode()
    with serving() as server:

        def post():
            headers = {"content-type": "application/json"}
            reply = server.http.post("/v1/portfolio-risk", content=content, headers=headers).raise_for_status()
            return reply.json()["loss"]["tail"][1]["value_at_risk"]

        yield under(f"{name}, 100,000 obligors, over HTTP", timed(post, time.perf_counter), seconds=3)
        yield memory("The server's memory for that", server.peak_memory(), at_most_mb=1000)


def run():
    large, small = (core_run(loan_book(n), creditrisk_plus_risk, unit=UNIT) for n in (OBLIGORS, OBLIGORS // 10))
    ours, title = time_of(large), "CreditRisk+, 100,000 obligors"
    yield under(f"{title}, core", ours, seconds=0.5)
    yield within(title, ours, "bare FFTs", timed(bare_transforms(large().diagnostics.grid_points)), at_most=4)
    yield within(title, ours, "10,000 obligors", time_of(small), at_most=12)
    more, less = peak_of(large), peak_of(small)
    sizes = f"{more / 1e6:.1f} MB", f"10,000 obligors: {less / 1e6:.1f} MB"
    yield Row(f"{title}, memory", *sizes, f"{more / less:.3g}x the memory", "12x", more <= 12 * less)
    yield from over_http("CreditRisk+", loan_book(OBLIGORS))
    yield from over_http("CreditMetrics on one factor", bond_book(OBLIGORS))

    few, many = 500_000, 1_500_000
    peaks = [peak_of(core_run(bond_book(20, method="simulation", paths=n), creditmetrics_risk)) for n in (few, many)]
    numbers = (peaks[1] - peaks[0]) / (many - few) / 8
    yield Row("CreditMetrics simulation, memory per added path", f"{numbers:.1f} numbers", target="8", met=numbers <= 8)
