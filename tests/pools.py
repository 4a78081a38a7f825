"""Requests that the tests of baskets and tranches share."""

from itertools import pairwise

import pytest

from tests.reference.client import Refused, column, flat, hazard_curve, market_of

RATE = 0.04
HAZARDS = {"A": 0.01, "B": 0.03, "C": 0.08}
RECOVERIES = {"A": 0.4, "B": 0.25, "C": 0.55}
NAMES = [{"reference": name} for name in HAZARDS]
POOL = [{"reference": "A", "count": 12, "weight": 2}, {"reference": "B", "count": 8}, {"reference": "C", "count": 4}]
STRUCTURE = [0, 0.03, 0.1, 0.3, 0.7, 1]


def market(**more):
    curves = {name: hazard_curve([1], [hazard], RECOVERIES[name]) for name, hazard in HAZARDS.items()}
    return market_of(flat(RATE), {**curves, **more})


def copula(family, **parameters):
    return {"type": "copula", "copula": {"type": family, **parameters}}


def gaussian(correlation):
    return copula("gaussian", correlation=correlation)


def basket(rank=1, constituents=NAMES, **terms):
    return {"type": "basket_swap", "constituents": constituents, "rank": rank, "maturity": "5Y", **terms}


def tranche(attachment, detachment, constituents=POOL, **terms):
    bounds = {"attachment": attachment, "detachment": detachment}
    return {"type": "tranche", "constituents": constituents, "maturity": "5Y", **bounds, **terms}


def structure(constituents=POOL, **terms):
    """Tranches that cover a pool of size 1."""
    return [tranche(low, high, constituents, notional=high - low, **terms) for low, high in pairwise(STRUCTURE)]


def figures(api, instruments, model, name, on=None):
    return column(column(api.prices(instruments, model, on or market()), "details"), name)


def risk(api, model, obligors, *measures, on=None, **question):
    body = {"model": model, "obligors": obligors, "measures": measures, "market": on or market(), "horizon": 5}
    return api.post("/v1/portfolio-risk", {**body, **question})


def count_law(api, model, obligors, **question):
    return risk(api, model, obligors, "default_count", **question)["default_count"]["distribution"]["probabilities"]


def refusal(request):
    """The code, the pointer and the message."""
    with pytest.raises(Refused) as caught:
        request()
    problem = caught.value.problem
    return problem["code"], problem["errors"][0]["pointer"], problem["errors"][0]["detail"]
