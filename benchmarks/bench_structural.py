"""Structural models

Each call builds the model afresh and goes through the table of pricers, so no solved equation is reused.
The firm has assets of 150 against a barrier or face value of 100, and a volatility of 20%.
The answers are the prices of a 5-year zero bond, and the par spreads of a standard 5-year CDS.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from functools import partial

from benchmarks.harness import Row, timed, under
from pricing_core.calibration.market import QuotedMarket
from pricing_core.instruments.base import Instrument
from pricing_core.instruments.cds import Cds
from pricing_core.instruments.claims import ZeroBond
from pricing_core.models.structural.black_cox import BlackCox
from pricing_core.models.structural.duffie_lando import DuffieLando
from pricing_core.models.structural.dynamics import Firm, Jumps, ShortRate
from pricing_core.models.structural.first_passage import FirstPassage, ZhouFirstPassage
from pricing_core.models.structural.levy_merton import LevyMerton
from pricing_core.models.structural.madan_unal import MadanUnal
from pricing_core.models.structural.merton import LognormalFirm, Merton
from pricing_core.models.structural.passage_recursion import PassageRecursion
from pricing_core.numerics.levy import GeneralizedHyperbolic
from pricing_core.pricers.cds import CdsDetails
from pricing_core.pricers.table import price

CLOSED_FORM_SECONDS, PDE_SECONDS = 1e-3, 0.25
BOND = ZeroBond(maturity=5.0)
CDS = Cds(reference="ACME", maturity=date(2031, 12, 20), coupon=0.01, recovery=0.4)

VASICEK = ShortRate(initial_rate=0.04, mean_reversion=1.0, long_term_mean=0.06, volatility=0.0316, correlation=-0.25)
FIRM = Firm(asset_value=150, volatility=0.2, short_rate=ShortRate(initial_rate=0.04))
WITH_VASICEK = replace(FIRM, short_rate=VASICEK)
WITH_JUMPS = replace(FIRM, jumps=Jumps(rate=0.5, mean=-0.2, volatility=0.25))
WITH_BOTH = replace(WITH_JUMPS, short_rate=VASICEK)
BARRIER = {"asset_value": 150, "barrier": 100, "volatility": 0.2, "rate": 0.04}
REPORTS = {"elapsed_time": 3, "report_times": (1, 2, 3), "reports": (160, 130, 145), "noise": 0.15}
HYPERBOLIC = GeneralizedHyperbolic(order=1, steepness=9, asymmetry=-1, scale=0.2, location=0.1)

Build = Callable[[], object]
CLOSED_FORMS: dict[str, Build] = {
    "Merton": partial(Merton, firm=FIRM, face_value=100),
    "Merton with Vasicek rates": partial(Merton, firm=WITH_VASICEK, face_value=100),
    "Black-Cox": partial(BlackCox, **BARRIER, face_value=120, barrier_recovery=0.6),
    "Zhou, default at maturity": partial(LognormalFirm, firm=WITH_JUMPS, face_value=100),
}
EQUATIONS: dict[str, Build] = {
    "Longstaff-Schwartz": partial(FirstPassage, firm=WITH_VASICEK, barrier=100, fixed_recovery=0.5),
    "Zhou, first passage": partial(ZhouFirstPassage, firm=WITH_JUMPS, barrier=100, asset_recovery=0.6),
    "Zhou with Vasicek rates": partial(ZhouFirstPassage, firm=WITH_BOTH, barrier=100, asset_recovery=0.6),
}
HYBRIDS: dict[str, Build] = {
    "Duffie-Lando, 3 reports": partial(DuffieLando, **BARRIER, **REPORTS, drift=0.04, fixed_recovery=0.5),
    "Madan-Unal": partial(MadanUnal, **BARRIER, log_drift=-0.02, intensity_scale=0.005, fixed_recovery=0.5),
}
OTHERS: dict[str, Build] = {
    "Longstaff-Schwartz, 200-step recursion": partial(
        PassageRecursion, firm=WITH_VASICEK, barrier=100, fixed_recovery=0.5, steps=200
    ),
    "Levy-Merton, hyperbolic": partial(LevyMerton, asset_value=150, face_value=100, rate=0.04, driver=HYPERBOLIC),
}


def _answer(instrument: Instrument, build: Build) -> float:
    valuation = price(instrument, QuotedMarket(date(2026, 10, 15), {}, {}, {}), build())
    return valuation.details.par_spread if isinstance(valuation.details, CdsDetails) else valuation.pv


def run() -> Iterator[Row]:
    for models, limit in ((CLOSED_FORMS, CLOSED_FORM_SECONDS), (EQUATIONS, PDE_SECONDS), (HYBRIDS | OTHERS, None)):
        for title, build in models.items():
            yield under(f"Bond: {title}", timed(partial(_answer, BOND, build)), seconds=limit)
    for title, build in (EQUATIONS | HYBRIDS).items():
        yield under(f"CDS: {title}", timed(partial(_answer, CDS, build)))
