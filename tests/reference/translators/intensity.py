import math
from itertools import pairwise

from tests.reference.client import forwards, hazard_curve, market_of, span, spans
from tests.reference.translators.batches import prices_in_parts

NAME = "NAME"
SWAPTION_SIDES = ("payer", "receiver")
SWAPTION_PROTECTION = {"par": "fixed_loss", "equivalent": "equivalent_bond"}


def _steps(curve):
    return forwards(curve["times"], curve["values"])


def _jarrow_turnbull(model):
    return {
        "type": "jarrow_turnbull",
        "initial_rate": model["r0"],
        "mean_reversion": model["kappa"],
        "long_term_mean": model["theta"],
        "volatility": model["sigma"],
        "shift": model["a0"],
        "rate_sensitivity": model["a1"],
        "index_sensitivity": model["a2"],
        "correlation": model["rho"],
    }


def _duffie_singleton(model):
    factors = [
        {
            "initial_value": model["y0"][i],
            "mean_reversion": row[i],
            "long_term_mean": model["Theta"][i],
            "volatility": model["sigma"][i],
            "rate_loading": model["rate_loadings"][i],
            "intensity_loading": model["hazard_loadings"][i],
            "couplings": [0 if j == i else -entry for j, entry in enumerate(row)],
        }
        for i, row in enumerate(model["K"])
    ]
    constants = {"rate": model["rate_const"], "intensity": model["hazard_const"]}
    return {"type": "duffie_singleton", "factors": factors, **constants, "paths": 400_000}


def _setting(case):
    """The model, the market and the name's key in it."""
    model = case["model"]
    if model["type"] == "curves":
        credit = hazard_curve(model["hazard"]["times"], model["hazard"]["values"], case["recovery"])
        return None, market_of(_steps(model["rate"]), {NAME: credit}), NAME
    return (_jarrow_turnbull if model["type"] == "jarrow_turnbull" else _duffie_singleton)(model), market_of(), None


def _prices(api, setting, instruments):
    """Results by the instruments' keys."""
    model, market, reference = setting
    items = [{**instrument, "reference": reference} for instrument in instruments.values()]
    return dict(zip(instruments, prices_in_parts(api, items, model, market), strict=True))


def _pvs(results):
    return {key: result["pv"] for key, result in results.items()}


def defaultable_bond(api, case):
    setting, rules = _setting(case), ("treasury", "par", "market_value")
    curves = api.curves(case["maturities"], *setting)
    bonds = {
        (rule, maturity): {
            "type": "zero_bond",
            "maturity": maturity,
            "recovery_type": rule,
            "recovery": case["recovery"],
        }
        for rule in rules
        for maturity in spans(case["maturities"])
    }
    prices = _pvs(_prices(api, setting, bonds))
    return {
        "riskless": curves["discount_factors"],
        "survival": curves["survival"],
        "zero_recovery": curves["zero_recovery_bonds"],
        **{rule: [prices[rule, maturity] for maturity in spans(case["maturities"])] for rule in rules},
    }


def default_protection(api, case):
    digital = {"type": "default_digital", "maturity": span(case["payment_times"][-1])}
    put = {"type": "default_swap", "payment_times": spans(case["payment_times"]), "recovery": case["recovery"]}
    instruments = {
        "digital_at_maturity": {**digital, "settlement": "at_maturity"},
        "digital_at_default": digital,
        "put_par": put,
        "put_treasury_to_par": {**put, "protection": "par", "recovery_type": "treasury"},
        "put_treasury_to_equivalent": {**put, "protection": "equivalent_bond", "recovery_type": "treasury"},
        "without_accrual": {**put, "accrued_on_default": False},
    }
    results = _prices(api, _setting(case), instruments)
    plain, accruing = results.pop("without_accrual")["details"], results["put_par"]["details"]
    return {
        **_pvs(results),
        "annuity": plain["annuity"],
        "accrual": accruing["accrual"],
        "cds_spread": plain["par_spread"],
        "cds_spread_with_accrual": accruing["par_spread"],
    }


def _premium_dates(maturity, per_year):
    return spans([*(j / per_year for j in range(1, math.ceil(maturity * per_year - 1e-9))), maturity])


def cds_bootstrap(api, case):
    quotes = [
        {"payment_times": _premium_dates(maturity, case["payments_per_year"]), "par_spread": spread}
        for maturity, spread in zip(case["maturities"], case["spreads"], strict=True)
    ]
    terms = {"quotes": quotes, "recovery": case["recovery"], "accrued_on_default": case["accrual"]}
    return api.calibrate({"type": "default_swap_bootstrap", "market": market_of(_steps(case["rate"])), **terms})[
        "details"
    ]


def bond_implied_default(api, case):
    maturities = spans(case["maturities"])
    market = market_of({"type": "discount_factors", "dates": maturities, "factors": case["riskless"]})
    terms = {"maturities": maturities, "prices": case["defaultable"], "recovery": case["recovery"]}
    details = api.calibrate({"type": "zero_bond_bootstrap", "market": market, **terms})["details"]
    return {**details, "period_default_probability": details["period_default_probabilities"]}


def _swaptions(case, expiry, payment_times, **terms):
    swaption = {
        "type": "default_swaption",
        "expiry": span(expiry),
        "payment_times": spans(payment_times),
        "strike": case["strike"],
        "recovery": case["recovery"],
        "accrued_on_default": False,
        **terms,
    }
    if swaption.get("protection") == "equivalent_bond":
        swaption["recovery_type"] = "treasury"
    return {side: {**swaption, "option_type": side} for side in SWAPTION_SIDES}


def _swaption_outputs(results):
    details = results["payer"]["details"]
    return {**_pvs(results), "annuity": details["forward_annuity"], "forward_spread": details["forward_spread"]}


def default_swaption(api, case):
    protection = SWAPTION_PROTECTION[case["protection"]]
    swaptions = _swaptions(case, case["expiry"], case["payment_times"], protection=protection)
    return _swaption_outputs(_prices(api, _setting(case), swaptions))


def _tenor_setting(case, **model):
    """The simple rates, compounded continuously, are the market's curves."""
    lengths = [end - start for start, end in pairwise([0, *case["tenor"]])]
    rates, hazards = [], []
    for length, rate, spread in zip(lengths, case["forwards"], case["spreads"], strict=True):
        rates.append(math.log1p(length * rate) / length)
        hazards.append(math.log1p(length * (rate + spread)) / length - rates[-1])
    market = market_of(forwards(case["tenor"], rates), {NAME: hazard_curve(case["tenor"], hazards, case["recovery"])})
    return {"type": "credit_market_model", "times": case["tenor"], **model}, market, NAME


def _tenor_swaptions(case, **terms):
    expiry, *payment_times = case["tenor"][case["expiry_index"] - 1 :]
    return _swaptions(case, expiry, payment_times, **terms)


def black_default_swaption(api, case):
    setting = _tenor_setting(case, spread_volatilities=[case["vol"]])
    curves = api.curves(case["tenor"], *setting)
    return {
        "riskless": curves["discount_factors"],
        "zero_recovery": curves["zero_recovery_bonds"],
        "discrete_hazards": curves["diagnostics"]["discrete_hazards"],
        **_swaption_outputs(_prices(api, setting, _tenor_swaptions(case, settlement="period_end"))),
    }


def market_model_simulation(api, case):
    setting = _tenor_setting(
        case,
        rate_volatilities=case["forward_vols"],
        spread_volatilities=case["spread_vols"],
        correlation=case["rho"],
        method="simulation",
        paths=250_000,
    )
    start, end = spans(case["tenor"][case["expiry_index"] - 1 :][:2])
    caplet = {"type": "cap", "underlying": "spread", "start": start, "payment_times": [end]}
    instruments = {
        "spread_caplet": {**caplet, "strike": case["caplet_strike"]},
        **_tenor_swaptions(case, protection="equivalent_bond"),
    }
    return _pvs(_prices(api, setting, instruments))


def credit_spread_option(api, case):
    option = {
        "type": "spread_option",
        "expiry": span(case["expiry"]),
        "maturity": span(case["bond_maturity"]),
        "strike": case["strike"],
        "recovery": case["recovery"],
        "recovery_type": "treasury",
    }
    options = {
        side + suffix: {**option, "option_type": side, "knock_out": bool(suffix)}
        for side in ("tightening", "widening", "forward")
        for suffix in ("", "_knock_out")
    }
    return _pvs(_prices(api, _setting(case), options))
