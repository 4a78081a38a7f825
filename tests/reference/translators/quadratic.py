from tests.reference.client import market_of, span

_SCALAR = {"x0": "initial_value", "sigma": "volatility", "rate_lin": "rate_loading", "int_lin": "intensity_loading"}
_JUMPS = {"jump_rate": "jump_rate", "jump_mean": "jump_mean"}
_GAUSSIAN = {
    **_SCALAR,
    "alpha": "mean_reversion",
    "rate_quad": "rate_quadratic_loading",
    "int_quad": "intensity_quadratic_loading",
}
_CIR = {**_SCALAR, **_JUMPS, "kappa": "mean_reversion", "theta": "long_term_mean"}
_GENERAL = {
    "z0": "initial_values",
    "d": "drift",
    "E": "drift_matrix",
    "k0": "covariance",
    "k": "linear_covariances",
    "g": "quadratic_covariances",
    "rate_lin": "rate_loadings",
    "rate_quad": "rate_quadratic_loadings",
    "int_lin": "intensity_loadings",
    "int_quad": "intensity_quadratic_loadings",
}


def _numbers(block, names):
    return {name: block.get(symbol, 0.0) for symbol, name in names.items()}


def _steps(value):
    return value if isinstance(value, dict) else {"values": [value]}


def _block(block):
    if block["type"] == "gaussian":
        return {"type": "gaussian", **_numbers(block, _GAUSSIAN), "drift": _steps(block.get("beta", 0.0))}
    if block["type"] == "cir":
        return {"type": "cir", **_numbers(block, _CIR)}
    if block["type"] == "general":
        lists = {name: block[symbol] for symbol, name in _GENERAL.items() if block.get(symbol)}
        return {"type": "general", "initial_values": [0.0] * len(next(iter(lists.values()))), **lists}
    response = block.get("response", "exp")
    return {
        "type": "shot_noise",
        **_numbers(block, {**_JUMPS, "decay": "decay"}),
        "jump_shape": block.get("jump_shape", 1.0),
        "response": "exponential" if response == "exp" else response,
        "power": block.get("power", 0.0) if response == "power" else None,
        "past_shots": [{"age": age, "size": size} for age, size in block.get("past", [])],
    }


def dynamics(model):
    """A case's model as the fields of `QuadraticDynamics`."""
    return {
        "blocks": [_block(block) for block in model.get("blocks", [])],
        "rate": model.get("rate_const", 0.0),
        "intensity": model.get("intensity_const", 0.0),
        "shift": _steps(model["shift"]) if model.get("shift") else None,
    }


def _model(case):
    return {"type": "quadratic", **dynamics(case["model"])}


def _named(api, case, instruments):
    return dict(zip(instruments, api.pvs(instruments.values(), _model(case)), strict=True))


def _curves(api, model, times):
    """A model with no intensity has no credit curves, so those of a name that cannot default stand in."""
    riskless = {"survival": [1.0] * len(times), "hazards": [0.0] * len(times), "default_densities": [0.0] * len(times)}
    return {**riskless, **{name: values for name, values in api.curves(times, model).items() if values is not None}}


def _payment_times(start, maturity, frequency):
    return [span(start + n / frequency) for n in range(1, int((maturity - start) * frequency + 1e-6) + 1)]


def riskfree_bond(api, case):
    model = _model(case)
    bonds = [{"type": "zero_bond", "maturity": span(t), "recovery_type": "riskless"} for t in case["maturities"]]
    prices = api.pvs(bonds, model)
    return {"price": [price if years else 1.0 for price, years in zip(prices, case["maturities"], strict=True)]}


def survival_curve(api, case):
    curves = _curves(api, _model(case), case["maturities"])
    return {"survival": curves["survival"], "hazard": curves["hazards"]}


def defaultable_bond(api, case):
    bond = {"type": "zero_bond", "maturity": span(case["maturity"])}
    bonds = {"riskfree": {**bond, "recovery_type": "riskless"}, "zero_recovery": {**bond, "recovery_type": "zero"}}
    for rule in ("treasury", "market_value", "par"):
        bonds[f"recovery_of_{rule}"] = {**bond, "recovery_type": rule, "recovery": 1 - case["lgd"]}
    return _named(api, case, bonds)


def default_digital(api, case):
    digital = {"type": "default_digital", "maturity": span(case["maturity"])}
    digitals = {f"paid_{when}": {**digital, "settlement": when} for when in ("at_default", "at_maturity")}
    density = _curves(api, _model(case), [case["maturity"]])["default_densities"][0]
    return {**_named(api, case, digitals), "density": density}


def cds(api, case):
    swap = {
        "type": "default_swap",
        "start": span(case.get("start", 0)),
        "payment_times": _payment_times(case.get("start", 0), case["maturity"], case["frequency"]),
        "recovery": 1 - case["lgd"],
        "settlement": case["convention"],
    }
    legs = api.price(swap, _model(case))["details"]
    return {**legs, "protection_leg": legs["protection"]}


def bond_option(api, case):
    """A model with no intensity has options on its riskless bond, which is what the default terms give."""
    option = {"type": "bond_option", "expiry": span(case["expiry"]), "maturity": span(case["bond_maturity"])}
    sides = {"call": ("call", True), "put_knock_out": ("put", True), "put": ("put", False)}
    model = {**_model(case), "recovery": 0.0}
    return {
        name: api.pvs([{**option, "strike": k, "option_type": side, "knock_out": out} for k in case["strikes"]], model)
        for name, (side, out) in sides.items()
    }


def shift_to_hazard_curve(api, case):
    request = {"model": _model(case), "hazard": _steps(case["market_hazard"]), "times": case["maturities"]}
    details = api.calibrate({"type": "shift_to_hazard_curve", **request})["details"]
    return {"shift": details["shifts"], "integrated_shift": details["integrated_shifts"]}


def shift_to_cds_quotes(api, case):
    found = api.calibrate(
        {
            "type": "shift_to_quotes",
            "market": market_of(),
            "model": _model(case),
            "quotes": [
                {"payment_times": _payment_times(0, years, case["frequency"]), "par_spread": spread}
                for years, spread in zip(case["maturities"], case["spreads"], strict=True)
            ],
            "recovery": 1 - case["lgd"],
            "settlement": "period_end",
        }
    )
    survival = _curves(api, found["fitted"], case["maturities"])["survival"]
    return {"shift_values": found["details"]["shifts"], "survival": survival}
