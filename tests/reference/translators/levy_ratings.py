"""The kinds of levy_credit that concern ratings."""

from tests.reference.client import beta_recovery, column, forwards, market_of, span, spans
from tests.reference.translators.ratings import by_rating, labels, transitions

_CLOCK_FIELDS = {"m0": "initial_value", "sigma": "rate_volatility", "a": "rate_mean_reversion"}


def _market(case):
    return market_of(forwards(case["curve"]["times"], case["curve"]["forwards"]))


def _curves_by_rating(api, case, model):
    return [api.curves([case["maturity"]], {**model, "rating": one}, _market(case)) for one in model["ratings"]]


def _at_maturity(curves, name):
    return [one["diagnostics"][name][0] for one in curves]


def migration_credit(api, case):
    model = {
        "type": "levy_migration",
        "ratings": labels(len(case["intensities"])),
        "generator": case["intensities"],
        "recoveries": case["recoveries"],
    }
    if case.get("clock"):
        model["clock"] = {_CLOCK_FIELDS.get(name, name): value for name, value in case["clock"].items()}
    maturity = span(case["maturity"])
    put = {"type": "default_swap", "payment_times": [maturity], "protection": "par", "accrued_on_default": False}
    premiums = [
        {"type": "zero_bond", "maturity": time, "recovery_type": "zero"} for time in spans(case["premium_times"])
    ]
    rows = by_rating(api, [{"type": "zero_bond", "maturity": maturity}, put, *premiums], model, _market(case))
    bonds, protections, *paid = (column(row, "pv") for row in rows)
    annuities = [sum(values) for values in zip(*paid, strict=True)]
    return {
        "bond_prices": bonds,
        "transition_matrix": _at_maturity(_curves_by_rating(api, case, model), "state_probabilities"),
        "protection_values": protections,
        "annuities": annuities,
        "premiums_per_date": [protection / annuity for protection, annuity in zip(protections, annuities, strict=True)],
    }


def migration_calibration(api, case):
    details = api.calibrate(
        {
            "type": "migration_multipliers",
            "ratings": labels(len(case["recoveries"])),
            "generator": case["real_world_intensities"],
            "recoveries": case["recoveries"],
            "times": case["maturities"],
            "spreads": case["yield_spreads"],
        }
    )["details"]
    return {"multipliers": details["risk_premia"], "default_probabilities": details["default_probabilities"]}


def reorganization(api, case):
    recoveries = list(map(beta_recovery, case["loss_a"], case["loss_b"]))
    model = {
        "type": "reorganization",
        "ratings": labels(len(case["default_intensities"])),
        "generator": case["migration_intensities"],
        "default_intensities": case["default_intensities"],
        "recoveries": column(recoveries, 0),
        "recovery_standard_deviations": column(recoveries, 1),
        "face_levels": case.get("levels") or None,
    }
    (bonds,) = by_rating(api, [{"type": "zero_bond", "maturity": span(case["maturity"])}], model, _market(case))
    curves = _curves_by_rating(api, case, model)
    return {
        "bond_prices": column(bonds, "pv"),
        "face_std": _at_maturity(curves, "face_standard_deviations"),
        "no_default_probability": [one["survival"][0] for one in curves],
        "face_cdf": _at_maturity(curves, "face_distributions") if case.get("levels") else [[] for _ in curves],
    }


def rating_estimate(api, case):
    count = case["classes"] - 1
    names = dict(enumerate([*labels(count), "D"], start=1))
    histories = [
        {"times": one["times"], "ratings": [names[rating] for rating in one["ratings"]], "end_time": one["end"]}
        for one in case["histories"]
    ]
    reply = transitions(api, "histories", count, histories=histories)
    rows = enumerate(reply["generator"][:count])
    return {
        "intensities": [[0.0 if to == source else rate for to, rate in enumerate(row)] for source, row in rows],
        "nelson_aalen": reply["estimates"]["nelson_aalen"][:count],
        "aalen_johansen": reply["estimates"]["aalen_johansen"][:count],
    }
