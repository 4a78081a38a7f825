"""Intensity models

CPU time of one valuation in the core, warm, with its diagnostics and warnings, on a fresh market so that nothing is
shared between calls. Bonds are 5-year zero bonds with the model's own recovery rule, at 40%. Swaptions expire in
1 year on a 4-year swap with quarterly premiums.
"""

from collections.abc import Iterator
from datetime import date
from functools import partial

from app.schemas.families.claims.instruments import ZeroBond
from app.schemas.families.claims.swaption import DefaultSwaption
from app.schemas.families.intensity.affine import DuffieSingletonModel, JarrowTurnbullModel
from app.schemas.families.intensity.market_model import CreditMarketModel
from app.schemas.market import Market
from app.schemas.specs import InstrumentSpec, ModelSpec
from app.schemas.time_points import Clock
from benchmarks.harness import Row, Timed, timed, under
from pricing_core.pricers.table import price
from tests.intensity_models import CURVES, JARROW_TURNBULL, SWAPTION, TWO_FACTORS

_CLOSED_FORM_SECONDS = 1e-3


def _valuation(instrument: InstrumentSpec, model: ModelSpec) -> Timed:
    market = Market.model_validate(CURVES)
    value = partial(
        price, instrument.build(Clock.at(date.fromisoformat(CURVES["valuation_date"]))), model=model.build()
    )
    return timed(lambda: value(market.to_core()).pv)


def run() -> Iterator[Row]:
    gaussian, independent = JarrowTurnbullModel(**JARROW_TURNBULL), DuffieSingletonModel(**TWO_FACTORS)
    rate_factor, credit_factor = TWO_FACTORS["factors"]
    coupled = DuffieSingletonModel(
        **{**TWO_FACTORS, "factors": [rate_factor, {**credit_factor, "couplings": [0.1, 0]}]}
    )
    lognormal = partial(
        CreditMarketModel, type="credit_market_model", spread_volatilities=[0.5], rate_volatilities=[0.2]
    )
    bond = ZeroBond(type="zero_bond", maturity="5Y")
    yield under("Bond, `jarrow_turnbull`", _valuation(bond, gaussian), seconds=_CLOSED_FORM_SECONDS)
    yield under("Bond, `duffie_singleton`, 2 factors", _valuation(bond, independent), seconds=_CLOSED_FORM_SECONDS)
    yield under("Bond, `duffie_singleton`, 2 coupled factors (Riccati ODE)", _valuation(bond, coupled))
    swaption = DefaultSwaption(**SWAPTION, reference="ACME", protection="equivalent_bond", accrued_on_default=False)
    for label, model in {
        "`jarrow_turnbull` (quadrature)": gaussian,
        "`duffie_singleton`, 2 factors (quadrature)": independent,
        "`duffie_singleton`, 2 coupled factors (50,000 paths)": coupled,
        "`credit_market_model` (Black)": lognormal(),
        "`credit_market_model` (50,000 paths)": lognormal(method="simulation"),
    }.items():
        yield under(f"Swaption, {label}", _valuation(swaption, model))
