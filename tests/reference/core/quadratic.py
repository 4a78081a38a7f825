import numpy as np

from pricing_core.models.quadratic.hidden_regime import HiddenRegime


def hidden_regime_intensity(case):
    regime = HiddenRegime(high=case["high"], low=case["low"], high_probability=case["p_high"])
    times = np.array(case["maturities"], dtype=float)
    return {"intensity": regime.hazard(times).tolist(), "survival": regime.survival(times).tolist()}
