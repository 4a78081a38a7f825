import json
from dataclasses import replace

import numpy as np
from scipy.integrate import solve_ivp

from app.schemas.families.infinite_factor.model import InfiniteFactorModel
from pricing_core.market.curves import NelsonSiegelCurve
from pricing_core.market.transitions import RatingScale, checked_migration_generator
from pricing_core.models.infinite_factor import dynamics
from pricing_core.models.infinite_factor.spreads import MarketSpreads
from pricing_core.models.levy.loadings import ExponentialLoading
from pricing_core.numerics.arrays import floats
from tests.reference.translators.infinite_factor import labels, model_of
from tests.wrong_drifts import WRONG_COMPENSATORS, wrongly_rolled


def curve_of(terms):
    return NelsonSiegelCurve(terms[0], terms[1], 0.0, terms[2])


def factors_of(case):
    return InfiniteFactorModel.model_validate_json(json.dumps(model_of(case))).to_core().factors


def spreads_of(case):
    scale = RatingScale(tuple(labels(case)))
    return MarketSpreads(
        scale=scale,
        generator=checked_migration_generator(case["migration"], scale),
        recoveries=floats(case["recovery"]),
        recovery_type=case["recovery_type"],
        curves=tuple(map(curve_of, case["spreads"])),
    )


def levy_field_moments(case):
    terms = zip(case["drivers"], case["weights"], strict=True)
    # The weights may exceed any volatility, so they are put in after the wire has built the drivers.
    factors = []
    for order, (driver, weight) in enumerate(terms):
        (factor,) = dynamics.factors_on(factors_of({"factors": [{"driver": driver, "a": 1}]}), None)
        factors.append(replace(factor, rate=ExponentialLoading(weight, 0.0, order)))
    covariance, moments = dynamics.noise_moments(factors, case["t"], floats(case["points"]))
    return {
        "covariance": covariance.tolist(),
        "skewness": moments.skewness.tolist(),
        "excess_kurtosis": moments.excess_kurtosis.tolist(),
    }


def forward_moments(case):
    factors, terms = dynamics.factors_on(factors_of(case), None), floats(case["tenors"])
    moments = [dynamics.forward_moments(factors, curve_of(case["curve"]), floats([case["t"]]), term) for term in terms]
    return {
        "drift": dynamics.forward_drift(factors, terms).tolist(),
        "mean": [one.means.item() for one in moments],
        "stdev": [one.deviations.item() for one in moments],
        "skewness": [one.skewness.item() for one in moments],
    }


def _log_ratio(factor, drift, ends):
    def excess(terms):
        if drift == "exact":
            integrated = factor.integrate(lambda some: dynamics.forward_drift([factor], some), terms)
        else:
            integrated = WRONG_COMPENSATORS[drift](factor.driver, factor.exposure(terms, 1, 0))
        return factor.rate_drift(terms) - integrated

    return np.diff(factor.integrate(excess, ends))[0]


def martingale_ratio(case):
    ends = floats([case["maturity"] - case["t"], case["maturity"]])
    logs = [_log_ratio(factor, case["drift"], ends) for factor in dynamics.factors_on(factors_of(case), None)]
    return {"ratio": float(np.exp(sum(logs)))}


def rating_drift(case):
    spreads = spreads_of(case)
    return {
        "default_intensity": spreads.intensities(np.zeros(1))[0].tolist(),
        "drift": dynamics.rating_drifts(factors_of(case), spreads, floats(case["tenors"])).T.tolist(),
    }


def rating_rolldown(case):
    """Whatever the curves do, names migrate by the true generator and recover by the true rule."""
    spreads, time, maturity = spreads_of(case), float(case["t"]), floats([case["maturity"]])
    rolled = spreads if case["drift"] == "exact" else wrongly_rolled(spreads, case["drift"])
    count = len(spreads.scale)

    def slope(now, flat):
        alive, intensities = flat.reshape(count, -1)[:, :-1], rolled.intensities(floats([now]))[0]
        base = rolled.ratios(now, maturity)[0] if spreads.recovery_type == "market_value" else 1.0
        moves = np.column_stack((spreads.generator - np.diag(intensities), intensities * spreads.recoveries * base))
        return (alive @ moves).ravel()

    start = np.eye(count, count + 1).ravel()
    end = solve_ivp(slope, (0.0, time), start, method="DOP853", rtol=1e-10, atol=1e-12).y[:, -1].reshape(count, -1)
    alive = spreads.chain.matrices(floats([time]))[0, :-1, :-1] if rolled is spreads else end[:, :-1]
    ratios = rolled.ratios(time, maturity)[0]
    return {
        "price_ratio": ratios.tolist(),
        "default_intensity": rolled.intensities(floats([time]))[0].tolist(),
        "default_probability": (1 - alive.sum(axis=1)).tolist(),
        "martingale_ratio": ((alive @ ratios + end[:, -1]) / spreads.initial_ratios(maturity)[0]).tolist(),
    }
