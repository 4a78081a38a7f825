from itertools import repeat

from tests.reference.client import beta_recovery, column, hazard_curve, market_of, span
from tests.reference.translators.batches import prices_in_parts
from tests.reference.translators.quadratic import dynamics


def _groups(case):
    return {f"G{position}": group for position, group in enumerate(case["pool"]["groups"])}


def _model(case):
    groups = _groups(case)
    return {
        "type": "quadratic_pool",
        "discounting": "model",
        "systematic": dynamics(case["pool"]["systematic"]),
        "loadings": {key: group.get("epsilon", 0.0) for key, group in groups.items()},
        "firms": {
            key: dynamics(group.get("model", {})) for key, group in groups.items() if "market_hazard" not in group
        },
    }


def _market(case, **other_curves):
    hazards = {key: group["market_hazard"] for key, group in _groups(case).items() if "market_hazard" in group}
    curves = {key: hazard_curve(steps["times"], steps["values"], 0.4) for key, steps in hazards.items()}
    return market_of(credit={**curves, **other_curves})


def _rows(case, loss):
    return [
        {"reference": key, "count": group.get("count", 1), "recovery": 1 - loss} for key, group in _groups(case).items()
    ]


def _terms(case):
    return {
        "start": span(case.get("start", 0)),
        "maturity": span(case["maturity"]),
        "frequency": case["frequency"],
        "settlement": "period_end",
    }


def _legs(details):
    return {"protection_leg": details["protection"], "annuity": details["annuity"], "par_spread": details["par_spread"]}


def _risk(api, case, **question):
    return api.post("/v1/portfolio-risk", {"model": _model(case), "market": _market(case), **question})


def default_correlation(api, case):
    question = {"obligors": _rows(case, 1.0), "measures": ["default_correlation"]}
    found = [_risk(api, case, horizon=time, **question)["default_correlation"] for time in case["maturities"]]
    return {
        "default_probability": [[pair["default_probabilities"][name] for pair in found] for name in (0, 1)],
        "joint_default": [pair["joint_default_probabilities"][0][1] for pair in found],
        "correlation": [pair["matrix"][0][1] for pair in found],
    }


def loss_distribution(api, case):
    rows = _rows(case, case["lgd"])
    names = sum(column(rows, "count"))
    found = _risk(
        api,
        case,
        obligors=[{**row, "exposure": 1 / names} for row in rows],
        measures=["loss", "default_count"],
        horizon=case["horizon"],
        probability_measure=case.get("measure", "risk_neutral"),
        confidence_levels=case.get("levels") or [0.99],
        max_points=names + 3,
    )
    return {
        "count_probabilities": found["default_count"]["distribution"]["probabilities"],
        "mean_loss": found["loss"]["mean"],
        "std_loss": found["loss"]["standard_deviation"],
        "value_at_risk": column(found["loss"]["tail"], "value_at_risk"),
        "expected_shortfall": column(found["loss"]["tail"], "expected_shortfall"),
    }


def basket_swap(api, case):
    swap = {"type": "basket_swap", "constituents": _rows(case, case["lgd"]), "rank": case["rank"], **_terms(case)}
    return _legs(api.price(swap, _model(case), _market(case))["details"])


def cdo_tranches(api, case):
    model, loss, bounds = _model(case), case["lgd"], case["boundaries"]
    if isinstance(loss, dict):
        recovery, model["recovery_standard_deviation"] = beta_recovery(*loss["beta"])
        loss = 1 - recovery
    terms = {"type": "tranche", "constituents": _rows(case, loss), **_terms(case)}
    tranches = [
        {**terms, "attachment": lower, "detachment": upper, "coupon": coupon}
        for lower, upper, coupon in zip(bounds, bounds[1:], case.get("coupons") or repeat(0.0), strict=False)
    ]
    details = column(prices_in_parts(api, tranches, model, _market(case)), "details")
    outputs = ("expected_loss", "annuity", "par_spread", "upfront", "note_price")
    return {"protection_leg": column(details, "protection"), **{name: column(details, name) for name in outputs}}


def index_spread(api, case):
    rows, gone = _rows(case, case["lgd"]), case.get("already_defaulted", 0)
    pools = [rows + ([{"reference": "GONE", "count": gone}] if gone else []), *([row] for row in rows)]
    swaps = [{"type": "index_swap", "constituents": pool, **_terms(case)} for pool in pools]
    market = _market(case, GONE={"type": "defaulted", "recovery": 1 - case["lgd"]})
    index, *names = column(api.prices(swaps, _model(case), market), "details")
    return {**_legs(index), "name_spreads": column(names, "par_spread")}
