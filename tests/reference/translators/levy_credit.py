from tests.reference.client import column, forwards, hazard_curve, market_of, span
from tests.reference.translators.drivers import driver
from tests.reference.translators.levy_ratings import (  # noqa: F401
    migration_calibration,
    migration_credit,
    rating_estimate,
    reorganization,
)

NAME = "NAME"


def hjm_model(factors, recovery_type="treasury"):
    """In the cases a rise of the driver lowers rates and spreads; on the wire it raises them."""
    wired = [
        {
            "driver": driver(factor["driver"]),
            "rate_volatility": -factor.get("sigma", 0),
            "rate_mean_reversion": factor.get("a", 0),
            "spread_volatility": -factor.get("spread_sigma", 0),
            "spread_mean_reversion": factor.get("spread_a", 0),
        }
        for factor in factors
    ]
    return {"type": "levy_hjm", "factors": wired, "recovery_type": recovery_type}


def _market(case, recovery=0.0, loss=1.0):
    spreads = case.get("spread_curve")
    credit = spreads and {NAME: hazard_curve(spreads["times"], [rate / loss for rate in spreads["forwards"]], recovery)}
    return market_of(forwards(case["curve"]["times"], case["curve"]["forwards"]), credit)


def nig_fit(api, case):
    result = api.calibrate({"type": "driver_fit", "returns": case["sample"]})
    fields = {"alpha": "steepness", "beta": "asymmetry", "delta": "scale", "mu": "location"}
    return {**result["details"], **{name: result["fitted"][field] for name, field in fields.items()}}


def zero_bond_option(api, case):
    bond = {"reference": NAME, "recovery_type": "zero"} if case.get("spread_curve") else {"recovery_type": "riskless"}
    terms = {"type": "bond_option", "expiry": span(case["expiry"]), "maturity": span(case["maturity"]), **bond}
    options = [
        {**terms, "option_type": side, "strike": strike} for strike in case["strikes"] for side in ("call", "put")
    ]
    prices = api.pvs(options, hjm_model(case["factors"]), _market(case))
    return {"calls": prices[::2], "puts": prices[1::2]}


def single_name(api, case):
    if case.get("mean_loss") is None:
        model, market, protection = hjm_model(case["factors"]), _market(case, case["recovery"]), "par"
    else:
        model, protection = hjm_model(case["factors"], "market_value"), "fixed_loss"
        market = _market(case, 1 - case["mean_loss"], case["mean_loss"])
    terms = {"reference": NAME, "maturity": span(case["maturity"])}
    claims = [
        {"type": "zero_bond", **terms},
        {"type": "default_digital", **terms},
        {"type": "default_swap", "protection": protection, **terms},
    ]
    bond, digital, put = column(api.prices(claims, model, market), "pv")
    curves = api.curves(case["premium_times"], model, market, NAME)
    annuity = sum(curves["zero_recovery_bonds"])
    return {
        "bond_price": bond,
        "survival": curves["survival"],
        "default_digital": digital,
        "protection_value": put,
        "annuity": annuity,
        "premium_per_date": put / annuity,
    }
