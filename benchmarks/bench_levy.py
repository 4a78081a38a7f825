"""Levy models

The strip is 20 half-yearly caplets at 5 strikes under `levy_libor` with a normal inverse Gaussian driver. Both
sides evaluate the same Fourier integral on the contour Re z = 1/2 from nothing. The peer calls scipy's `quad` on
a scalar integrand, once per caplet and strike, at our own tolerance, 1e-12 of the forward. The answer is
the sum of the 100 prices. The other rows are whole valuations on a fresh market, so nothing is remembered.
"""

import cmath
import math
from collections.abc import Iterator
from datetime import date

import numpy as np
from scipy.integrate import quad

from benchmarks.harness import Row, faster, timed, under
from pricing_core.calibration.discount import ForwardRates
from pricing_core.calibration.given_credit import ForwardSpreads
from pricing_core.calibration.market import QuotedMarket
from pricing_core.instruments.base import Instrument
from pricing_core.instruments.claims import DefaultSwap, PremiumSchedule
from pricing_core.instruments.options import BondOption, Cap
from pricing_core.market.curves import StepCurve
from pricing_core.models.levy.exponent import ExponentBatch
from pricing_core.models.levy.forward_curves import Factor
from pricing_core.models.levy.hjm import LevyHjm
from pricing_core.models.levy.libor import LevyLibor, RateStrip, StripLaws
from pricing_core.models.levy.loadings import ExponentialLoading
from pricing_core.models.levy.volatility import ConstantShape
from pricing_core.numerics.fourier import OPTION, TOLERANCE
from pricing_core.numerics.levy import ExponentialJumps, NormalInverseGaussian
from pricing_core.pricers.table import price

RATE, ACCRUAL = 0.04, 0.5
TENOR = ACCRUAL * np.arange(1, 22)
VOLATILITIES = np.linspace(0.25, 0.18, 20)
STRIKES = (0.02, 0.03, 0.04, 0.05, 0.07)
ALPHA, BETA, DELTA = 1.5, -0.3, 1.4
DRIVER = NormalInverseGaussian(steepness=ALPHA, asymmetry=BETA, scale=DELTA)


def _our_strip() -> float:
    strip = RateStrip(driver=DRIVER, shape=ConstantShape(), dynamics="own", tenor=TENOR, discount=StepCurve.flat(RATE))
    laws = StripLaws(strip, VOLATILITIES)
    contours = ExponentBatch([laws.exponent(rate) for rate in range(20)]).contours(OPTION)
    relative_strikes = ACCRUAL * np.array(STRIKES) / strip.interest[:, None]
    calls = 1 + relative_strikes * contours.at(np.log(relative_strikes)).values
    return float((strip.bonds[1:] * strip.interest) @ calls.sum(axis=1))


def _quad_caplet(fixing: float, volatility: float, strike: float) -> float:
    interest, root = math.expm1(RATE * ACCRUAL), math.sqrt(ALPHA**2 - BETA**2)
    level = math.log(ACCRUAL * strike / interest)
    compensator = DELTA * (root - math.sqrt(ALPHA**2 - (BETA + volatility) ** 2))

    def integrand(frequency: float) -> float:
        z = complex(0.5, frequency)
        cumulant = DELTA * (root - cmath.sqrt(ALPHA**2 - (BETA + z * volatility) ** 2))
        return cmath.exp(fixing * (cumulant - z * compensator) + (1 - z) * level).real / (frequency**2 + 0.25)

    integral = quad(integrand, 0, math.inf, epsabs=TOLERANCE, epsrel=0, limit=200)[0]
    return math.exp(-RATE * (fixing + ACCRUAL)) * interest * (1 - integral / math.pi)


def _quad_strip() -> float:
    rates = zip(TENOR[:-1].tolist(), VOLATILITIES.tolist(), strict=True)
    return sum(_quad_caplet(fixing, volatility, strike) for fixing, volatility in rates for strike in STRIKES)


def _value(instrument: Instrument, model: object) -> float:
    credit = ForwardSpreads(recovery=0.4, currency="USD", tenors=("5Y",), times=(5.0,), spreads=(0.02,))
    market = QuotedMarket(date(2026, 10, 15), {"USD": ForwardRates(times=(1.0,), rates=(RATE,))}, {"ACME": credit})
    return price(instrument, market, model).pv


def run() -> Iterator[Row]:
    yield faster("20 NIG caplets at 5 strikes", timed(_our_strip), "scipy quad", timed(_quad_strip), at_least=10)
    cap = Cap(schedule=PremiumSchedule(ACCRUAL, tuple(TENOR[1:].tolist())), strike=RATE)
    libor = LevyLibor(driver=DRIVER, volatilities=tuple(VOLATILITIES.tolist()))
    yield under("A cap of 20 periods with Black volatilities", timed(lambda: _value(cap, libor)))
    shocks = Factor(driver=ExponentialJumps(jump_rate=0.4, jump_mean=1), spread=ExponentialLoading(0.012, 0.6))
    hjm = LevyHjm(factors=(Factor(driver=DRIVER, rate=ExponentialLoading(0.01, 0.2)), shocks))
    option = BondOption(reference="ACME", expiry=1.0, maturity=5.0, strike=0.79, option_type="put")
    yield under("A defaultable bond option, two-factor `levy_hjm`", timed(lambda: _value(option, hjm)))
    swap = DefaultSwap(reference="ACME", schedule=PremiumSchedule(0.0, tuple(np.arange(1, 21) / 4)), coupon=0.01)
    yield under("A 5-year default swap, two-factor `levy_hjm`", timed(lambda: _value(swap, hjm)))
