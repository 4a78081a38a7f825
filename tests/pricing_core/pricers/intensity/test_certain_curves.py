import math

import pytest

from tests.intensity_models import CURVES, SWAPTION
from tests.reference.client import column


def test_a_swaption_is_the_forward_swap_or_nothing(api):
    swap = {"type": "default_swap", "reference": "ACME", "start": "1Y", "maturity": "5Y", "coupon": 0.016}
    option = {**SWAPTION, "reference": "ACME"}
    forward, payer, receiver = api.prices([swap, option, {**option, "option_type": "receiver"}], market=CURVES)
    assert (payer["pv"], receiver["pv"]) == pytest.approx((forward["pv"], 0))
    assert column(payer["warnings"], "code") == ["intrinsic_value"]


@pytest.mark.parametrize(
    ("rule", "relative_price"), [("treasury", 0.4 + 0.6 * math.exp(-0.13)), ("market_value", math.exp(-0.6 * 0.13))]
)
def test_a_spread_option_is_the_known_payoff_on_survival(api, rule, relative_price):
    option = {"type": "spread_option", "reference": "ACME", "expiry": "1Y", "maturity": "5Y", "strike": 0.01}
    sides = [{**option, "option_type": side, "recovery_type": rule} for side in ("widening", "tightening")]
    converting = math.exp(-2 * 0.03 - 3 * 0.045 - 0.01)
    assert api.pvs(sides, market=CURVES) == pytest.approx([converting * (math.exp(-0.04) - relative_price), 0])
