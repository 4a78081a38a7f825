import math

from tests.reference.client import column, flat, market_of, span, spans

_LONGEST_TIME = 100
_METHODS = {"kk": "kijima_komoribayashi", "jlt": "jarrow_lando_turnbull"}


def labels(count):
    return [f"R{index}" for index in range(count)]


def transitions(api, kind, count, **fields):
    return api.post("/v1/transitions", {"type": kind, "ratings": labels(count), **fields})


def _table(api, case, **fields):
    table = case["published_percent"]
    rule = {"withdrawn": case["withdrawn"]} if "withdrawn" in case else {}
    return transitions(api, "table", len(table), table=table, **rule, **fields)


def _repair(case):
    method = case.get("method", "projection")
    return _METHODS.get(method, method)


def _chain(case):
    return {"ratings": labels(len(case["generator"]) - 1), "generator": case["generator"]}


def _jlt(case):
    premia = {"times": case["premium_times"], "values": case["premia"]}
    return {"type": "jarrow_lando_turnbull", **_chain(case), "risk_premia": premia, "recovery": case["recovery"]}


def _vasicek(case):
    names = {"r0": "initial_rate", "a": "mean_reversion", "theta": "long_term_mean", "sigma": "volatility"}
    return {name: case["vasicek"][symbol] for symbol, name in names.items()}


def by_rating(api, instruments, model, market=None):
    """A row per instrument of its results under each starting rating."""
    rows = [api.prices(instruments, {**model, "rating": rating}, market) for rating in model["ratings"]]
    return [list(results) for results in zip(*rows, strict=True)]


def _rating_curves(api, times, model, market=None):
    return api.curves(times, {"rating": model["ratings"][0], **model}, market)["diagnostics"]


def clean_matrix(api, case):
    return {"matrix": _table(api, case, repair="none")["cleaned_matrix"]}


def generator(api, case):
    reply = _table(api, case, repair=_repair(case), period=case.get("period", 1))
    return {
        "generator": reply["generator"],
        "l1_error": reply["repair"]["error"],
        "negative_log_entries": reply["repair"].get("negative_log_entries"),
    }


def generator_from_histories(api, case):
    count = case["n_states"] - 1
    names = [*labels(count), "D", "NR"]
    histories = [
        {"times": column(records, 0), "ratings": [names[state] for _, state in records]}
        for records in case["histories"]
        if records
    ]
    reply = transitions(api, "histories", count, histories=histories, end_time=case["end"], times=[1])
    return {"generator": reply["generator"], "one_year_default": reply["default_curves"]["default_probabilities"][0]}


def horizon(api, case):
    """Times beyond the service's longest are sent in a unit longer than a year."""
    unit = max(1, math.ceil(max(case["horizon"], *case["curve_times"]) / _LONGEST_TIME))
    asked = {"horizon": case["horizon"] / unit, "times": [time / unit for time in case["curve_times"]]}
    if "generator" in case:
        moves = [[rate * unit for rate in row] for row in case["generator"]]
        reply = transitions(api, "generator", len(moves) - 1, generator=moves, **asked)
    else:
        reply = _table(api, case, repair=_repair(case), period=1 / unit, **asked)
    curves = reply["default_curves"]
    return {"matrix": reply["transition_matrix"], "cumulative_default": curves["default_probabilities"]}


def jlt_bond(api, case):
    bonds = [{"type": "zero_bond", "maturity": maturity} for maturity in spans(case["maturities"])]
    rows = by_rating(api, bonds, _jlt(case), market_of(flat(case["rate"])))
    return {
        "price": [column(row, "pv") for row in rows],
        "spread": [column(column(row, "details"), "spread") for row in rows],
    }


def jlt_calibration_discrete(api, case):
    table = _table(api, case, repair="none")
    reply = api.calibrate(
        {
            "type": "yearly_risk_premia",
            "ratings": table["ratings"],
            "transition_matrix": table["cleaned_matrix"],
            "scheme": _METHODS[case["scheme"]],
            "recovery": case["recovery"],
            "spreads": case["spreads"],
        }
    )
    details = reply["details"]
    return {
        "premia": details["risk_premia"],
        "feasible": int(reply["admissible"]),
        "final_matrix": details["transition_matrix"],
    }


def jlt_calibration_continuous(api, case):
    quotes = {"recovery": case["recovery"], "times": case["maturities"], "spreads": case["spreads"]}
    model = api.calibrate({"type": "risk_premia", **_chain(case), **quotes})["fitted"]
    curves = _rating_curves(api, [sum(case["maturities"][-2:]) / 2], model, market_of(flat(0.0)))
    return {"premia": model["risk_premia"]["values"], "default_between": curves["default_probabilities"][0]}


def rating_trigger(api, case):
    model, frequency = _jlt(case), case["frequency"]
    trigger = [*model["ratings"], "default"][case["trigger"]]
    option = {"type": "rating_option", "maturity": span(case["maturity"])}
    touch = {**option, "trigger": trigger, "observation": "first_touch"}
    periods = max(1, math.floor(case["maturity"] * frequency + 1e-9))
    payments = spans(period / frequency for period in range(1, periods + 1))
    instruments = [
        {**option, **({"payoffs": {"default": 0}} if trigger == "default" else {"trigger": trigger})},
        {**touch, "settlement": "at_touch"},
        {**touch, "settlement": "at_maturity"},
        {
            "type": "step_up_bond",
            "payment_times": payments,
            "coupon": case["coupon"],
            "step_ups": dict(zip(model["ratings"], case["step_up"], strict=False)),
        },
        # The principal falls due at the maturity, even if that is no coupon date.
        {"type": "zero_bond", "maturity": payments[-1], "side": "sell"},
        {"type": "zero_bond", "maturity": span(case["maturity"])},
    ]
    rows = by_rating(api, instruments, model, market_of(flat(case["rate"])))
    down, at_hit, at_maturity, *bond = (column(row, "pv") for row in rows)
    return {
        "down_at_maturity": down,
        "touch_paid_at_hit": at_hit,
        "touch_paid_at_maturity": at_maturity,
        "step_up_bond": [sum(parts) for parts in zip(*bond, strict=True)],
    }


def lando_bond(api, case):
    model = {
        "type": "lando",
        **_chain(case),
        **_vasicek(case),
        "eigenvalue_intercepts": case["gamma"],
        "eigenvalue_slopes": case["kappa"],
        "recovery": case["recovery"],
    }
    curves = [_rating_curves(api, [0, *case["maturities"]], {**model, "rating": one}) for one in model["ratings"]]
    return {
        "price": curves[0]["bond_prices"][1:],
        "state_prices": [one["state_prices"][-1] for one in curves],
        "default_intensity": curves[0]["hazards"][0],
    }


def lando_calibration(api, case):
    quotes = {"short_spreads": case["short_spreads"], "rate_sensitivities": case["sensitivities"]}
    reply = api.calibrate({"type": "lando_eigenvalues", **_chain(case), **_vasicek(case), **quotes, "recovery": 0})
    model = reply["fitted"]
    return {
        "gamma": model["eigenvalue_intercepts"],
        "kappa": model["eigenvalue_slopes"],
        "min_off_diagonal": reply["details"]["least_intensity"],
        "price_5y": _rating_curves(api, [5], model)["bond_prices"][0],
    }
