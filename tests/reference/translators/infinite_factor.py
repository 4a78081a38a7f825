from tests.reference.client import column, market_of, span
from tests.reference.translators.drivers import driver

SIDES = ("call", "put")
# The second keeps a long expiry within what one request may take.
_MOST_PATHS, _MOST_PRICES = 100_000, 600_000_000


def nelson_siegel(curve):
    return {"type": "nelson_siegel", "level": curve[0], "slope": curve[1], "decay": curve[2]}


def labels(case):
    return [f"R{position + 1}" for position in range(len(case["recovery"]))]


def _factor(case):
    """The cases give a rating's whole amplitude, and the wire the part on its spread."""
    shape = {"rate_volatility": case["a"], "mean_reversion": case.get("b", 0), "frequency": case.get("w", 0)}
    spreads = [total - case["a"] for total in case.get("a_rating") or ()]
    return {"driver": driver(case["driver"]), **shape, "spread_volatilities": spreads or None}


def model_of(case):
    model = {"type": "infinite_factor", "factors": [_factor(factor) for factor in case.get("factors", ())]}
    if "recovery" in case:
        model |= {"ratings": labels(case), "generator": case.get("migration")}
        model["recovery_type"] = case.get("recovery_type", "market_value")
    if "default_intensity" in case:
        model |= {"default_intensities": case["default_intensity"], "recoveries": case["recovery"]}
    return model


def market_for(case):
    curves = zip(labels(case), case["spreads"], case["recovery"], strict=True) if "spreads" in case else ()
    credit = {label: {**nelson_siegel(spread), "recovery": recovery} for label, spread, recovery in curves}
    return market_of(nelson_siegel(case["curve"]), credit)


def _option(case, side, reference=None):
    times = {"expiry": span(case["expiry"]), "maturity": span(case["maturity"])}
    return {"type": "bond_option", "option_type": side, "strike": case["strike"], "reference": reference, **times}


def kernel_bond_option(api, case):
    names = {"sigma": "volatility", "b": "mean_reversion", "theta": "decorrelation", "length": "length"}
    kernel = {
        "type": "exponential",
        "factor_count": case["n_factors"],
        **{field: case[name] for name, field in names.items()},
    }
    result = api.price(_option(case, "call"), {"type": "infinite_factor", "covariance": kernel}, market_for(case))
    figures = result["diagnostics"]
    return {
        "eigenvalues": figures["eigenvalues"],
        "explained": figures["explained_variance"],
        "call_truncated": result["pv"],
        "call_full": figures["all_factors_pv"],
    }


def bond_option(api, case):
    prices = api.pvs([_option(case, side) for side in SIDES], model_of(case), market_for(case))
    return dict(zip(SIDES, prices, strict=True))


def defaultable_option(api, case):
    (name,) = labels(case)
    options = {side: _option(case, side, name) for side in SIDES}
    for side in ("tightening", "widening"):
        options[f"spread_{side}"] = {
            **_option(case, side, name),
            "type": "spread_option",
            "strike": case["strike_spread"],
        }
    return dict(zip(options, api.pvs(list(options.values()), model_of(case), market_for(case)), strict=True))


def rated_bond_option(api, case):
    claims = []
    for label in labels(case):
        claims.append({"type": "zero_bond", "maturity": span(case["maturity"]), "reference": label})
        claims += [_option(case, side, label) for side in SIDES]
    prices = api.pvs(claims, model_of(case), market_for(case))
    return {"bond": prices[::3], "call": prices[1::3], "put": prices[2::3]}


def scenario_option(api, case):
    # The tolerances assume steps of a month at most; a short expiry still gets twelve.
    steps_per_year = min(max(12, round(12 / case["expiry"])), 365)
    steps = steps_per_year * case["expiry"]
    prices_per_path = steps * (steps / 2 + 3) * (len(labels(case)) + 1)
    settings = {"paths": min(_MOST_PATHS, int(_MOST_PRICES / prices_per_path)), "steps_per_year": steps_per_year}
    model, market = model_of(case), market_for(case)
    puts = [api.price(_option(case, "put", label), model | settings, market)["pv"] for label in labels(case)]
    question = {"times": [case["expiry"]], "times_to_maturity": [0.01], "quantities": ["survival"]}
    body = {"model": model, "market": market, "quantile_levels": [], **question, **settings}
    survival = column(api.post("/v1/scenarios", body)["series"], "means")
    outputs = {f"put_{number}": put for number, put in enumerate(puts, start=1)}
    return outputs | {f"default_probability_{number}": 1 - alive for number, (alive,) in enumerate(survival, start=1)}
