from tests.reference.client import column, market_of, span, spans
from tests.reference.translators.batches import prices_in_parts
from tests.reference.translators.drivers import driver
from tests.reference.translators.levy_credit import hjm_model

# The second keeps one strike within what a request may take.
_MOST_PATHS, _PATH_RATE_YEARS = 60_000, 24_000_000


def _market(case):
    return market_of({"type": "discount_factors", "dates": spans(case["tenor"]), "factors": case["discount"]})


def _shape(vol):
    if "a" in vol:
        return {"type": "humped", "slope": vol["a"], "decay": vol["b"], "level": vol["c"], "excess": vol["d"]}
    return {"type": "by_period", "values": vol["eta"]} if vol.get("eta") else None


def _model(case, kind, **fields):
    dynamics = {"driver": driver(case["driver"]), "shape": _shape(case["vol"]), "times": case["tenor"]}
    return {"type": kind, "volatilities": case["vol"]["scale"], **dynamics, **fields}


def _details(api, case, model, option_type):
    """One per strike."""
    start, *payments = case["tenor"]
    cap = {"type": "cap", "option_type": option_type, "start": span(start), "payment_times": spans(payments)}
    caps = [{**cap, "strike": strike} for strike in case["strikes"]]
    return column(prices_in_parts(api, caps, model, _market(case)), "details")


def _table(details, field="price"):
    """By rate, then strike."""
    by_strike = [cap["caplets"] for cap in details]
    return [[caplet.get(field) for caplet in caplets] for caplets in zip(*by_strike, strict=True)]


def _caplets(api, case, model):
    caps = _details(api, case, model, "cap")
    return {
        "caplets": _table(caps),
        "floorlets": _table(_details(api, case, model, "floor")),
        "caps": [cap["price"] for cap in caps],
        "black_vols": _table(caps, "black_volatility"),
        "negative_rate_probability": [row[0] for row in _table(caps, "negative_probability")],
    }


def libor_caplets(api, case):
    model = _model(case, "levy_libor")
    return {**_caplets(api, case, model), "digital_caplets": _table(_details(api, case, model, "digital_cap"))}


def libor_vol_bootstrap(api, case):
    request = {
        "type": "caplet_bootstrap",
        "market": _market(case),
        "driver": driver(case["driver"]),
        "shape": _shape(case.get("shape") or {}),
        "times": case["tenor"],
        "strikes": case["strikes"],
        "black_volatilities": case["black_vols"],
    }
    return {"scale": api.calibrate(request)["fitted"]["volatilities"]}


def forward_price_caplets(api, case):
    return _caplets(api, case, _model(case, "levy_forward_price"))


def hjm_caplets(api, case):
    return _caplets(api, case, hjm_model(case["factors"]))


def terminal_caplets_frozen(api, case):
    return _caplets(api, case, _model(case, "levy_libor", probability_measure="terminal"))


def terminal_caplets_exact(api, case):
    size = len(case["tenor"]) * (case["tenor"][-1] + 1)
    paths = min(_MOST_PATHS, int(_PATH_RATE_YEARS / size))
    model = _model(
        case, "levy_libor", probability_measure="terminal", method="simulation", paths=paths, steps_per_year=12
    )
    return {"floorlets": _table(_details(api, case, model, "floor"))}
