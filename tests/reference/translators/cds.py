from tests.reference.client import column, flat, years_between

NAME = "NAME"


def _market(case, credit=None):
    return {
        "valuation_date": case["trade_date"],
        "discount": {"USD": case.get("discount", flat(0.0))},
        "credit": credit or ({NAME: case["credit"]} if "credit" in case else {}),
        "holidays": {"USD": case.get("holidays", [])},
    }


def _terms(case, kind, *fields):
    return {"type": kind, "reference": NAME, **{field: case[field] for field in fields}}


def _at_dates(api, case, reference=None):
    times = [years_between(case["trade_date"], day) for day in case["dates"]]
    return api.curves(times, market=_market(case), reference=reference)


def _converted(api, case):
    items = [{**trade, "notional": case.get("notional", 1.0)} for trade in case["trades"]]
    return api.post("/v1/cds/convert", {"market": _market(case), "items": items})["items"]


def _cds(api, case, measures=()):
    return api.price(_terms(case, "cds", "maturity", "coupon", "side", "notional"), None, _market(case), measures)


def _options(api, case, terms, variants):
    model = {"type": "black", "volatility": case["volatility"]}
    results = api.prices([{**terms, **variant} for variant in variants.values()], model, _market(case))
    return {**results[0]["details"], **dict(zip(variants, column(results, "pv"), strict=True))}


def cds_dates(api, case):
    riskless = {"type": "hazard", "recovery": 0.4, "dates": ["1Y"], "hazards": [0.0]}
    cds = {"type": "cds", "reference": NAME, "coupon": 0.01, "maturity": case["tenor"]}
    result = api.price(cds, None, _market(case, {NAME: riskless}), ["cashflows"])
    return {
        **result["details"],
        "step_in": result["details"]["step_in_date"],
        "payment_dates": column(result["cashflows"], "payment_date"),
        "period_days": column(result["cashflows"], "accrual_days"),
    }


def discount_curve(api, case):
    return {"discount_factors": _at_dates(api, case)["discount_factors"]}


def cds_upfront(api, case):
    rows = _converted(api, case)
    return {name: column(rows, name) for name in ("clean_upfront", "accrued", "cash_settlement")}


def cds_quoted_spread(api, case):
    return {"quoted_spread": column(_converted(api, case), "quoted_spread")}


def credit_curve(api, case):
    curves = _at_dates(api, case, NAME)
    pillars = curves.get("pillars", case["credit"])
    return {"pillar_dates": pillars["dates"], "hazards": pillars["hazards"], "survival": curves["survival"]}


def cds_price(api, case):
    result = _cds(api, case)
    return {"pv": result["pv"], **result.get("details", {})}


def cds_risk(api, case):
    result = _cds(api, case, ["cs01", "cs01_buckets", "ir01", "recovery01", "jump_to_default"])
    return {"pv": result["pv"], **result["risk"], "cs01_buckets": result["risk"]["cs01_buckets"]["values"]}


def cds_index(api, case):
    names = [(group["credit"], group["count"]) for group in case["names"] if group["count"]]
    names += [({"type": "defaulted", "recovery": recovery}, 1) for recovery in case["defaulted_recoveries"]]
    credit = {f"N{k}": curve for k, (curve, _) in enumerate(names)}
    credit[NAME] = {
        "type": "quoted_spreads",
        "recovery": case["recovery"],
        "coupon": case["coupon"],
        "tenors": [case["maturity"]],
        "quotes": [case["quoted_spread"]],
    }
    index = _terms(case, "cds_index", "maturity", "coupon", "side", "notional")
    index["constituents"] = [{"reference": f"N{k}", "weight": count} for k, (_, count) in enumerate(names)]
    return api.price(index, None, _market(case, credit))["details"]


def cds_option(api, case):
    variants = {
        "payer": {"option_type": "payer"},
        "receiver": {"option_type": "receiver"},
        "payer_no_knockout": {"option_type": "payer", "knock_out": False},
    }
    return _options(api, case, _terms(case, "cds_option", "expiry", "maturity", "strike", "notional"), variants)


def cds_index_option(api, case):
    fields = ("expiry", "maturity", "strike", "notional", "coupon", "factor", "realised_loss")
    variants = {side: {"option_type": side} for side in ("payer", "receiver")}
    return _options(api, case, _terms(case, "cds_index_option", *fields), variants)


def risky_bond(api, case):
    bond = _terms(case, "bond", "maturity", "coupon", "frequency", "day_count", "settlement_date")
    return api.price({**bond, "notional": 100, "recovery": case["bond_recovery"]}, None, _market(case))["details"]
