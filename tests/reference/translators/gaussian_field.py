"""Cases of gaussian_field.json as requests."""

from tests.reference.client import column, forwards, market_of, span, spans

NAME = "NAME"
RECOVERY_TYPES = {"riskfree": "riskless", "fractional": "market_value", "zero_recovery": "zero"}
HEDGES = ("bond_hedge", "cash_hedge")
WIRE_NAMES = {
    "sigma": "volatility",
    "kappa": "mean_reversion",
    "beta": "decorrelation",
    "corr": "correlation_matrix",
    "matrix": "covariance",
}
STEP_VALUES = {
    "loss": "/recovery_steps/values",
    "forward": "/discount/USD/rates",
    "spread": f"/credit/{NAME}/spreads",
}


def _steps(function):
    """Ends and values of a number or a step function, whose last value holds for ever."""
    if not isinstance(function, dict):
        return [1.0], [function]
    breaks, values = function["breaks"], function["values"]
    return [*breaks, max(breaks, default=0) + 1][: len(values)], values


def _renamed(fields):
    return {WIRE_NAMES.get(name, name): value for name, value in fields.items()}


def _block(block):
    if block["type"] == "exponential":
        return {**_renamed(block), "factors": [_renamed(factor) for factor in block["factors"]]}
    return {**_renamed(block), "type": "grid" if block["type"] == "grid" else "karhunen_loeve"}


def model_of(model):
    times, losses = _steps(model.get("loss", 1))
    return {
        "type": "gaussian_field",
        "blocks": [_block(block) for block in model.get("blocks", [])],
        "recovery_steps": {"times": times, "values": [1 - loss for loss in losses]},
    }


def market_for(model):
    times, spreads = _steps(model.get("spread", 0))
    curve = {"type": "forward_spreads", "dates": spans(times), "spreads": spreads, "recovery": 0}
    return market_of(forwards(*_steps(model["forward"])), {NAME: curve})


def _curves(api, case, times):
    return api.curves(times, model_of(case["model"]), market_for(case["model"]), NAME)


def _instrument(kind, **terms):
    return {"type": kind, "reference": NAME, **terms}


def _bond_option_outputs(case):
    terms = {"expiry": span(case["expiry"]), "maturity": span(case["bond_maturity"]), "strike": case["strike"]}
    call, put = (
        _instrument("bond_option", option_type=side, recovery_type=RECOVERY_TYPES[case["underlying"]], **terms)
        for side in ("call", "put")
    )
    return {
        "call": (call, "/pv"),
        "put": (put, "/pv"),
        "delivery_value": (call, "/details/delivery_value"),
        "bond_hedge": (call, "/details/bond_hedge"),
        "cash_hedge": (call, "/details/cash_hedge"),
    }


def _spread_option_outputs(case):
    terms = {"expiry": span(case["expiry"]), "maturity": span(case["bond_maturity"]), "strike": case["strike_spread"]}
    tightening, widening = (
        _instrument("spread_option", option_type=side, **terms) for side in ("tightening", "widening")
    )
    return {
        "tightening": (tightening, "/pv"),
        "widening": (widening, "/pv"),
        "knockout_bond": (widening, "/details/delivery_value"),
        "converting_bond": (widening, "/details/riskless_delivery_value"),
    }


def _cds_outputs(case):
    swap = _instrument("default_swap", start=span(case.get("start", 0)), payment_times=spans(case["payment_times"]))
    equivalent, par = ({**swap, "protection": leg, "accrued_on_default": False} for leg in ("equivalent_bond", "par"))
    fixed = {**swap, "recovery": case.get("recovery")}
    return {
        "annuity": (equivalent, "/details/annuity"),
        "accrual": (fixed, "/details/accrual"),
        "spread_equivalent_bond": (equivalent, "/details/par_spread"),
        "spread_par": (par, "/details/par_spread"),
        "spread_fixed_recovery": (fixed, "/details/par_spread"),
    }


def _swaption_outputs(case):
    terms = {"expiry": span(case["expiry"]), "payment_times": spans(case["payment_times"]), "strike": case["strike"]}
    payer, receiver = (
        _instrument(
            "default_swaption", option_type=side, protection="equivalent_bond", accrued_on_default=False, **terms
        )
        for side in ("payer", "receiver")
    )
    return {
        "payer": (payer, "/pv"),
        "receiver": (receiver, "/pv"),
        "payer_lognormal": (payer, "/details/lognormal_price"),
    }


def _bond_outputs(case, maturity):
    bond, digital = (_instrument(kind, maturity=span(maturity)) for kind in ("zero_bond", "default_digital"))
    return {
        **{name: ({**bond, "recovery_type": rule}, "/pv") for name, rule in RECOVERY_TYPES.items()},
        "treasury": ({**bond, "recovery_type": "treasury", "recovery": case.get("treasury_recovery", 0)}, "/pv"),
        "digital_at_maturity": ({**digital, "settlement": "at_maturity"}, "/pv"),
        "digital_at_default": (digital, "/pv"),
    }


# Per kind, each output as an instrument and a pointer into its result.
OUTPUTS = {
    "bond_option": _bond_option_outputs,
    "spread_option": _spread_option_outputs,
    "cds": _cds_outputs,
    "cds_swaption": _swaption_outputs,
    "negative_intensity": lambda case: {
        "floor_bias_bound": (_instrument("zero_bond", maturity=span(case["horizon"])), "/diagnostics/floor_bias_bound")
    },
}


def _read(api, case, outputs):
    instruments = [instrument for instrument, _ in outputs.values()]
    results = api.prices(instruments, model_of(case["model"]), market_for(case["model"]))
    found = {}
    for (name, (_, pointer)), figure in zip(outputs.items(), results, strict=True):
        for step in pointer.split("/")[1:]:
            figure = figure[step]
        found[name] = figure
    return found


def bond_curves(api, case):
    curves = _curves(api, case, case["maturities"])
    # A bond that is due today has expired for the service, and is its face for the case.
    due = {name: float(not name.startswith("digital")) for name in _bond_outputs(case, 0)}
    rows = [_read(api, case, _bond_outputs(case, maturity)) if maturity else due for maturity in case["maturities"]]
    return {**{name: column(rows, name) for name in due}, "survival": curves["survival"]}


def bond_option(api, case):
    found = _read(api, case, _bond_option_outputs(case))
    return {**found, "call_hedge": [found[part] for part in HEDGES]}


def spread_option(api, case):
    return _read(api, case, _spread_option_outputs(case))


def cds(api, case):
    return _read(api, case, _cds_outputs(case))


def cds_swaption(api, case):
    return _read(api, case, _swaption_outputs(case))


def negative_intensity(api, case):
    law = _curves(api, case, case["times"])["diagnostics"]
    return {
        "mean": law["intensity_means"],
        "stdev": law["intensity_standard_deviations"],
        "prob_negative": law["negative_intensity_probabilities"],
        "floor_bias_bound": _curves(api, case, [case["horizon"]])["diagnostics"]["floor_bias_bound"],
    }


def linear_intensity(api, case):
    intensity = {"intensity": case["a0"], "volatility": abs(case["a1"]), "rate_sensitivity": case["a2"]}
    model = {**model_of(case["model"]), "linear_intensity": intensity}
    curves = api.curves(case["maturities"], model, market_for(case["model"]))
    return {
        "zero_recovery": curves["zero_recovery_bonds"],
        "survival": curves["survival"],
        "forward_spread": curves["diagnostics"]["forward_spreads"],
        "prob_negative": curves["diagnostics"]["negative_intensity_probabilities"],
    }


def _pointers(path):
    """The number and, in a symmetric matrix, its mirror. A loss is one less the recovery."""
    if path[0] in STEP_VALUES:
        return [f"{STEP_VALUES[path[0]]}/{path[2] if len(path) > 1 else 0}"]
    paths = [path]
    if len(path) == 5 and path[2] in ("corr", "matrix") and path[3] != path[4]:
        paths.append([*path[:3], path[4], path[3]])
    return ["".join(f"/{WIRE_NAMES.get(step, step)}" for step in steps) for steps in paths]


def _free(free):
    lower, upper = free["lower"], free["upper"]
    if free["path"][0] == "loss":
        lower, upper = 1 - upper, 1 - lower
    target = "market" if free["path"][0] in ("forward", "spread") else "model"
    return {"pointers": _pointers(free["path"]), "target": target, "lower": lower, "upper": upper}


def _quotes(quote):
    """One for each number of the output."""
    case, name = quote["input"], quote["output"]
    values = quote["value"] if isinstance(quote["value"], list) else [quote["value"]]
    if quote["kind"] == "bond_curves":
        sources = [_bond_outputs(case, maturity) for maturity in case["maturities"]]
        if name == "survival":
            values = [1 - value for value in values]
            outputs = [(source["digital_at_maturity"][0], "/details/default_probability") for source in sources]
        else:
            outputs = [source[name] for source in sources]
    else:
        source = OUTPUTS[quote["kind"]](case)
        outputs = [source[part] for part in (HEDGES if name == "call_hedge" else [name])]
    pairs = zip(outputs, values, strict=True)
    return [{"instrument": instrument, "output": output, "value": value} for (instrument, output), value in pairs]


def calibration(api, case):
    reply = api.calibrate(
        {
            "type": "least_squares",
            "model": model_of(case["model"]),
            "market": market_for(case["model"]),
            "free": [_free(free) for free in case["free"]],
            "quotes": [part for quote in case["quotes"] for part in _quotes(quote)],
            "max_iterations": 500,
        }
    )
    fitted = zip(case["free"], reply["details"]["parameters"], strict=True)
    values = [1 - value if free["path"][0] == "loss" else value for free, value in fitted]
    return {**{f"p{position}": value for position, value in enumerate(values)}, "rmse": reply["rmse"]}


def kl_estimate(api, case):
    history = {"nodes": case["nodes"], "curves": case["curves"], "time_step": case["dt"]}
    options = {"bandwidth": case.get("bandwidth", 0), "factor_count": case["n_factors"]}
    reply = api.calibrate({"type": "karhunen_loeve", **history, **options})
    return {
        "eigenvalues": reply["fitted"]["eigenvalues"],
        "eigenfunctions": reply["fitted"]["eigenfunctions"],
        "explained": reply["details"]["explained_variances"],
    }
