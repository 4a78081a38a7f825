"""CreditRisk+ and CreditMetrics."""

from collections import Counter

from tests.reference.client import column

BANDING = {"keep_el": "keep_expected_loss", "keep_pd": "keep_default_probability"}
ALL_POINTS = 250_000


def _risk(api, model, obligors, levels=(), **more):
    body = {"model": model, "obligors": obligors, "confidence_levels": list(levels), **more}
    return api.post("/v1/portfolio-risk", body)


def fixed_rate_loss(api, case):
    obligors = [
        {"exposure": units, "default_probability": pd} for units, pd in zip(case["units"], case["pd"], strict=True)
    ]
    outputs = {}
    for method in ("exact", "poisson"):
        model = {"type": "creditrisk_plus", "loss_unit": 1, "method": method}
        law = _risk(api, model, obligors, max_points=ALL_POINTS)["loss"]["distribution"]
        masses = dict(zip(law["values"], law["probabilities"], strict=True))
        outputs[method] = [masses.get(loss, 0.0) for loss in case["losses"]]
        outputs[f"{method}_tail"] = 1 - sum(mass for loss, mass in masses.items() if loss < case["tail_from"])
    return outputs


def _sector_model(case):
    sectors = [
        {"name": str(k), "law": sector["law"], "variance": sector["variance"]}
        | ({"law": "generalized_inverse_gaussian", "order": sector["index"]} if sector["law"] == "gig" else {})
        for k, sector in enumerate(case["sectors"])
    ]
    banding = BANDING[case.get("banding", "keep_el")]
    return {"type": "creditrisk_plus", "sectors": sectors, "loss_unit": case.get("unit"), "banding": banding}


def _sector_obligors(case):
    ones = [1] * len(case["pd"])
    rows = zip(case.get("exposure", ones), case.get("lgd") or ones, case["pd"], case["weights"], strict=True)
    return [
        {
            "exposure": exposure,
            "recovery": 1 - lgd,
            "default_probability": pd,
            "sector_weights": {str(k): weight for k, weight in enumerate(weights)},
        }
        for exposure, lgd, pd, weights in rows
    ]


def _loss_outputs(api, case, obligors):
    loss = _risk(api, _sector_model(case), obligors, case["levels"])["loss"]
    return {
        "expected_loss": loss["mean"],
        "standard_deviation": loss["standard_deviation"],
        "var": column(loss["tail"], "value_at_risk"),
        "var_interpolated": column(loss["tail"], "interpolated_value_at_risk"),
        "expected_shortfall": column(loss["tail"], "expected_shortfall"),
    }


def creditrisk_plus(api, case):
    return _loss_outputs(api, case, _sector_obligors(case))


def creditrisk_plus_large(api, case):
    """Obligors with the same terms share a row, so that any number of them fits in a request."""
    rule, sectors = case["rule"], len(case["sectors"])
    terms = Counter(
        (7919 * i % rule["exposure_levels"], i % len(rule["pds"]), i % (sectors or 1)) for i in range(rule["n"])
    )
    obligors = [
        {
            "exposure": rule["exposure_step"] * (1 + level),
            "default_probability": rule["pds"][grade],
            "sector_weights": {str(sector): rule["weight"]} if sectors else {},
            "count": count,
        }
        for (level, grade, sector), count in terms.items()
    ]
    return _loss_outputs(api, case, obligors)


def creditrisk_plus_contributions(api, case):
    risk = _risk(api, _sector_model(case), _sector_obligors(case), [case["level"]], measures=["loss", "contributions"])
    (tail,), (shares,) = risk["loss"]["tail"], risk["contributions"]["tail"]
    return {
        "var": tail["value_at_risk"],
        "expected_shortfall": tail["expected_shortfall"],
        "sd_contribution": risk["contributions"]["standard_deviations"],
        "var_contribution": shares["values_at_risk"],
        "es_contribution": shares["expected_shortfalls"],
    }


def default_correlation(api, case):
    risk = _risk(api, _sector_model(case), _sector_obligors(case), measures=["default_correlation"])
    correlation = risk["default_correlation"]
    return {"first_order": correlation["first_order_matrix"], "exact": correlation["matrix"]}


def _migration_risk(api, case, bonds):
    ratings = [str(k) for k in range(len(case["published_percent"][0]) - 1)]
    model = {
        "type": "creditmetrics",
        "ratings": ratings,
        "transition_matrix": [[entry / sum(row) for entry in row] for row in case["published_percent"]],
        "forward_zero_rates": dict(zip(ratings, case["forward_zero_rates"], strict=True)),
        "random_recoveries": False,
    }
    obligors = [
        {
            "rating": str(bond["rating"]),
            "exposure": bond["face"],
            "coupon": bond["coupon"],
            "maturity_years": int(bond["maturity"]),
            "recovery": bond["recovery"],
            "recovery_standard_deviation": bond.get("recovery_sd"),
            "loading": bond.get("loading"),
            "count": bond.get("count", 1),
        }
        for bond in bonds
    ]
    risk = _risk(api, model, obligors, case["levels"], measures=["loss", "contributions"])
    figures = risk["diagnostics"]
    return {
        "forward_values": figures.get("horizon_values", [None])[0],
        "mean": figures["expected_value"],
        "sd": risk["loss"]["standard_deviation"],
        "sd_with_recovery_risk": figures["standard_deviation_with_recovery_risk"],
        "sd_contribution": risk["contributions"]["standard_deviations"],
        "all_unchanged": figures.get("all_unchanged_probability"),
        "all_default": figures.get("all_default_probability"),
        "var": column(risk["loss"]["tail"], "value_at_risk_from_mean"),
        "expected_shortfall": column(risk["loss"]["tail"], "expected_shortfall_from_mean"),
    }


def creditmetrics_bond(api, case):
    return _migration_risk(api, case, [case["bond"]])


def creditmetrics_small_portfolio(api, case):
    return _migration_risk(api, case, case["bonds"])


creditmetrics_book = creditmetrics_small_portfolio
