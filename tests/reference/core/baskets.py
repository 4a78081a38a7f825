from datetime import date

import numpy as np

from pricing_core.calibration.given_credit import HazardRates
from pricing_core.calibration.market import QuotedMarket
from pricing_core.market.view import MarketView
from pricing_core.models.pool import Member
from pricing_core.models.pools.kijima_muromachi import KijimaMuromachi


def km_calibration(case):
    (name,) = case["names"]
    steps = name["hazard"] if isinstance(name["hazard"], dict) else {"times": [1.0], "rates": [name["hazard"]]}
    curve = HazardRates(recovery=0.0, currency=None, times=tuple(steps["times"]), hazards=tuple(steps["rates"]))
    model = KijimaMuromachi(
        references=("NAME",),
        mean_reversions=np.array([case["rate_a"], name["a"]], dtype=float),
        volatilities=np.array([case["rate_sigma"], name["sigma"]], dtype=float),
        correlations=np.array(case["correlation"], dtype=float),
    )
    market = QuotedMarket(date(2026, 1, 5), credit_quotes={"NAME": curve})
    pool, times = model.pool((Member("NAME", 1.0, 0.0),), MarketView.of(market)), np.array(case["times"], dtype=float)
    return {
        "drift": pool.drifts(times)[:, 0].tolist(),
        "mean_intensity": pool.intensity_means(times)[:, 0].tolist(),
        "survival": (1 - pool.default_probabilities(times)[:, 0]).tolist(),
        "negative_probability": pool.negative_probabilities(times)[:, 0].tolist(),
    }
