import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import genhyperbolic

from pricing_core.models.structural.dynamics import Firm, ShortRate
from pricing_core.models.structural.levy_merton import LevyMerton, esscher_parameter
from pricing_core.models.structural.merton import Merton
from pricing_core.numerics.levy import GeneralizedHyperbolic, NormalInverseGaussian

shapes = {
    "steepness": st.floats(5, 30),
    "asymmetry": st.floats(-3, 3),
    "scale": st.floats(0.3, 1),
    "location": st.floats(-0.05, 0.15),
}
rates = st.floats(-0.02, 0.1)


@given(st.builds(NormalInverseGaussian, **shapes), rates)
def test_the_nig_tilt_has_its_closed_form(driver, rate):
    excess = (rate - driver.location) / driver.scale
    asymmetry = -0.5 + excess * math.sqrt(driver.steepness**2 / (1 + excess**2) - 0.25)
    assert esscher_parameter(driver, rate) == pytest.approx(asymmetry - driver.asymmetry, abs=1e-10)


@given(st.builds(GeneralizedHyperbolic, order=st.floats(-3, 3), **shapes), rates, st.floats(40, 160))
@settings(max_examples=6)
def test_the_assets_earn_the_rate_and_the_debt_is_their_capped_mean(driver, rate, face):
    debt = LevyMerton(asset_value=100, face_value=face, rate=rate, driver=driver).debt(np.ones(1))
    asymmetry = driver.asymmetry + debt.esscher_parameter
    shape = (driver.order, driver.steepness * driver.scale, asymmetry * driver.scale)
    law, level = genhyperbolic(*shape, loc=driver.location, scale=driver.scale), math.log(face / 100)
    below, above = (quad(lambda x: math.exp(x) * law.pdf(x), *ends)[0] for ends in ((-15, level), (level, 15)))
    assert below + above == pytest.approx(math.exp(rate), abs=1e-7)
    assert debt.prices[0] == pytest.approx(math.exp(-rate) * (law.sf(level) + 100 / face * below), abs=1e-7)


@given(st.floats(0.1, 0.6), rates, st.floats(40, 160))
def test_thin_tails_give_merton(volatility, rate, face):
    times = np.array([0.25, 2.0, 20.0])
    driver = NormalInverseGaussian(steepness=1e5, asymmetry=0, scale=1e5 * volatility**2, location=0.05)
    firm = Firm(asset_value=100, volatility=volatility, short_rate=ShortRate(initial_rate=rate))
    prices = LevyMerton(asset_value=100, face_value=face, rate=rate, driver=driver).debt(times).prices
    assert prices == pytest.approx(Merton(firm=firm, face_value=face).debt(times).prices, abs=1e-7)
