import numpy as np
from pydantic import TypeAdapter

from app.schemas.drivers import Driver
from pricing_core.market.curves import StepCurve
from pricing_core.models.levy.forward_curves import Factor
from pricing_core.models.levy.hjm import bonds_given_short_rate, riskless_curves
from pricing_core.models.levy.loadings import ExponentialLoading
from tests.reference.translators.drivers import driver


def core_driver(case):
    return TypeAdapter(Driver).validate_python(driver(case)).to_core()


def gh_distribution(case):
    process, time = core_driver(case["driver"]), case["t"]
    mean, variance, third, fourth = (time * cumulant for cumulant in process.cumulants())
    return {
        "pdf": process.density(case["x"], time).values.tolist(),
        "cdf": process.probability(case["x"], time).values.tolist(),
        "mean": mean,
        "variance": variance,
        "skewness": third / variance**1.5,
        "excess_kurtosis": fourth / variance**2,
        "log_mgf": (time * process.cumulant(np.array(case["u"], dtype=float))).tolist(),
    }


def future_curve(case):
    rates, factor = StepCurve.of(case["curve"]["times"], case["curve"]["forwards"]), case["factor"]
    process, loading = core_driver(factor["driver"]), ExponentialLoading(-factor["sigma"], factor["a"])
    time, maturities = float(case["t"]), np.array(case["maturities"], dtype=float)
    bonds = bonds_given_short_rate(
        rates, process, loading, time=time, short_rate=case["short_rate"], maturities=maturities
    )
    mean, deviation = riskless_curves((Factor(driver=process, rate=loading),), rates).short_rate_moments(
        np.array([time])
    )
    return {"bond_prices": bonds.tolist(), "short_rate_mean": float(mean[0]), "short_rate_std": float(deviation[0])}
