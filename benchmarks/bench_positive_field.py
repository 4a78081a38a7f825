"""Positive fields.

CPU time of the core, warm. The peer of the bond option is the quadratic engine's general Fourier inversion of the same
model.
"""

import numpy as np

from benchmarks.harness import faster, timed, under
from pricing_core.market.curves import StepCurve
from pricing_core.models.positive_field.blocks import Line, SquaredFactor
from pricing_core.models.positive_field.covariance import Exponential, Separable
from pricing_core.models.positive_field.firm_counts import FirmChain
from pricing_core.models.positive_field.firm_value_field import FirmValueField
from pricing_core.models.positive_field.intensity_field import IntensityField
from pricing_core.models.positive_field.squared_ou import SquaredOu
from pricing_core.models.transform import Claim, ExchangeTerms


def run():
    factor = SquaredFactor(mean_reversion=0.2, volatility=0.1, initial_value=0.15, rate_loading=1.0)
    rates = SquaredOu(rate=Line(0.01), intensity=Line(), factors=(factor,))
    terms = ExchangeTerms(expiry=1.0, received=Claim(5.0), paid=Claim(1.0), knock_out=False)
    closed, inverted = (
        timed(lambda model=model: model.exchange(None, terms).option(0.87, call=True).value)
        for model in (rates, rates.engine)
    )
    yield faster("Squared OU bond option", closed, "Fourier inversion", inverted, at_least=1)

    field = IntensityField(
        covariance=Separable(variance=1.0, mean_reversion=0.3, space=Exponential(1.0)),
        square_count=1,
        references=[str(name) for name in range(12)],
        locations=np.linspace(0, 1, 12),
        loadings=np.full(12, 0.03),
        bases=[StepCurve.flat(0.005)] * 12,
        state=None,
    )
    names = field.cohort(range(12), None)
    yield under(
        "Exact default law of 12 names (none default)", timed(lambda: names.default_sets(np.array([5.0]))[0, 0])
    )

    firms = FirmValueField(
        law="lognormal",
        level=4.6,
        volatility=0.25,
        variance=1.0,
        square_count=1,
        barrier=Line(62.0),
        space=Exponential(6.0),
    )
    yield under(
        "Exact default law of 100 firms (none default)", timed(lambda: FirmChain(firms, 100).probabilities()[0])
    )
