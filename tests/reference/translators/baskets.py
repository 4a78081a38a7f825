from tests.reference.client import column, flat, hazard_curve, market_of, span
from tests.reference.translators.batches import prices_in_parts

_COPULA_FIELDS = {
    "theta": "dependence",
    "df": "degrees_of_freedom",
    "df_factor": "factor_degrees_of_freedom",
    "df_name": "name_degrees_of_freedom",
}


def _curve(hazard):
    steps = hazard if isinstance(hazard, dict) else {"times": [1], "rates": [hazard]}
    return hazard_curve(steps["times"], steps["rates"], 0.4)


def _by_reference(names):
    return {f"N{position}": name for position, name in enumerate(names)}


def _market(names, rate=0.0):
    return market_of(flat(rate), {key: _curve(name["hazard"]) for key, name in _by_reference(names).items()})


def _model(copula, names):
    family = {_COPULA_FIELDS.get(key, key): value for key, value in copula.items()}
    if copula["type"] not in ("clayton", "gumbel", "frank"):
        family["loadings"] = {key: name.get("loading", 0.0) for key, name in _by_reference(names).items()}
    return {"type": "copula", "copula": family}


def _rows(names):
    return [{"reference": key, "count": name.get("count", 1)} for key, name in _by_reference(names).items()]


def _constituents(names, weighted=False):
    return [
        {**row, "recovery": name["recovery"], "weight": name.get("notional", 1.0) if weighted else 1.0}
        for row, name in zip(_rows(names), names, strict=True)
    ]


def _schedule(case):
    return {"maturity": span(case["maturity"]), "frequency": case["frequency"]}


def _risk(api, model, names, **question):
    body = {"model": model, "market": _market(names), "obligors": _rows(names), "max_points": 2000, **question}
    return api.post("/v1/portfolio-risk", body)


def _count_law(api, model, names, horizon):
    law = _risk(api, model, names, horizon=horizon, measures=["default_count"])["default_count"]["distribution"]
    by_count = dict(zip(law["values"], law["probabilities"], strict=True))
    return {"probability": [by_count.get(count, 0.0) for count in range(sum(column(_rows(names), "count")) + 1)]}


def default_count(api, case):
    return _count_law(api, _model(case["copula"], case["names"]), case["names"], case["horizon"])


def default_count_matrix(api, case):
    names = [{"hazard": hazard} for hazard in case["hazards"]]
    copula = {
        "type": "gaussian_matrix",
        "references": list(_by_reference(names)),
        "correlation_matrix": case["correlation"],
        "paths": 2_000_000,
    }
    return _count_law(api, {"type": "copula", "copula": copula}, names, case["horizon"])


def _legs(results):
    details = column(results, "details")
    legs = {name: column(details, name) for name in ("protection", "annuity")}
    return details, {**legs, "spread_bp": [1e4 * spread for spread in column(details, "par_spread")]}


def kth_to_default(api, case):
    names = case["names"]
    swap = {"type": "basket_swap", "constituents": _constituents(names), **_schedule(case)}
    ranks = range(1, sum(column(_rows(names), "count")) + 1)
    swaps = [{**swap, "rank": rank, "accrued_on_default": case.get("accrued", False)} for rank in ranks]
    return _legs(prices_in_parts(api, swaps, _model(case["copula"], names), _market(names, case["rate"])))[1]


def _tranches(api, case, names, model, bounds):
    terms = {"type": "tranche", "constituents": _constituents(names, weighted=True), **_schedule(case)}
    coupon = case.get("running", 0.0)
    tranches = [{**terms, "attachment": lower, "detachment": upper, "coupon": coupon} for lower, upper in bounds]
    details, legs = _legs(prices_in_parts(api, tranches, model, _market(names, case["rate"])))
    return {**legs, "expected_loss": column(details, "expected_loss"), "upfront": column(details, "upfront")}


def cdo_tranche(api, case):
    return _tranches(api, case, case["names"], _model(case["copula"], case["names"]), case["tranches"])


def cdo_large_pool(api, case):
    names = [case["pool"]]
    found = _tranches(api, case, names, _model({"type": "large_pool"}, names), case["tranches"])
    return {name: found[name] for name in ("expected_loss", "spread_bp")}


def base_correlation(api, case):
    names = [case["pool"]]
    quotes = [
        {"detachment": quote["detach"], "upfront": quote.get("upfront", 0.0), "coupon": quote.get("running", 0.0)}
        for quote in case["quotes"]
    ]
    body = {"type": "base_correlation", "contract": "tranche", "constituents": _constituents(names), **_schedule(case)}
    model = api.calibrate({**body, "quotes": quotes, "market": _market(names, case["rate"])})["fitted"]
    found = {"base_correlation": model["correlations"]}
    if case.get("bespoke"):
        found["bespoke_spread_bp"] = _tranches(api, case, names, model, [case["bespoke"]])["spread_bp"][0]
    return found


def spread_widening(api, case):
    names = [{**name, "count": 1} for name in case["names"] for _ in range(name.get("count", 1))]
    default = {"obligor": f"N{case['defaulter']}", "time": case["default_time"]}
    question = {"horizon": case["horizon"], "measures": ["spread_widening"], "observed_default": default}
    found = _risk(api, _model({"type": "gaussian"}, names), names, **question)["spread_widening"]
    return {"survival": found["survival"], "hazard_after": found["hazards_after"]}


def km_basket(api, case):
    names = case["names"]
    model = {
        "type": "kijima_muromachi",
        "rate_mean_reversion": case["rate_a"],
        "rate_volatility": case["rate_sigma"],
        "names": [
            {"reference": key, "mean_reversion": name["a"], "volatility": name["sigma"]}
            for key, name in _by_reference(names).items()
        ],
        "correlation_matrix": case["correlation"],
    }
    swap = {"type": "basket_swap", "constituents": _constituents(names), "covers": "first_k"}
    settlements = {
        "at_maturity": {"payment_times": [span(case["maturity"])], "settlement": "period_end"},
        "at_default": {**_schedule(case), "accrued_on_default": False},
    }
    swaps = {
        f"{label}_{when}": {**swap, **terms, "rank": rank}
        for label, rank in (("first", 1), ("first_two", min(2, len(names))))
        for when, terms in settlements.items()
    }
    results = api.prices(swaps.values(), model, _market(names, case["rate"]))
    details = dict(zip(swaps, column(results, "details"), strict=True))
    found = {output: legs["protection"] for output, legs in details.items()}
    return {**found, "first_spread_bp": 1e4 * details["first_at_default"]["par_spread"]}
