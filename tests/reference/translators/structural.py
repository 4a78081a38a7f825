import math

from tests.reference.client import column, span
from tests.reference.translators.drivers import driver


def _renamed(case, **names):
    """The case's values under the service's names, without those that it leaves out."""
    return {name: case[symbol] for name, symbol in names.items() if case.get(symbol) is not None}


def _firm(case, kind, **names):
    model = {"type": kind, **_renamed(case, asset_value="V", volatility="sigma", **names)}
    if not case.get("vasicek"):
        return {**model, "rate": case["r"]}
    symbols = {"initial_rate": "r0", "mean_reversion": "kappa", "long_term_mean": "theta", "volatility": "eta"}
    return {**model, "vasicek": _renamed(case["vasicek"], **symbols, correlation="rho")}


def _bond(maturity, **terms):
    return {"type": "zero_bond", "maturity": span(maturity), **terms}


def _bonds(api, model, maturities):
    return column(api.prices([_bond(maturity) for maturity in maturities], model), "details")


def _debt(diagnostics):
    return _renamed(
        diagnostics,
        bond="prices",
        spread="spreads",
        equity="equity_values",
        default_probability="default_probabilities",
        default_probability_real="real_world_default_probabilities",
        bond_delta="asset_deltas",
    )


def _only(columns):
    return {name: values[0] for name, values in columns.items()}


def _zhou(case):
    jumps = {"jump_rate": "jump_rate", "jump_mean": "jump_mean", "jump_volatility": "jump_vol"}
    return _firm(case, "zhou", barrier="F", asset_recovery="recovery_slope", **jumps)


def merton(api, case):
    model = _firm(case, "merton", face_value="F", real_world_drift="mu")
    return _debt(api.curves(case["maturities"], model)["diagnostics"])


def kmv(api, case):
    equity = _renamed(case, equity_value="equity", equity_volatility="equity_vol")
    debts = _renamed(case, short_term_debt="short_debt", long_term_debt="long_debt")
    others = _renamed(case, rate="r", real_world_drift="mu", horizon="T")
    details = api.calibrate({"type": "kmv", **equity, **debts, **others})["details"]
    return {**details, **_renamed(details, asset_vol="volatility", distance_to_default_log="log_distance_to_default")}


def black_cox(api, case):
    recoveries = {"barrier_recovery": "recovery_barrier", "maturity_recovery": "recovery_maturity"}
    model = _firm(case, "black_cox", face_value="F", barrier_growth="gamma", payout_rate="payout", **recoveries)
    model["barrier"] = case["k"] * math.exp(-case.get("gamma", 0) * case["T"])
    curves = api.curves([case["T"]], model)
    debt = _only(_debt(curves["diagnostics"]))
    return {**debt, "barrier_survival": curves["survival"][0], "survival": 1 - debt["default_probability"]}


def longstaff_schwartz(api, case):
    model = {**_firm(case, "longstaff_schwartz", barrier="F"), "recovery": 1 - case["w"]}
    variants = {"": model}
    if case.get("n"):
        variants["_recursion"] = {**model, "method": "recursion", "steps": case["n"]}
    outputs = {}
    for suffix, variant in variants.items():
        bond, wiped_out = api.prices([_bond(case["T"]), _bond(case["T"], recovery_type="zero")], variant)
        outputs["riskless"] = bond["details"]["riskless_price"]
        outputs[f"bond{suffix}"] = bond["pv"]
        outputs[f"default_probability{suffix}"] = 1 - wiped_out["pv"] / outputs["riskless"]
    return outputs


def zhou_terminal(api, case):
    return _debt(api.curves(case["maturities"], {**_zhou(case), "default_time": "at_maturity"})["diagnostics"])


def zhou_first_passage(api, case):
    late, early = api.prices([_bond(case["T"], recovery_type=rule) for rule in ("treasury", "par")], _zhou(case))
    return {
        "default_probability": late["diagnostics"]["default_probabilities"][0],
        "bond_paid_at_maturity": late["pv"],
        "bond_paid_at_default": early["pv"],
    }


def levy_merton(api, case):
    model = _firm(case, "levy_merton", face_value="F") | {"driver": driver({**case, "type": "gh"})}
    diagnostics = api.curves([case["T"]], model)["diagnostics"]
    return {**_only(_debt(diagnostics)), "esscher": diagnostics["esscher_parameter"]}


def duffie_lando(api, case):
    model = {
        "type": "duffie_lando",
        **_renamed(case, asset_value="V0", barrier="barrier", drift="mu", volatility="sigma", elapsed_time="t"),
        "rate": 0.0,
        "recovery": 1 - case["w"],
    }
    if case.get("reports"):
        model |= _renamed(case, noise="noise", report_times="report_times", reports="reports")
    curves = api.curves(case["horizons"], model)
    spreads = [bond.get("spread") for bond in _bonds(api, model, case["horizons"])]
    return {**curves["diagnostics"], "survival": curves["survival"], "spread": spreads}


def optimal_liquidation(api, case):
    firm = _renamed(case, asset_value="V", drift="mu", volatility="sigma", rate="r", annual_coupon="coupon")
    frictions = {name: case[name] for name in ("cash_flow_rate", "tax_rate", "liquidation_cost")}
    details = api.calibrate({"type": "optimal_liquidation", **firm, **frictions})["details"]
    names = {"equity": "equity_value", "debt": "debt_value", "optimal_coupon": "optimal_annual_coupon"}
    return _renamed(details, barrier="barrier", **names)


def madan_unal(api, case):
    model = _firm(case, "madan_unal", barrier="F", log_drift="log_drift", intensity_scale="c")
    curves = api.curves([0.0, *case["maturities"]], model)
    bonds = _bonds(api, {**model, "recovery": 1 - case["w"]}, case["maturities"])
    return {"intensity": curves["hazards"][0], "survival": curves["survival"][1:], "bond": column(bonds, "price")}


def vulnerable_option(api, case):
    writer = {"type": "merton", **_renamed(case, asset_value="V", face_value="F", volatility="sigma_V", rate="r")}
    terms = _renamed(case, underlying_price="S", strike="K", underlying_volatility="sigma_S", correlation="rho")
    option = {"type": "vulnerable_option", "expiry": span(case["T"]), **terms}
    call, put = api.pvs([{**option, "option_type": side} for side in ("call", "put")], writer)
    return {"call": call, "put": put}
