"""Furrer's positive fields."""

from tests.reference.client import column, span

LAWS = {"gaussian": "gaussian", "lognormal": "lognormal", "chi2": "chi_squared"}


def _factor(case, loading):
    start = {"stationary": True} if case.get("z0") is None else {"initial_value": case["z0"]}
    return {"mean_reversion": case["beta"], "volatility": case["rho"], "loading": loading, **start}


def _squared_ou(shift, factors):
    return {"type": "squared_ou", "rate": shift[0], "rate_slope": shift[1], "factors": factors}


def squared_ou_bond(api, case):
    model = _squared_ou(case["shift"], [_factor(factor, factor["sigma"]) for factor in case["factors"]])
    return {"price": api.curves(case["maturities"], model)["discount_factors"]}


def squared_ou_bond_option(api, case):
    terms = {"expiry": span(case["expiry"]), "maturity": span(case["maturity"]), "strike": case["strike"]}
    options = [
        {"type": "bond_option", "option_type": kind, "recovery_type": "riskless", **terms} for kind in ("call", "put")
    ]
    call, put = api.pvs(options, _squared_ou(case["shift"], [_factor(case, case["sigma"])]))
    return {"call": call, "put": put}


def abs_brownian_bond(api, case):
    rate, slope = case["shift"]
    model = {"type": "absolute_brownian", "rate": rate, "rate_slope": slope, "volatility": case["sigma"]}
    return {"price": api.curves(case["maturities"], model)["discount_factors"]}


def correlated_defaultable_bond(api, case):
    model = _squared_ou(case["rate_shift"], [_factor(case["common"], case["sigma_r"])]) | {
        "intensity": case["intensity_shift"][0],
        "intensity_slope": case["intensity_shift"][1],
        "intensity_factor": _factor(case["own"], case["sigma_lambda"]),
        "correlation": case["delta"],
    }
    times = case["maturities"]
    curves, later = api.curves(times, model), [time for time in times if time > 0]
    bond = {"type": "zero_bond", "recovery_type": "market_value", "recovery": 1 - case["loss"]}
    prices = dict(zip(later, api.pvs([bond | {"maturity": span(time)} for time in later], model), strict=True))
    return {
        "riskfree": curves["discount_factors"],
        "survival": curves.get("survival", [1.0] * len(times)),
        "defaultable": [prices.get(time, 1.0) for time in times],
    }


def space(case):
    return {{"family": "type", "theta": "decay"}.get(name, name): value for name, value in case.items()}


def covariance(case):
    if case["family"] == "separable":
        terms = {"mean_reversion": case["beta"], "space": space(case["space"])}
    else:
        terms = {"time_decay": case["a"], "space_decay": case["b"]}
    return {"type": case["family"], "variance": case["variance"], **terms}


def _intensity_field(case):
    state = case.get("state")
    names = [
        {
            "reference": str(i),
            "location": obligor["x"],
            "intensity": obligor["base"],
            "loading": obligor["sigma"],
            "initial_values": state and column(state, i),
        }
        for i, obligor in enumerate(case["obligors"])
    ]
    terms = {"square_count": case["m"], "names": names, "stationary": state is None}
    return {"type": "intensity_field", "covariance": covariance(case["covariance"]), **terms}


def joint_survival(api, case):
    obligors = [{"reference": str(i), "horizon": horizon} for i, horizon in enumerate(case["horizons"])]
    body = {
        "model": _intensity_field(case),
        "obligors": obligors,
        "measures": ["joint_survival", "default_correlation"],
    }
    risk = api.post("/v1/portfolio-risk", body)
    return {
        "survival": risk["joint_survival"]["survival"],
        "joint_survival": risk["joint_survival"]["joint_survival"],
        "default_correlation": risk["default_correlation"]["matrix"],
    }


def default_count_distribution(api, case):
    risk = api.post("/v1/portfolio-risk", {"model": _intensity_field(case), "horizon": case["horizon"]})
    return {"pmf": risk["default_count"]["distribution"]["probabilities"]}


def _firm_value_field(case):
    return {
        "type": "firm_value_field",
        "law": LAWS[case["field"]],
        "level": case["mu"],
        "volatility": case["sigma"],
        "variance": case["variance"],
        "square_count": case.get("n", 1) if case["field"] == "chi2" else 1,
        "space": space(case["space"]),
    }


def default_fraction_moments(api, case):
    model = _firm_value_field(case) | {"barrier": case["barrier"][0], "barrier_slope": case["barrier"][1]}
    fraction = api.post("/v1/portfolio-risk", {"model": model})["defaulted_fraction"]
    return {"mean": fraction["mean"], "variance": fraction["standard_deviation"] ** 2}


def firm_value_loss_distribution(api, case):
    model = _firm_value_field(case) | {"barrier": case["barrier"], "firm_count": case["obligors"]}
    body = {"model": model, "measures": ["default_count"], "confidence_levels": case["levels"], "max_points": 10_000}
    count = api.post("/v1/portfolio-risk", body)["default_count"]
    return {
        "cdf": [count["distribution"]["cumulative_probabilities"][min(k, case["obligors"])] for k in case["counts"]],
        "quantile": [round(value) for value in column(count["tail"], "value_at_risk")],
    }
